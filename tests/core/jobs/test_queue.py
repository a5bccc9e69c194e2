import datetime as dt
import os
import select as polling
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from portal.core.accounts.models import SecretRow
from portal.core.accounts.tokens import site_secret
from portal.core.errors import UnavailableError
from portal.core.jobs.models import JobRow
from portal.core.jobs.queue import TASKS, task
from portal.core.jobs.runner import run_next

STUCK_WORKER = """
import time
from portal.core.accounts.tokens import site_secret
from portal.core.jobs.queue import task
from portal.core.jobs.runner import run_next

@task("test.work")
def work(db):
    site_secret(db, "half done")
    print("started", flush=True)
    time.sleep(60)

run_next("quick")
"""


@pytest.fixture(autouse=True)
def _forget_test_tasks():
    yield
    for name in [name for name in TASKS if name.startswith("test.")]:
        del TASKS[name]


def written(db):
    return list(db.scalars(select(SecretRow.name).where(SecretRow.name != "cookies")))


def test_a_job_exists_only_if_its_transaction_commits(db, run_jobs):
    work = task("test.work")(site_secret)
    work.enqueue(db, "rolled back")
    assert run_jobs() == 0
    db.rollback()
    work.enqueue(db, purpose="committed")
    db.commit()
    assert (run_jobs(), run_jobs(), written(db)) == (1, 0, ["committed"])


def test_a_failing_job_is_rolled_back_retried_ever_later_and_given_up(db, run_jobs, client_as):
    causes = []

    @task("test.work", attempts=3, given_up=lambda db, cause, name: causes.append((cause, name)))
    def work(db, name):
        site_secret(db, name)
        raise UnavailableError("The <disk> is full.")

    job, waits = work.enqueue(db, "half done"), []
    db.commit()
    for _ in range(3):
        assert (run_jobs(failing=True, waiting=True), run_jobs(failing=True)) == (1, 0)
        waits.append(db.scalar(select(JobRow.run_at - func.now())))
        db.rollback()
    assert waits[1] > dt.timedelta(seconds=10) > waits[0]
    assert (waits[2], causes, written(db)) == (None, [("The <disk> is full.", "half done")], [])

    administrator = client_as("administrator")
    assert "The &lt;disk&gt; is full." in administrator.get("/staff/jobs").text
    task("test.work")(site_secret)
    administrator.post(f"/staff/jobs/{job}/retry")
    assert (run_jobs(), written(db)) == (1, ["half done"])


def test_a_periodic_task_runs_once_a_period(db, run_jobs):
    runs = []
    task("test.work", every=dt.timedelta(hours=5))(runs.append)
    run_jobs(periodic=True)
    assert (run_jobs(), len(runs)) == (0, 1)
    wait = db.scalars(select(JobRow.run_at - func.now()).where(JobRow.task == "test.work")).one()
    assert dt.timedelta(hours=4) < wait <= dt.timedelta(hours=5)


def test_workers_side_by_side_run_each_job_once(db):
    done = []
    work = task("test.work")(lambda db, number: done.append(number))
    for number in range(40):
        work.enqueue(db, number)
    db.commit()
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(lambda _: list(iter(lambda: run_next("quick"), False)), range(4)))
    assert sorted(done) == list(range(40))


def test_a_long_job_holds_up_no_other(db):
    started, finish = threading.Event(), threading.Event()
    task("test.long", lane="long")(lambda db: (started.set(), finish.wait(30))).enqueue(db)
    task("test.work")(site_secret).enqueue(db, "quick")
    db.commit()
    with ThreadPoolExecutor(1) as worker:
        worker.submit(run_next, "long")
        assert started.wait(30)
        ran = run_next("long"), run_next("quick")
        finish.set()
    assert (ran, written(db)) == ((False, True), ["quick"])


def test_the_job_of_a_killed_worker_is_taken_up_again(db, run_jobs):
    job = task("test.work")(lambda db: site_secret(db, "done")).enqueue(db)
    db.commit()
    with subprocess.Popen([sys.executable, "-c", STUCK_WORKER], stdout=subprocess.PIPE) as worker:
        try:
            assert polling.select([worker.stdout], [], [], 60)[0]
            assert (worker.stdout.readline(), run_jobs()) == (b"started\n", 0)
        finally:
            os.kill(worker.pid, signal.SIGKILL)
    # Returns once PostgreSQL has noticed.
    db.execute(select(func.pg_advisory_xact_lock(func.hashtextextended("graticule: job", job))))
    db.rollback()
    assert (run_jobs(), written(db)) == (1, ["done"])


def test_a_job_ends_only_together_with_what_follows_from_giving_it_up(db, run_jobs):
    outages = [UnavailableError("The connection to the database was lost.")]

    def wind_up(db, cause):
        if outages:
            raise outages.pop()
        site_secret(db, "wound up")

    task("test.work", attempts=1, given_up=wind_up)(lambda db: 1 / 0).enqueue(db)
    db.commit()
    with pytest.raises(UnavailableError):
        run_jobs(failing=True)
    assert (run_jobs(failing=True), run_jobs(failing=True), written(db)) == (1, 0, ["wound up"])
