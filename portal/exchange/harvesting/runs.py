"""The runs of a harvest, and their reports."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

from sqlalchemy import delete, func, select, text, update
from sqlalchemy.orm import Session

from portal.core import clock
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.core.text.cleaning import line
from portal.exchange.harvesting.models import RunRow, SourceRow
from portal.exchange.harvesting.protocols import PROTOCOLS

# A run is `doubtful` if it took all that it was given but does not trust that to be all, and
# `held` if too many records have gone to withdraw them unasked. `paused` is by the source's wish.
State = Literal["waiting", "running", "done", "doubtful", "held", "paused", "stopped", "failed"]
OPEN = ("waiting", "running")
VERDICTS = (
    *("created", "updated", "published", "unchanged", "withdrawn", "restored"),
    *("gone", "echo", "conflict", "rejected", "warning"),
)
INTERRUPTED = "It was interrupted. The next run goes on where it stopped."
RUNS_KEPT = 200
# For each verdict.
NOTES_KEPT = 100
_TRY_LOCK = text("SELECT pg_try_advisory_xact_lock(hashtextextended('graticule: harvest', :id))")


@dataclass
class Report:
    """What one step adds to a run's report."""

    counts: Counter[str] = field(default_factory=Counter)
    notes: list[dict[str, Any]] = field(default_factory=list)

    def note(self, verdict: str, key: str, message: str, catno: int | None = None) -> None:
        """Counts a record's verdict, and keeps a message about it."""
        self.counts[verdict] += 1
        said = {"key": line(key)[:200], "message": line(message)[:400]}
        self.notes.append({"verdict": verdict, "catno": catno, **said})

    def add_to(self, db: Session, number: int) -> None:
        """Adds the counts and notes to the run with this number."""
        run = db.get_one(RunRow, number)
        run.counts = dict(Counter(run.counts) + self.counts)
        notes, kept = list(run.notes), Counter(each["verdict"] for each in run.notes)
        for each in self.notes:
            kept[each["verdict"]] += 1
            if kept[each["verdict"]] <= NOTES_KEPT:
                notes.append(each)
        run.notes = notes


def lock_source(db: Session, source: SourceRow) -> None:
    """Locks a source against other harvests until the transaction ends, or raises an error."""
    if not db.scalar(_TRY_LOCK, {"id": source.id}):
        raise ConflictError(f"{source.name} is being harvested right now. Wait until that ends.")


def open_run(
    db: Session, source: SourceRow, by: str, *, queued: bool, full: bool, accept_drop: bool
) -> RunRow:
    """Creates a run. The caller has locked the source, so any other open run is dead and ends."""
    if not PROTOCOLS[source.protocol].module:
        raise BadInputError(f"{source.name} is only a link, and cannot be harvested.")
    if source.not_before and source.not_before > clock.now():
        until = f"{source.not_before:%Y-%m-%d %H:%M:%S} UTC"
        raise ConflictError(f"{source.name} has asked not to be harvested before {until}.")
    close_open_runs(db, source, INTERRUPTED)
    own = RunRow.source == source.id
    newest = select(RunRow.id).where(own).order_by(RunRow.id.desc()).limit(RUNS_KEPT - 1)
    db.execute(delete(RunRow).where(own, RunRow.id.not_in(newest)))
    run = RunRow(source=source.id, by=by, queued=queued, state="waiting", accept_drop=accept_drop)
    run.full = full or accept_drop
    if run.full and source.listing and (accept_drop or not source.listing["is_full"]):
        source.listing = None
    db.add(run)
    db.flush()
    return run


def close_open_runs(db: Session, source: SourceRow, message: str) -> None:
    """Marks a source's open runs as stopped."""
    still_open = update(RunRow).where(RunRow.source == source.id, RunRow.state.in_(OPEN))
    db.execute(still_open.values(state="stopped", ended=func.now(), message=message))


def end_run(db: Session, number: int, state: State, message: str = "") -> None:
    ending = update(RunRow).where(RunRow.id == number, RunRow.state.in_(OPEN))
    db.execute(ending.values(state=state, ended=func.now(), message=line(message)))


def is_open(db: Session, number: int) -> bool:
    return db.scalar(select(RunRow.state).where(RunRow.id == number)) in OPEN


def runs_of(db: Session, source: SourceRow, most: int = RUNS_KEPT) -> list[RunRow]:
    """A source's runs, latest first."""
    own = select(RunRow).where(RunRow.source == source.id)
    return list(db.scalars(own.order_by(RunRow.id.desc()).limit(most)))


def latest_runs(db: Session) -> dict[int, RunRow]:
    """The latest run of each source, by the source's id."""
    latest = select(func.max(RunRow.id)).group_by(RunRow.source)
    return {run.source: run for run in db.scalars(select(RunRow).where(RunRow.id.in_(latest)))}


def find_run(db: Session, source: SourceRow, number: int) -> RunRow:
    run = row_by_id(db, RunRow, number)
    if not run or run.source != source.id:
        raise NotFoundError(f"{source.name} has no run {str(number)[:20]}.")
    return run
