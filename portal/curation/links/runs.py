"""Starting, stopping and scheduling the link checker, and reading what it found."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import exists, func, select
from sqlalchemy.dialects.postgresql import aggregate_order_by, insert
from sqlalchemy.orm import Session

from portal.catalog.link_checks.models import LinkRow, RunRow, still_links
from portal.catalog.models import EntryRow
from portal.core import clock

# In days. 0 is only when staff start it.
SCHEDULES = (0, 7, 30)


class Found(NamedTuple):
    """A checked link, with the entries that have it now."""

    url: str
    cause: str
    since: dt.datetime
    catnos: list[int]


def latest_run(db: Session) -> RunRow:
    """The schedule and the latest run, for reading."""
    return db.get(RunRow, 1, populate_existing=True) or RunRow(every_days=0, state="")


def locked_run(db: Session) -> RunRow:
    """The schedule and the latest run, to change before the transaction ends."""
    db.execute(insert(RunRow).values(id=1).on_conflict_do_nothing())
    return db.get_one(RunRow, 1, with_for_update=True, populate_existing=True)


def begin(db: Session) -> int | None:
    """Begin a run and return its number, unless one is running. The caller queues its job."""
    run = locked_run(db)
    if run.is_running:
        return None
    run.number, run.state, run.started, run.error = run.number + 1, "starting", clock.now(), ""
    return run.number


def stop(db: Session, error: str = "") -> None:
    if (run := locked_run(db)).is_running:
        run.state, run.error = "stopped", error


def is_due(run: RunRow) -> bool:
    """Whether the schedule asks for a run now."""
    wait = dt.timedelta(days=run.every_days)
    return bool(wait) and (run.started is None or clock.now() - run.started >= wait)


def progress(db: Session) -> tuple[int, int]:
    """How many links this run has checked, and how many it has in all."""
    done, total = db.execute(select(func.count().filter(~LinkRow.is_due), func.count())).one()
    return done, total


def counts(db: Session) -> dict[str, int]:
    """The links in each state. Those that work are counted as the run found them."""
    is_kept = (LinkRow.state == "working") | exists().where(still_links())
    found = select(LinkRow.state, func.count()).where(LinkRow.state != "", is_kept)
    return dict(db.execute(found.group_by(LinkRow.state)).all())


def links_in(db: Session, state: str, offset: int = 0, limit: int | None = None) -> Iterator[Found]:
    """The links in a state that an entry still has, in the order of their addresses."""
    catnos = func.array_agg(aggregate_order_by(EntryRow.catno, EntryRow.catno))
    found = select(LinkRow.url, LinkRow.cause, LinkRow.since, catnos).join(EntryRow, still_links())
    found = found.where(LinkRow.state == state).group_by(LinkRow.key).order_by(LinkRow.url)
    return map(Found._make, db.execute(found.offset(offset).limit(limit)))
