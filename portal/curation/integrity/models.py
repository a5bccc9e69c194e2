"""The tables of integrity checks, their findings and dismissed pairs."""

import datetime as dt

from sqlalchemy import BigInteger, Identity, false, func
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class CheckRow(Base):
    """The state of one kind of check, and how its last run ended."""

    __tablename__ = "integrity_check"

    kind: Mapped[str] = mapped_column(primary_key=True)
    is_waiting: Mapped[bool]
    finished: Mapped[dt.datetime | None]
    is_cut_short: Mapped[bool] = mapped_column(server_default=false())
    error: Mapped[str] = mapped_column(server_default="")


class FindingRow(Base):
    """A stored finding.

    Each check's module says what `first`, `second` and `detail` hold.
    """

    __tablename__ = "finding"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    kind: Mapped[str] = mapped_column(index=True)
    first: Mapped[str]
    second: Mapped[str]
    detail: Mapped[str]


class DismissalRow(Base):
    """A pair that an administrator has marked as not duplicates."""

    __tablename__ = "dismissal"

    kind: Mapped[str] = mapped_column(primary_key=True)
    first: Mapped[str] = mapped_column(primary_key=True)
    second: Mapped[str] = mapped_column(primary_key=True)
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
