"""Running queued jobs in the test's own process, and a real mail server to receive from them."""

import email
import email.policy
import socket
from typing import get_args

import pytest

from config import settings


@pytest.fixture
def run_jobs(database):
    """Runs what is due, and gives the number of jobs run. A job that fails, fails the test.

    `failing=True` allows that, `waiting=True` skips the wait before a retry, and
    `periodic=True` runs each periodic task too.
    """
    from sqlalchemy import func, select, update

    from portal.core.db.database import database as opened
    from portal.core.jobs.models import JobRow
    from portal.core.jobs.queue import Lane, load_tasks
    from portal.core.jobs.runner import run_next, schedule_needed, schedule_periodic

    load_tasks()

    def run(*, failing=False, waiting=False, periodic=False):
        hurry = update(JobRow).where(JobRow.run_at.is_not(None)).values(run_at=func.now())
        with opened().transaction() as db:
            schedule_needed(db)
            if periodic:
                schedule_periodic(db)
                db.execute(hurry.where(JobRow.repeats.is_not(None)))
            if waiting:
                db.execute(hurry.where(JobRow.repeats.is_(None)))
        count = 0
        while any(map(run_next, get_args(Lane))):
            count += 1
        with opened().transaction() as db:
            errors = db.execute(select(JobRow.task, JobRow.error).where(JobRow.error != "")).all()
        assert failing or errors == []
        return count

    return run


class Mailbox:
    """`received()` runs the jobs, then gives every message so far. `stop()` is an outage."""

    def __init__(self, run_jobs, **options):
        self.run_jobs, self.options = run_jobs, options
        self.messages, self.recipients, self.controller = [], [], None
        # What the server answers to a message.
        self.reply = "250 OK"
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    def start(self):
        from aiosmtpd.controller import Controller

        self.controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", **self.options
        )
        self.controller.start()

    def stop(self):
        if self.controller:
            self.controller.stop()
            self.controller = None

    def received(self):
        self.run_jobs()
        return self.messages

    async def handle_DATA(self, server, session, envelope):
        if self.reply.startswith("250"):
            content = envelope.content.replace(b"\r\n", b"\n")
            self.messages.append(email.message_from_bytes(content, policy=email.policy.default))
            self.recipients += envelope.rcpt_tos
        return self.reply


@pytest.fixture
def mailbox(run_jobs, monkeypatch):
    box = Mailbox(run_jobs)
    box.start()
    monkeypatch.setenv("GRATICULE_SMTP_URL", f"smtp://127.0.0.1:{box.port}")
    settings.cache_clear()
    yield box
    box.stop()
