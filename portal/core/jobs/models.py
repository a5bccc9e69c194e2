"""The tables of the job queue and the mail outbox."""

from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, Identity, Index, func
from sqlalchemy.dialects.postgresql import JSON
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class JobRow(Base):
    """A queued job, deleted when done. A periodic task has one row, which is rescheduled."""

    __tablename__ = "job"
    __table_args__ = (Index("ix_job_lane_run_at", "lane", "run_at"),)

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    task: Mapped[str]
    lane: Mapped[str]
    arguments: Mapped[dict[str, Any]] = mapped_column(JSON)
    # The task's name, in the row that repeats it.
    repeats: Mapped[str | None] = mapped_column(unique=True)
    # None once the job has been given up.
    run_at: Mapped[datetime | None]
    attempts: Mapped[int] = mapped_column(server_default="0")
    error: Mapped[str] = mapped_column(server_default="")
    made_at: Mapped[datetime] = mapped_column(server_default=func.now())


class MailRow(Base):
    """A message in the outbox, deleted when the mail server has taken it."""

    __tablename__ = "mail"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    recipient: Mapped[str]
    subject: Mapped[str]
    audience: Mapped[str]
    message: Mapped[bytes] = mapped_column(deferred=True)
    error: Mapped[str] = mapped_column(server_default="")
    made_at: Mapped[datetime] = mapped_column(server_default=func.now())
