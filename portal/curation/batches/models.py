"""The tables of batches, and of the entries in each."""

import datetime as dt
from typing import Any

from sqlalchemy import Identity, func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class BatchRow(Base):
    """One change to many entries."""

    __tablename__ = "batch"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    by: Mapped[str] = mapped_column(index=True)
    at: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    order: Mapped[dict[str, Any]] = mapped_column(JSONB)
    confirmed: Mapped[bool]


class BatchItemRow(Base):
    """An entry of a batch, at the revision that the preview showed."""

    __tablename__ = "batch_item"

    batch: Mapped[int] = mapped_column(primary_key=True)
    catno: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int]
    outcome: Mapped[str] = mapped_column(server_default="pending")
    reason: Mapped[str] = mapped_column(server_default="")
