"""The tables of the sign-off workflow: sign-offs, stages, events, policy and purges."""

import datetime as dt
from typing import Any

from sqlalchemy import BigInteger, Identity, func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class SignOffRow(Base):
    """A sign-off that has not been revoked."""

    __tablename__ = "signoff"

    catno: Mapped[int] = mapped_column(primary_key=True)
    step: Mapped[str] = mapped_column(primary_key=True)
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    revision: Mapped[int]
    # A hash of what was signed, which tells whether a later revision still says the same.
    digest: Mapped[bytes]


class ReviewRow(Base):
    """An entry's current stage. One that was never sent for sign-off has no row."""

    __tablename__ = "review"

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    stage: Mapped[str] = mapped_column(index=True)
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    reason: Mapped[str]


class ReviewEventRow(Base):
    """An event in the append-only audit log."""

    __tablename__ = "review_event"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    catno: Mapped[int] = mapped_column(index=True)
    revision: Mapped[int]
    action: Mapped[str]
    step: Mapped[str]
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    note: Mapped[str]


class PolicyRow(Base):
    """A version of the sign-off policy. The newest row applies."""

    __tablename__ = "signoff_policy"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    policy: Mapped[dict[str, Any]] = mapped_column(JSONB)


class PurgeRow(Base):
    """A financial year whose codes have been purged."""

    __tablename__ = "purge"

    year_end: Mapped[dt.date] = mapped_column(primary_key=True)
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    entries: Mapped[int]
