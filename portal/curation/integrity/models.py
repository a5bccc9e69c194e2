"""The integrity checks: how each last ended, what it found, and the pairs ruled out."""

import datetime as dt

from sqlalchemy import BigInteger, Identity, false, func
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class CheckRow(Base):
    __tablename__ = "integrity_check"

    kind: Mapped[str] = mapped_column(primary_key=True)
    is_waiting: Mapped[bool]
    finished: Mapped[dt.datetime | None]
    is_cut_short: Mapped[bool] = mapped_column(server_default=false())
    error: Mapped[str] = mapped_column(server_default="")


class FindingRow(Base):
    """Each check's module says what `first`, `second` and `detail` hold."""

    __tablename__ = "finding"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    kind: Mapped[str] = mapped_column(index=True)
    first: Mapped[str]
    second: Mapped[str]
    detail: Mapped[str]


class DismissalRow(Base):
    """Two that an administrator found to differ."""

    __tablename__ = "dismissal"

    kind: Mapped[str] = mapped_column(primary_key=True)
    first: Mapped[str] = mapped_column(primary_key=True)
    second: Mapped[str] = mapped_column(primary_key=True)
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
