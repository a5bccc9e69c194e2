"""The table of corrections that wait for approval."""

import datetime as dt
from typing import Any

from sqlalchemy import ForeignKey, Identity, Index, Text, func, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.catalog.models import EntryRow
from portal.core.db.base import Base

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
