"""What the catalogue keeps: entries, their earlier revisions, and where they came from."""

import datetime as dt
from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    DateTime,
    ForeignKey,
    Identity,
    Index,
    Sequence,
    Text,
    func,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base

CATNOS = Sequence("catno", metadata=Base.metadata, maxvalue=2**31 - 1)
COMMIT_ORDER = Sequence("commit_order", metadata=Base.metadata)
HAS_ATTACHMENTS = "record ? 'attachments'"
HAS_PERIOD = "record ?| ARRAY['period_start', 'period_end']"


class ChangeRow(Base):
    """One change, to one entry or a million. `position` and `at` are set as it commits."""

    __tablename__ = "change"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    position: Mapped[int | None] = mapped_column(BigInteger, unique=True)
    at: Mapped[dt.datetime] = mapped_column(
        DateTime(timezone=True), server_default=func.now(), index=True
    )
    by: Mapped[str] = mapped_column(Text, index=True)
    action: Mapped[str] = mapped_column(Text)
    note: Mapped[str] = mapped_column(Text, server_default="")


class EntryRow(Base):
    """An entry as it is now. `record` is written by `portal.catalog.document`.

    Rows are never removed, and only `portal.catalog.saving` writes them. Foreign keys to `change`
    are left out because they would check every row of an import.
    """

    __tablename__ = "entry"
    __table_args__ = (
        CheckConstraint("status IN ('draft', 'published', 'withdrawn', 'deleted')", name="status"),
        CheckConstraint("status <> 'published' OR NOT record ? 'confidential'", name="secret"),
        Index("ix_entry_changed", "changed", "catno"),
        Index("ix_entry_attached", "catno", postgresql_where=HAS_ATTACHMENTS),
        Index("ix_entry_period", "catno", postgresql_where=HAS_PERIOD),
    )

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    status: Mapped[str] = mapped_column(Text)
    revision: Mapped[int]
    entered: Mapped[int] = mapped_column(BigInteger, index=True)
    changed: Mapped[int] = mapped_column(BigInteger)
    first_published: Mapped[dt.date | None]
    record: Mapped[dict[str, Any]] = mapped_column(JSONB)
    # The footprint, split at 180°, and its `spatial.footprint.marks`.
    geometry: Mapped[Any] = mapped_column(Geometry(srid=4326, spatial_index=False), nullable=True)
    marks: Mapped[Any] = mapped_column(Geometry(srid=4326, spatial_index=False), nullable=True)


class RevisionRow(Base):
    """An entry as it was before a later change."""

    __tablename__ = "revision"

    catno: Mapped[int] = mapped_column(primary_key=True)
    revision: Mapped[int] = mapped_column(primary_key=True)
    status: Mapped[str] = mapped_column(Text)
    changed: Mapped[int] = mapped_column(BigInteger)
    record: Mapped[dict[str, Any]] = mapped_column(JSONB)


class _Origin:
    """The columns of an origin, present or former."""

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    issuer: Mapped[str] = mapped_column(Text)
    key: Mapped[str] = mapped_column(Text)
    source: Mapped[str] = mapped_column(Text)
    # For a key that is only unique in its file, what tells the same work in another file.
    work: Mapped[str] = mapped_column(Text)
    # A hash of the record as it was imported, which tells later edits from later versions.
    digest: Mapped[bytes]
    original: Mapped[str] = mapped_column(Text)
    # The base of the next merge. Only where that is not the revision which has the digest.
    record: Mapped[dict[str, Any] | None] = mapped_column(JSONB(none_as_null=True))


class OriginRow(_Origin, Base):
    """The record in a file or another catalogue that an entry was last imported from."""

    __tablename__ = "origin"

    # A hash of the issuer and the key, since either may be too long to index.
    lookup: Mapped[int] = mapped_column(BigInteger, index=True)


class FormerOriginRow(_Origin, Base):
    """An origin that the import `change` replaced. Undoing that import puts it back."""

    __tablename__ = "former_origin"

    change: Mapped[int] = mapped_column(BigInteger, primary_key=True, sort_order=-1)
    lookup: Mapped[int] = mapped_column(BigInteger)


class ConflictRow(Base):
    """A field that staff and an import both changed, with the value that the import offered."""

    __tablename__ = "import_conflict"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    catno: Mapped[int] = mapped_column(index=True)
    field: Mapped[str] = mapped_column(Text)
    # A record's document, with at most that field.
    offered: Mapped[dict[str, Any]] = mapped_column(JSONB)
    source: Mapped[str] = mapped_column(Text)
    change: Mapped[int] = mapped_column(BigInteger)


class OpenSourceRow(Base):
    """A file, folder or catalogue whose original records are published."""

    __tablename__ = "open_source"

    source: Mapped[str] = mapped_column(Text, primary_key=True)


class MergeRow(Base):
    """An old number, and the entry that it now leads to."""

    __tablename__ = "merge"

    catno: Mapped[int] = mapped_column(ForeignKey("entry.catno"), primary_key=True)
    successor: Mapped[int] = mapped_column(ForeignKey("entry.catno"), index=True)
