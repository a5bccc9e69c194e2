"""One run of the link checker, a request at a time, with a pause at each server."""

import datetime as dt

from sqlalchemy import case, delete, func, select, text, update
from sqlalchemy.orm import Session

from portal.catalog.link_checks.models import HostRow, LinkRow
from portal.core.http.errors import BusyError, RemoteError
from portal.curation.links import asking
from portal.curation.links.asking import Answer

PAUSE_SECONDS = 2.0
# A server that asks for more than this between requests is left alone.
LONGEST_PAUSE_SECONDS = 3600
# After so many failures in a row, a server's other links are not tried.
MAX_FAILURES = 5

_COLLECT = text(r"""
    WITH found AS (
        SELECT md5(url) AS key, url, array_agg(DISTINCT catno) AS catnos,
               lower(substring(url FROM '^[^/]+//[^/?#]{0,255}')) AS host
        FROM (
            SELECT catno, jsonb_array_elements(record -> 'links') ->> 'url' AS url
            FROM entry WHERE status = 'published'
        ) AS links
        WHERE url ~* '^https?://' GROUP BY url
    ), dropped AS (
        DELETE FROM link_check WHERE NOT EXISTS (SELECT FROM found WHERE key = link_check.key)
    )
    INSERT INTO link_check (key, url, host, catnos, is_due)
    SELECT key, url, host, catnos, true FROM found
    ON CONFLICT (key) DO UPDATE SET catnos = excluded.catnos, is_due = true
""")
_HOSTS = text("INSERT INTO link_host (host, next_at) SELECT DISTINCT host, now() FROM link_check")


def collect(db: Session) -> None:
    """Make the web links of all published entries due, each address once."""
    db.execute(_COLLECT)
    db.execute(delete(HostRow))
    db.execute(_HOSTS)


def next_host(db: Session) -> tuple[HostRow, dt.timedelta] | None:
    """The server whose turn is next, and how long until then. None when all are done."""
    first = select(HostRow, func.clock_timestamp()).order_by(HostRow.next_at)
    found = db.execute(first.limit(1).execution_options(populate_existing=True)).first()
    return (found[0], found[0].next_at - found[1]) if found else None


def take_turn(db: Session, host: HostRow) -> None:
    """Make at most one request to a server: for its robots.txt, or for its next link."""
    due = select(LinkRow).where(LinkRow.host == host.host, LinkRow.is_due)
    link = db.scalar(due.limit(1))
    db.commit()  # No transaction stays open while a server takes its time.
    if link is None:
        db.execute(delete(HostRow).where(HostRow.host == host.host))
        return
    rules = asking.rules_of(host.robots or "")
    pause = max(PAUSE_SECONDS, float(rules.crawl_delay(asking.AGENT) or 0))
    try:
        if host.robots is None:
            host.robots, host.failures = asking.read_robots(host.host), 0
            delay = asking.rules_of(host.robots).crawl_delay(asking.AGENT)
            pause = max(pause, min(float(delay or 0), LONGEST_PAUSE_SECONDS + 1))
            answer = Answer("unchecked", "Its robots.txt asks for a pause of over an hour.")
        elif not rules.can_fetch(asking.AGENT, link.url):
            answer, pause = Answer("unchecked", "Its robots.txt does not allow a check."), 0
            _note(db, answer, host, link)
        else:
            answer = asking.ask(link.url)
            host.failures = host.failures + 1 if answer.is_silent else 0
            _note(db, answer, host, link)
    except BusyError as error:
        answer, pause = Answer("unchecked", str(error)), max(pause, error.seconds)
        host.failures += 1
    except RemoteError as error:
        answer = asking.failure(error)
        host.failures += 1 if answer.is_silent else MAX_FAILURES
    except ValueError:  # From the parser of robots.txt.
        answer, host.failures = Answer("unchecked", "The address cannot be read."), MAX_FAILURES
    if host.failures >= MAX_FAILURES or pause > LONGEST_PAUSE_SECONDS:
        _note(db, answer, host)
    is_done = db.scalar(due.with_only_columns(LinkRow.key).limit(1)) is None
    host.next_at = func.clock_timestamp() + dt.timedelta(seconds=0 if is_done else pause)


def _note(db: Session, answer: Answer, host: HostRow, link: LinkRow | None = None) -> None:
    """Store the answer for one link or, without one, for all that are left at the server."""
    which = LinkRow.key == link.key if link else (LinkRow.host == host.host) & LinkRow.is_due
    since = case((LinkRow.state == answer.state, LinkRow.since), else_=func.now())
    found = {"state": answer.state, "cause": answer.cause, "since": since, "is_due": False}
    db.execute(
        update(LinkRow).where(which).values(found), execution_options={"synchronize_session": False}
    )
