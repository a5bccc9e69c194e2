"""Bringing DataCite up to date, one DOI at a time, with retries and exponential backoff.

It compares each DOI with its entry instead of following events, so no way of changing an entry can
be missed, and an outage loses nothing.
"""

import datetime as dt
import hashlib
import logging
import time

import orjson
from sqlalchemy import func, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from config import settings
from portal.archive.models import DatasetRow, VersionRow
from portal.catalog.entries import load
from portal.catalog.merges import merged_into
from portal.catalog.models import EntryRow
from portal.core import clock
from portal.core.http.errors import BusyError, DeclinedError, RemoteError
from portal.exchange.dois import client
from portal.exchange.dois.models import DoiRow
from portal.exchange.dois.service import doi_of, own_prefix
from portal.exchange.dois.wanted import Wanted, tombstone_url, wanted_for

# For each run. Two requests each keep well within DataCite's 3,000 in five minutes.
MAX_SENT, MAX_SECONDS = 100, 30
FIRST_WAIT, LONGEST_WAIT = dt.timedelta(minutes=1), dt.timedelta(hours=6)
# Also what notices a new site address, or a related entry that has gone.
RECHECK = dt.timedelta(days=1)
_MAX_CHECKED = 2000

log = logging.getLogger(__name__)


def synchronise(db: Session) -> None:
    """Send what is due, and commit after each DOI. Does nothing unless DataCite is configured."""
    if not settings().datacite_url:
        return
    _list_versions(db)
    _notice_changes(db)
    due = select(DoiRow.doi).where(DoiRow.due_at <= func.now())
    # Those that keep failing come last, and so hold up no others.
    order = (DoiRow.failures, DoiRow.is_pending.desc(), DoiRow.due_at, DoiRow.doi)
    listed = db.scalars(due.order_by(*order).limit(_MAX_CHECKED)).all()
    db.commit()
    sent, until = 0, time.monotonic() + MAX_SECONDS
    for doi in listed:
        if sent >= MAX_SENT or time.monotonic() > until:
            return
        if not (row := db.get(DoiRow, doi, populate_existing=True)):
            continue
        try:
            sent += _bring_up_to_date(db, row)
        except RemoteError as error:
            sent += 1
            _put_off(db, row, error)
            if not isinstance(error, DeclinedError):  # The next would fare no better.
                return
        except Exception as error:
            db.rollback()
            log.exception("The DOI %s could not be prepared", doi)
            _put_off(db, row, RemoteError(f"{type(error).__name__}: see the log."))
        db.commit()


def _list_versions(db: Session) -> None:
    """Every version that this portal published under its prefix is registered, unasked."""
    doi = func.lower(VersionRow.doi)
    known = select(DoiRow.doi).where(DoiRow.version_id == VersionRow.id).exists()
    ours = (
        select(doi, DatasetRow.catno, VersionRow.id)
        .join(VersionRow.dataset)
        .where(VersionRow.state == "published", DatasetRow.origin == "", ~known)
        .where(doi.startswith(own_prefix()))
    )
    added = insert(DoiRow).from_select(["doi", "catno", "version_id"], ours)
    db.execute(added.on_conflict_do_nothing())


def _notice_changes(db: Session) -> None:
    changed = update(DoiRow).where(
        EntryRow.catno == DoiRow.catno, EntryRow.changed != DoiRow.noticed
    )
    db.execute(changed.values(noticed=EntryRow.changed, is_pending=True, due_at=func.now()))


def _bring_up_to_date(db: Session, row: DoiRow) -> bool:
    """Whether DataCite was asked."""
    if not row.version_id and not _follow_entry(db, row):
        return False
    wanted = wanted_for(db, row)
    summary = [settings().datacite_url, wanted.is_findable, wanted.attributes]
    digest = hashlib.sha256(orjson.dumps(summary, option=orjson.OPT_SORT_KEYS)).hexdigest()
    # DataCite does not even hear of the name of something that was never public.
    is_news = digest != row.digest and (wanted.is_public or bool(row.url))
    if is_news:
        _send(db, row, wanted)
        row.digest = digest
    row.is_pending, row.failures, row.error, row.due_at = False, 0, "", func.now() + RECHECK
    return is_news


def _follow_entry(db: Session, row: DoiRow) -> bool:
    """Move a DOI to the entry that took it over in a merge. False if it has been dropped.

    One that was taken off its entry is dropped only if it was never registered.
    """
    successor = merged_into(db, row.catno)
    if successor and doi_of(load(db, successor)) == row.doi:
        row.catno = successor
    elif not row.url and doi_of(load(db, row.catno)) != row.doi:
        db.delete(row)
        return False
    return True


def _send(db: Session, row: DoiRow, wanted: Wanted) -> None:
    db.commit()  # No transaction waits for DataCite.
    found, url = client.look_up(row.doi), wanted.attributes["url"]
    if found and found.url not in filter(None, (wanted.page, row.url, tombstone_url(row.doi))):
        raise DeclinedError(
            f"This DOI exists and leads to {found.url[:200] or 'no address'}, so it was left "
            f"alone. If it is meant for this item, set its URL to {wanted.page} in Fabrica."
        )
    if not found and not wanted.is_public:
        row.state = row.url = ""
        return
    row.url, row.digest = found.url if found else url, ""
    db.commit()
    state = "findable" if wanted.is_findable else "registered"
    event = "publish" if wanted.is_findable else "register"
    if found and found.state == "findable" and not wanted.is_findable:
        event = "hide"
    attributes = wanted.attributes | ({} if found and found.state == state else {"event": event})
    result = (client.update if found else client.create)(row.doi, attributes)
    row.url = url
    if result.state != state:
        raise DeclinedError(f"DataCite keeps it in the state {result.state[:30]!r}, not {state}.")
    row.state, row.sent_at = state, clock.now()


def _put_off(db: Session, row: DoiRow, error: RemoteError) -> None:
    log.warning("The DOI %s could not be sent: %s", row.doi, error)
    wait = min(FIRST_WAIT * 2 ** min(row.failures, 20), LONGEST_WAIT)
    row.is_pending, row.failures, row.error = True, row.failures + 1, str(error)
    row.due_at = func.now() + (RECHECK if isinstance(error, DeclinedError) else wait)
    db.flush()
    if isinstance(error, BusyError):
        pause = func.now() + min(dt.timedelta(seconds=error.seconds), LONGEST_WAIT)
        db.execute(update(DoiRow).where(DoiRow.due_at < pause).values(due_at=pause))
    db.commit()
