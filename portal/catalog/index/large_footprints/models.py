"""The tables for footprints of more than `spatial.subdivision.MAX_WHOLE` points."""

from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import case, func, literal_column, select
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from portal.catalog.models import EntryRow
from portal.core.db.base import Base

# A footprint that is stored in fewer bytes is quick to read whole. PostgreSQL knows its size
# without reading it, so this test spares ordinary entries a look into these tables.
LARGE_BYTES = 4000


class PieceRow(Base):
    """A piece of a footprint or of its marks. The key finds an entry's pieces in a box."""

    __tablename__ = "piece"

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    west: Mapped[float] = mapped_column(primary_key=True)
    south: Mapped[float] = mapped_column(primary_key=True)
    east: Mapped[float] = mapped_column(primary_key=True)
    north: Mapped[float] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    # Of the footprint's area, or else its length, or else its points. Null for a piece of marks.
    share: Mapped[float | None]
    shape: Mapped[Any] = mapped_column(Geometry(srid=4326, spatial_index=False))


class BriefRow(Base):
    """An entry's record with its bounding rectangle in place of its footprint, for lists."""

    __tablename__ = "brief"

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    record: Mapped[dict[str, Any]] = mapped_column(JSONB)


_IS_LARGE = func.pg_column_size(EntryRow.geometry) > literal_column(str(LARGE_BYTES))
_BRIEF = select(BriefRow.record).where(BriefRow.catno == EntryRow.catno).correlate(EntryRow)
# To select from `entry` in place of its record. Never save what it gives.
BRIEF_RECORD = func.coalesce(
    case((_IS_LARGE, _BRIEF.scalar_subquery())), EntryRow.record, type_=JSONB
)
