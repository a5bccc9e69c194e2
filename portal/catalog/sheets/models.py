"""The sheet series and their sheets."""

from uuid import UUID

from geoalchemy2 import Geometry, WKBElement
from sqlalchemy import Double, ForeignKey, Identity, Index, Text, UniqueConstraint, func
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class SeriesRow(Base):
    """A sheet series. `version` changes with its sheets, which invalidates the caches."""

    __tablename__ = "series"

    id: Mapped[str] = mapped_column(primary_key=True)
    title: Mapped[str]
    scale: Mapped[int | None]
    credit: Mapped[str]
    # Drawn anew at each change to the series or its sheets. A counter would come round again
    # after a rollback or a restore, and processes would trust what they had cached.
    version: Mapped[UUID] = mapped_column(server_default=func.gen_random_uuid())


class SheetRow(Base):
    """One sheet of a series."""

    __tablename__ = "sheet"
    __table_args__ = (
        UniqueConstraint("series", "id"),
        Index("ix_sheet_geometry", "geometry", postgresql_using="gist"),
    )

    # Stands for one shape for good: a sheet whose shape changes gets a new number.
    number: Mapped[int] = mapped_column(Identity(), primary_key=True)
    series: Mapped[str] = mapped_column(ForeignKey("series.id"))
    id: Mapped[str]
    name: Mapped[str]
    aliases: Mapped[list[str]] = mapped_column(ARRAY(Text))
    # West, south, east and north, where the sheet is a rectangle.
    bounds: Mapped[list[float] | None] = mapped_column(ARRAY(Double))
    geometry: Mapped[WKBElement] = mapped_column(
        Geometry(srid=4326, spatial_index=False, nullable=False)
    )
