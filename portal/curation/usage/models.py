"""The tables of use. They hold sums by month, and nothing about any visitor."""

import datetime as dt

from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class UsageRow(Base):
    """The views and downloads of one entry in one month."""

    __tablename__ = "entry_usage"

    # Its first day.
    month: Mapped[dt.date] = mapped_column(primary_key=True)
    catno: Mapped[int] = mapped_column(primary_key=True, index=True)
    views: Mapped[int]
    downloads: Mapped[int]


class EmptySearchRow(Base):
    """How often some words found nothing in one month."""

    __tablename__ = "empty_search"

    month: Mapped[dt.date] = mapped_column(primary_key=True)
    words: Mapped[str] = mapped_column(primary_key=True)
    # A place or another filter was set too, and may have been the cause.
    is_narrowed: Mapped[bool] = mapped_column(primary_key=True)
    times: Mapped[int]
