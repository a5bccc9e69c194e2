"""Runs a harvest: reads what has changed, or everything, and then applies the deletions."""

import datetime as dt
import math
import time
from collections import Counter
from dataclasses import asdict

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from config import SettingError
from portal.catalog.index.vacuum import vacuum_after
from portal.core import clock
from portal.core.db.database import database
from portal.core.http.client import Limits
from portal.core.http.errors import BusyError, DeclinedError, RemoteError
from portal.exchange.harvesting import runs
from portal.exchange.harvesting.cursor import Cursor, LoopError
from portal.exchange.harvesting.models import HarvestedRow, RunRow, SourceRow
from portal.exchange.harvesting.page_import import import_page
from portal.exchange.harvesting.protocols import client_for
from portal.exchange.harvesting.protocols.client import Page
from portal.exchange.harvesting.withdrawals import apply_deletions

LIMITS = Limits(size=50_000_000, seconds=120, patience=60)
FULL_EVERY = dt.timedelta(days=7)
_NOTHING_WITHDRAWN = "Nothing was withdrawn."
# In a full run's counts: the records that the source counted but did not give.
_UNSHOWN = "unshown"


class _OutOfTimeError(Exception):
    """The job's time is up, or an administrator has stopped the run."""


def harvest(source: SourceRow, by: str, *, full: bool = False, accept_drop: bool = False) -> RunRow:
    """Harvests a source to the end, in this process."""
    with database().transaction() as claimed:
        runs.lock_source(claimed, source)
        with database().transaction() as db:
            source = db.get_one(SourceRow, source.id)
            run = runs.open_run(db, source, by, queued=False, full=full, accept_drop=accept_drop)
        try:
            advance(run.id)
        finally:
            with database().transaction() as db:
                runs.end_run(db, run.id, "stopped", runs.INTERRUPTED)
    with database().transaction() as db:
        return db.get_one(RunRow, run.id)


def advance(number: int, seconds: float = math.inf) -> bool:
    """Continues a run until the page on which `seconds` run out, and says whether it has ended.

    The caller has claimed the source.
    """
    with database().transaction() as db:
        run = db.get_one(RunRow, number, with_for_update=True)
        if run.state not in runs.OPEN:
            return True
        source, run.state = db.get_one(SourceRow, run.source), "running"
    running = _Run(source, run, time.monotonic() + seconds)
    state: runs.State
    try:
        state, message = running.to_its_end()
    except _OutOfTimeError:
        return False
    except BusyError as error:
        running.save(not_before=func.now() + dt.timedelta(seconds=error.seconds))
        state, message = "paused", f"{error} The harvest goes on from here after that."
    except (RemoteError, SettingError) as error:
        if isinstance(error, LoopError):
            running.save(listing=None)
        state, message = "failed", f"{error} {_NOTHING_WITHDRAWN}"
    with database().transaction() as db:
        runs.end_run(db, number, state, message)
        counts = db.get_one(RunRow, number).counts
    vacuum_after(sum(counts.get(each, 0) for each in ("created", "updated", "published")))
    return True


class _Run:
    """A harvest in progress."""

    def __init__(self, source: SourceRow, run: RunRow, until: float) -> None:
        self._source, self._run, self._until = source, run, until
        self._client = client_for(source, LIMITS)

    def to_its_end(self) -> tuple[runs.State, str]:
        """Harvests the remaining pages, and gives the run's final state with its message."""
        source, now = self._source, clock.now()
        is_recent = source.listed_in_full and now - source.listed_in_full < FULL_EVERY
        since = source.since if is_recent and not self._run.full else None
        listing = self._read(*(self._resume() or self._begin(since)))
        # Deletions do not show among changes, nor do records that came with an old date.
        if not listing.is_full and (listing.doubt or not self._counts_agree()):
            listing = self._read(*self._begin(None))
        if listing.doubt:
            self.save(listing=None)
            return "doubtful", f"{listing.doubt} {_NOTHING_WITHDRAWN}"
        self._conclude(listing)
        if reason := apply_deletions(source, self._run, self._client):
            return "held", f"{reason} That is too many to believe. {_NOTHING_WITHDRAWN}"
        return "done", listing.miscount

    def save(self, **values: object) -> None:
        """Stores values on the source, in a transaction of their own."""
        with database().transaction() as db:
            self._set(db, **values)

    def _resume(self) -> tuple[Cursor, Page | None] | None:
        if not self._source.listing:
            return None
        listing = Cursor(**self._source.listing)
        try:
            if listing.position is None:
                return listing, None
            listing.check_progress()
            return listing, self._client.page(listing.position)
        except DeclinedError:
            return None  # Tokens expire.

    def _begin(self, since: dt.datetime | None) -> tuple[Cursor, Page]:
        declined = None
        for position in self._client.beginnings(since):
            try:
                return Cursor(is_full=not since, position=position), self._client.page(position)
            except DeclinedError as error:
                declined = error
            except RemoteError as error:
                # Some servers break down on a filter instead of declining it.
                if not since or isinstance(error, BusyError):
                    raise
                break
        if declined and not since:
            raise declined
        return self._begin(None)

    def _read(self, listing: Cursor, page: Page | None) -> Cursor:
        if listing.is_full:
            with database().transaction() as db:
                db.get_one(RunRow, self._run.id).full = True
        while page:
            listing = import_page(self._source, self._run, listing, page, self._keep)
            with database().transaction() as db:
                if not runs.is_open(db, self._run.id):
                    raise _OutOfTimeError
            if listing.position is None:
                break
            listing.check_progress()
            if time.monotonic() >= self._until:
                raise _OutOfTimeError
            page = self._client.page(listing.position)
        return listing

    def _keep(self, db: Session, listing: Cursor) -> None:
        self._set(db, listing=asdict(listing))

    def _counts_agree(self) -> bool:
        stated = self._client.count()
        own = (HarvestedRow.source == self._source.id, HarvestedRow.state == "listed")
        with database().transaction() as db:
            listed = db.execute(select(func.count()).where(*own)).scalar_one()
            full = (r for r in runs.runs_of(db, self._source) if r.full and r.state == "done")
            unshown = next((run.counts.get(_UNSHOWN, 0) for run in full), 0)
            return stated in (None, listed + unshown)

    def _conclude(self, listing: Cursor) -> None:
        with database().transaction() as db:
            since = dt.datetime.fromisoformat(listing.clock) if listing.clock else None
            self._set(db, listing=None, since=since)
            if listing.is_full:
                self._set(db, listed_in_full=func.now())
                if listing.shortfall > 0:
                    runs.Report(Counter({_UNSHOWN: listing.shortfall})).add_to(db, self._run.id)
            # A record without an identifier could be any of those that seem to be missing.
            if listing.is_full and not listing.nameless:
                unseen = update(HarvestedRow).where(
                    HarvestedRow.source == self._source.id,
                    HarvestedRow.state == "listed",
                    HarvestedRow.seen != listing.mark,
                )
                db.execute(unseen.values(state="missing"))

    def _set(self, db: Session, **values: object) -> None:
        db.execute(update(SourceRow).where(SourceRow.id == self._source.id).values(values))
