"""The link checker's jobs. Nothing is fetched unless staff start or schedule a check."""

import datetime as dt
import time

from sqlalchemy.orm import Session

from config import settings
from portal.core.jobs.queue import postpone, task
from portal.curation.links import checking, runs

# A job hands on to the next after this, so that others in its lane get their turn.
SLICE_SECONDS = 10


def _given_up(db: Session, cause: str, number: int) -> None:
    if runs.latest_run(db).number == number:
        runs.stop(db, cause)


@task("links.check", lane="fetch", attempts=3, given_up=_given_up)
def check(db: Session, number: int) -> None:
    """Check links for a few seconds, and queue the rest of the run."""
    until = time.monotonic() + SLICE_SECONDS
    while (run := runs.latest_run(db)).number == number and run.is_running:
        if run.state == "starting":
            checking.collect(db)
            _advance(db, number, "starting", "running")
        elif not (turn := checking.next_host(db)):
            _advance(db, number, "running", "finished")
        elif turn[1] > dt.timedelta(0) or time.monotonic() > until:
            postpone(db, check.enqueue(db, number), max(turn[1], dt.timedelta(0)))
            return
        else:
            checking.take_turn(db, turn[0])
        db.commit()


def start(db: Session) -> None:
    """Start a run, unless one is running."""
    if number := runs.begin(db):
        check.enqueue(db, number)


@task("links.schedule", every=dt.timedelta(hours=1))
def start_if_due(db: Session) -> None:
    if settings().background_fetches != "off" and runs.is_due(runs.latest_run(db)):
        start(db)


def _advance(db: Session, number: int, before: str, after: str) -> None:
    """Staff may have stopped the run meanwhile."""
    run = runs.locked_run(db)
    if (run.number, run.state) == (number, before):
        run.state = after
