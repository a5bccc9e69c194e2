"""Other catalogues, the runs that harvest them, and what each of them lists."""

import datetime as dt
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Identity, false, func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class SourceRow(Base):
    """Another catalogue, with its schedule and the state of its harvest."""

    __tablename__ = "remote_source"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    name: Mapped[str]
    protocol: Mapped[str]
    url: Mapped[str]
    oai_set: Mapped[str]
    # Hours between harvests; 0 is only on request.
    every: Mapped[int]
    publish: Mapped[bool]
    searched: Mapped[bool]
    # The row stays, so that its entries can still name it.
    removed: Mapped[bool] = mapped_column(server_default=false())
    # By the source's own clock, when the last sound listing began.
    since: Mapped[dt.datetime | None]
    listed_in_full: Mapped[dt.datetime | None]
    # What its last `Retry-After` asked for.
    not_before: Mapped[dt.datetime | None]
    # An unfinished `portal.exchange.harvesting.cursor.Cursor`.
    listing: Mapped[dict[str, Any] | None] = mapped_column(JSONB(none_as_null=True))


class RunRow(Base):
    """One run of a harvest, with its report."""

    __tablename__ = "harvest_run"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    source: Mapped[int] = mapped_column(ForeignKey("remote_source.id"), index=True)
    by: Mapped[str]
    # False for a run on the command line.
    queued: Mapped[bool]
    full: Mapped[bool]
    accept_drop: Mapped[bool]
    # See `portal.exchange.harvesting.runs.State`.
    state: Mapped[str]
    started: Mapped[dt.datetime] = mapped_column(server_default=func.now())
    ended: Mapped[dt.datetime | None]
    message: Mapped[str] = mapped_column(server_default="")
    counts: Mapped[dict[str, int]] = mapped_column(JSONB, server_default="{}")
    notes: Mapped[list[dict[str, Any]]] = mapped_column(JSONB, server_default="[]")


class HarvestedRow(Base):
    """An identifier that a source has listed, whether or not it became an entry."""

    __tablename__ = "harvested"

    source: Mapped[int] = mapped_column(ForeignKey("remote_source.id"), primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    catno: Mapped[int | None] = mapped_column(index=True)
    # The record's address at its source.
    page: Mapped[str]
    # `listed`; `deleted`, as the source says; or `missing` from its last full listing.
    state: Mapped[str]
    # The mark of the last listing that had it.
    seen: Mapped[str]
    # Where a harvest withdrew the entry: the revision that this made, and the status before it.
    withdrawal: Mapped[int | None]
    former_status: Mapped[str | None]
