"""The process that runs jobs: one thread for each lane."""

import logging
import os
import signal
import threading
import time
from typing import get_args

from sqlalchemy import select

from portal.core.db.database import database
from portal.core.errors import UnavailableError
from portal.core.jobs.models import JobRow
from portal.core.jobs.queue import Lane, load_tasks
from portal.core.jobs.runner import run_next, schedule_needed, schedule_periodic

POLL_SECONDS = 1
OUTAGE_SECONDS = 5
# A job that takes longer to finish is rolled back, and run again by the next worker.
GRACE_SECONDS = 5

log = logging.getLogger(__name__)


def work(parent: int | None = None) -> None:
    """Run jobs until a signal comes, or the process `parent` has gone."""
    stop = threading.Event()
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, frame: signals.append(received))
    _schedule()
    threads = [
        threading.Thread(target=_serve_lane, args=(lane, stop), name=lane, daemon=True)
        for lane in get_args(Lane)
    ]
    for thread in threads:
        thread.start()
    while not signals and parent in (None, os.getppid()) and all(t.is_alive() for t in threads):
        time.sleep(0.1)
    stop.set()
    deadline = time.monotonic() + GRACE_SECONDS
    for thread in threads:
        thread.join(max(0, deadline - time.monotonic()))


def work_until_idle() -> int:
    """Run jobs until none is due, and return how many of them failed and have not succeeded since.

    Jobs that wait for a retry or a later time, or that another worker is running, are left.
    """
    _schedule()
    before = _failures()
    while sum(run_next(lane) for lane in get_args(Lane)):
        pass
    return len(_failures() - before)


def _failures() -> set[tuple[object, ...]]:
    failed = select(JobRow.id, JobRow.run_at).where(JobRow.error != "")
    with database().transaction() as db:
        return set(map(tuple, db.execute(failed)))


def _schedule() -> None:
    load_tasks()
    with database().transaction() as db:
        schedule_needed(db)
        schedule_periodic(db)


def _serve_lane(lane: Lane, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            if not run_next(lane):
                stop.wait(POLL_SECONDS)
        except Exception as error:
            log.warning(
                "Jobs must wait: %s", error, exc_info=not isinstance(error, UnavailableError)
            )
            stop.wait(OUTAGE_SECONDS)
