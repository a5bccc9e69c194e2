"""Declaring tasks and queueing jobs.

This is one table rather than procrastinate, whose schema changes with its releases through
migrations of its own. Ours must mean the same for ever, so we would have to carry a copy of that
schema. Here, too, a job's work and its removal from the queue commit together.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, Literal, ParamSpec

from sqlalchemy import func, insert, select, update
from sqlalchemy.orm import Session

from portal.core import logs
from portal.core.jobs.models import JobRow
from portal.core.plugins import import_all

P = ParamSpec("P")
# Each lane runs one job at a time in each worker, so no lane holds up another.
Lane = Literal["quick", "long", "mail", "fetch"]


@dataclass(frozen=True)
class Task(Generic[P]):
    """A function that workers can run, with its retry policy and schedule."""

    name: str
    function: Callable[Concatenate[Session, P], object]
    lane: Lane
    attempts: int
    every: dt.timedelta | None
    given_up: Callable[..., object] | None
    needed: Callable[[Session], bool] | None

    def __call__(self, db: Session, *args: P.args, **kwargs: P.kwargs) -> object:
        return self.function(db, *args, **kwargs)

    def enqueue(self, db: Session, *args: P.args, **kwargs: P.kwargs) -> int:
        """Queue a job, which runs only if `db` commits. Arguments must fit in JSON."""
        arguments = {"args": args, "kwargs": kwargs, "request": logs.request_id.get()}
        job = insert(JobRow).values(
            task=self.name, lane=self.lane, arguments=arguments, run_at=func.now()
        )
        return db.execute(job.returning(JobRow.id)).scalar_one()

    def enqueue_if_needed(self: "Task[Any]", db: Session) -> None:
        """Queue a job if the task's `needed` says so, unless one is waiting or running."""
        if self.needed and self.needed(db):
            # Workers often start together.
            db.execute(select(func.pg_advisory_xact_lock(func.hashtext(f"graticule: {self.name}"))))
            queued = select(JobRow.id).where(JobRow.task == self.name, JobRow.run_at.is_not(None))
            if db.scalar(queued.limit(1)) is None:
                self.enqueue(db)


TASKS: dict[str, Task[Any]] = {}


def task(
    name: str,
    *,
    lane: Lane = "quick",
    attempts: int = 8,
    every: dt.timedelta | None = None,
    given_up: Callable[..., object] | None = None,
    needed: Callable[[Session], bool] | None = None,
) -> Callable[[Callable[Concatenate[Session, P], object]], Task[P]]:
    """Declare a task in a package's `tasks.py`. Waiting jobs hold its `name`, so that must stay.

    The function's session commits when it returns. If it raises or its worker dies, it is run
    again, so what it commits earlier or does outside the database must be idempotent. After the
    last attempt, `given_up(db, cause, *args, **kwargs)` is called. A worker that starts queues the
    task, without arguments, if `needed(db)` is true.
    """

    def declare(function: Callable[Concatenate[Session, P], object]) -> Task[P]:
        TASKS[name] = declared = Task(name, function, lane, attempts, every, given_up, needed)
        return declared

    return declare


def load_tasks() -> None:
    """Import every `tasks.py`, which fills `TASKS`."""
    import_all("tasks")


def failed_jobs(db: Session, most: int = 100) -> list[JobRow]:
    """The jobs whose last attempt failed, except mail, which has the outbox."""
    troubled = select(JobRow).where(JobRow.error != "", JobRow.lane != "mail")
    return list(db.scalars(troubled.order_by(JobRow.id.desc()).limit(most)))


def postpone(db: Session, job: int, wait: dt.timedelta) -> None:
    due = func.clock_timestamp() + wait
    db.execute(update(JobRow).where(JobRow.id == job).values(run_at=due))


def retry_now(db: Session, job: int) -> None:
    """Make a job due at once, with all its attempts."""
    db.execute(update(JobRow).where(JobRow.id == job).values(run_at=func.now(), attempts=0))
