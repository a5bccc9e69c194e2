"""Running one job from the queue, with retries and exponential backoff.

A job belongs to whichever connection holds its advisory lock. PostgreSQL frees that when a worker
dies, so the job is taken up again at once, however long jobs may last.
"""

import datetime as dt
import logging
from typing import Any

from sqlalchemy import Connection, delete, func, select, text, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.core import logs
from portal.core.db.database import database
from portal.core.errors import GraticuleError, UnavailableError
from portal.core.jobs.models import JobRow
from portal.core.jobs.queue import TASKS, Lane, Task

FIRST_WAIT = dt.timedelta(seconds=10)
LONGEST_WAIT = dt.timedelta(minutes=15)
_TRY_LOCK = text("SELECT pg_try_advisory_lock(hashtextextended('graticule: job', :id))")
_UNLOCK = text("SELECT pg_advisory_unlock(hashtextextended('graticule: job', :id))")
# More than the workers that any site runs, each of which may hold one of the first jobs.
_CANDIDATES = 200

log = logging.getLogger(__name__)


def schedule_periodic(db: Session) -> None:
    """Give each periodic task its row. A new one is due at once."""
    for name, task in sorted(TASKS.items()):
        if task.every:
            job = insert(JobRow).values(
                task=name, lane=task.lane, arguments={}, repeats=name, run_at=func.now()
            )
            db.execute(job.on_conflict_do_nothing())


def schedule_needed(db: Session) -> None:
    """Queue each task that finds itself needed, as a rebuild of the index is after an upgrade."""
    for _, task in sorted(TASKS.items()):
        task.enqueue_if_needed(db)


def run_next(lane: Lane) -> bool:
    """Run the oldest job that is due in a lane.

    Whether there was a job to run. Tasks of another release are left to its workers.
    """
    due = (JobRow.lane == lane) & (JobRow.run_at <= func.now()) & JobRow.task.in_(list(TASKS))
    with database().engine.connect() as connection:
        oldest = select(JobRow.id).where(due).order_by(JobRow.run_at, JobRow.id)
        for number in connection.scalars(oldest.limit(_CANDIDATES)).all():
            if not connection.scalar(_TRY_LOCK, {"id": number}):
                continue
            try:
                connection.commit()
                with Session(connection, expire_on_commit=False) as db:
                    # Another worker may have finished it since it was listed.
                    if job := db.scalar(select(JobRow).where(JobRow.id == number, due)):
                        db.expunge(job)
                        with logs.in_job(job.id, job.arguments.get("request", "")):
                            _attempt(db, job, TASKS[job.task])
                        return True
            finally:
                _unlock(connection, number)
    return False


def _attempt(db: Session, job: JobRow, task: Task[Any]) -> None:
    if job.attempts >= task.attempts:
        _fail(db, job, task, "The worker was stopped while it ran this job.")
        return
    # Counted beforehand, so that a job which kills its worker is given up in the end.
    job.attempts += 1
    _change(db, job, attempts=job.attempts)
    db.commit()
    try:
        task.function(db, *job.arguments.get("args", ()), **job.arguments.get("kwargs", {}))
        if job.repeats and task.every:
            _change(db, job, run_at=func.now() + task.every, attempts=0, error="")
        else:
            db.execute(delete(JobRow).where(JobRow.id == job.id))
        db.commit()
        log.info("Job %s (%s) is done", job.id, job.task, extra={"facts": {"task": job.task}})
    except Exception as error:
        db.rollback()
        foreseen = isinstance(error, GraticuleError)
        log.warning("Job %s (%s) failed: %s", job.id, job.task, error, exc_info=not foreseen)
        # The text of other errors may quote the data, and goes to the log alone.
        _fail(db, job, task, str(error) if foreseen else f"{type(error).__name__}: see the log.")


def _fail(db: Session, job: JobRow, task: Task[Any], cause: str) -> None:
    if job.attempts < task.attempts:
        wait = min(FIRST_WAIT * 2 ** min(job.attempts - 1, 20), LONGEST_WAIT)
        _change(db, job, run_at=func.now() + wait, error=cause)
    elif job.repeats and task.every:
        _change(db, job, run_at=func.now() + task.every, attempts=0, error=cause)
    else:
        _give_up(db, job, task, cause)
        _change(db, job, run_at=None, error=cause)
    db.commit()


def _give_up(db: Session, job: JobRow, task: Task[Any], cause: str) -> None:
    """Before the job ends, or a crash in between would leave its work shown as running for ever."""
    try:
        if task.given_up:
            task.given_up(db, cause, *job.arguments["args"], **job.arguments["kwargs"])
            db.flush()
    except UnavailableError:
        raise  # The job is still due, and the next turn comes here again.
    except Exception:
        db.rollback()
        log.exception("Job %s (%s) could not be wound up", job.id, job.task)


def _change(db: Session, job: JobRow, **values: object) -> None:
    db.execute(update(JobRow).where(JobRow.id == job.id).values(values))


def _unlock(connection: Connection, number: int) -> None:
    try:
        connection.rollback()
        connection.execute(_UNLOCK, {"id": number})
    except BaseException:
        connection.invalidate()  # A connection must never return to the pool with a lock.
        raise
