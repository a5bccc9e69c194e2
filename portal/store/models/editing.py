"""Corrections that were offered, and entries that were merged."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, Identity, Index, Text, func, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.store.models.base import Base
from portal.store.models.entries import EntryRow

HAS_BOOKSCAN_ID = text("record ? 'bookscan_id'")
Index("ix_entry_bookscan", EntryRow.catno, postgresql_where=HAS_BOOKSCAN_ID)


class CorrectionRow(Base):
    """`record` holds the values that `fields` are to have, in place of those of `based_on`."""

    __tablename__ = "correction"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    catno: Mapped[int] = mapped_column(ForeignKey("entry.catno"), index=True)
    based_on: Mapped[int]
    fields: Mapped[list[str]] = mapped_column(ARRAY(Text))
    record: Mapped[dict[str, Any]] = mapped_column(JSONB)
    by: Mapped[str]
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    note: Mapped[str]
    state: Mapped[str] = mapped_column(index=True)
    decided_by: Mapped[str] = mapped_column(server_default="")
    decided_at: Mapped[dt.datetime | None]
    reason: Mapped[str] = mapped_column(server_default="")


class MergeRow(Base):
    """An old number, and the entry that it now leads to."""

    __tablename__ = "merge"

    catno: Mapped[int] = mapped_column(ForeignKey("entry.catno"), primary_key=True)
    successor: Mapped[int] = mapped_column(ForeignKey("entry.catno"), index=True)
