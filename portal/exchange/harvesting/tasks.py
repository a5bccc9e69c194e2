"""Harvests in the background: on request, and on each source's schedule."""

import datetime as dt
from contextlib import suppress

from sqlalchemy.orm import Session

from portal.core import clock
from portal.core.errors import ConflictError
from portal.core.jobs.queue import task
from portal.exchange.harvesting import runs
from portal.exchange.harvesting.models import RunRow, SourceRow
from portal.exchange.harvesting.sources import all_sources

# Then a long harvest goes to the back of the queue, so that imports need not wait for it.
TURN_SECONDS = 120
SCHEDULE = "(schedule)"


def request_run(
    db: Session, source: SourceRow, by: str, *, full: bool = False, accept_drop: bool = False
) -> RunRow:
    """Opens a run, and queues the job for it."""
    runs.lock_source(db, source)
    if any(run.queued and run.state in runs.OPEN for run in runs.runs_of(db, source, 1)):
        raise ConflictError(f"A harvest of {source.name} is already under way.")
    run = runs.open_run(db, source, by, queued=True, full=full, accept_drop=accept_drop)
    run_harvest.enqueue(db, run.id)
    return run


def _give_up(db: Session, cause: str, number: int) -> None:
    runs.end_run(db, number, "failed", cause)


@task("federation.harvest", lane="long", attempts=4, given_up=_give_up)
def run_harvest(db: Session, number: int) -> None:
    """Continues a run for a limited time, and queues the rest."""
    from portal.exchange.harvesting.service import advance

    if (run := db.get(RunRow, number)) and run.state in runs.OPEN:
        runs.lock_source(db, db.get_one(SourceRow, run.source))
        if not advance(number, TURN_SECONDS):
            run_harvest.enqueue(db, number)


@task("federation.schedule", every=dt.timedelta(minutes=1))
def enqueue_due_harvests(db: Session) -> None:
    """Queues a run for each source that is due, or whose pause is over."""
    latest, now = runs.latest_runs(db), clock.now()
    for source in all_sources(db):
        last = latest.get(source.id)
        if last and last.state == "paused" and (last.queued or source.every):
            is_due = True
        else:
            wait = dt.timedelta(hours=source.every)
            is_due = bool(source.every) and (not last or last.started + wait <= now)
        if is_due:
            # It is under way already, or the source has asked for a pause.
            with suppress(ConflictError):
                request_run(db, source, SCHEDULE)
