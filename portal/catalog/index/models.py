"""The tables of the search index, derived from `entry` in the transaction that saves one."""

import datetime as dt

from sqlalchemy import BigInteger, Identity, Index, SmallInteger, Text, text
from sqlalchemy.dialects.postgresql import ARRAY, TSVECTOR
from sqlalchemy.dialects.postgresql.base import ischema_names
from sqlalchemy.orm import Mapped, mapped_column
from sqlalchemy.types import Integer, UserDefinedType

from portal.core.db.base import Base

STATES = {"published": 0, "draft": 1, "withdrawn": 2, "deleted": 3}
# With these inside the tree, counting and ranking never visit the table.
_PLACE = ["state", "boxy", "west", "south", "east", "north"]
_CARRIED = ["catno", "year", "cell_column", "cell_row", *_PLACE, "facets", "authors", "work"]


class Box(UserDefinedType[str]):
    """PostgreSQL's `box` column type."""

    cache_ok = True

    def get_col_spec(self, **options: object) -> str:
        return "box"


ischema_names["box"] = Box  # So that Alembic can compare the column with its model.


class ListingRow(Base):
    """One entry in the search index: all that searches filter, sort and count by."""

    __tablename__ = "listing"
    __table_args__ = (
        Index(
            "ix_listing_reach",
            "reach",
            "area",
            postgresql_using="gist",
            postgresql_include=_CARRIED,
            postgresql_where="reach IS NOT NULL",
        ),
        # The maps alone, to group the editions on a sheet, whose count needs no scan.
        Index(
            "ix_listing_maps",
            "reach",
            postgresql_using="gist",
            postgresql_include=["catno", *_PLACE, "area", "work"],
            postgresql_where="reach IS NOT NULL AND work IS NOT NULL",
        ),
        Index(
            "ix_listing_area",
            text("area DESC"),
            text("year DESC NULLS LAST"),
            "catno",
            postgresql_include=_PLACE,
        ),
        Index(
            "ix_listing_year", text("year DESC NULLS LAST"), "catno", postgresql_include=["state"]
        ),
        Index("ix_listing_released", text("released DESC NULLS LAST"), text("catno DESC")),
        Index("ix_listing_title", "title", "catno"),
        Index("ix_listing_counted", "catno", postgresql_include=["state", "facets", "work"]),
        Index(
            "ix_listing_work",
            "work",
            postgresql_include=["catno", "state"],
            postgresql_where="work IS NOT NULL",
        ),
        Index("ix_listing_version", "version"),
        Index("ix_listing_words", "words", postgresql_using="gin"),
        Index("ix_listing_labels", "labels", postgresql_using="gin"),
    )

    catno: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    state: Mapped[int] = mapped_column(SmallInteger)
    # The footprint is exactly its bounding rectangle, so arithmetic can stand in for geometry.
    boxy: Mapped[bool]
    # The bounding rectangle; west greater than east crosses 180°.
    west: Mapped[float | None]
    south: Mapped[float | None]
    east: Mapped[float | None]
    north: Mapped[float | None]
    area: Mapped[float | None]
    # One box to index: the rectangle, or its whole band of latitude where it meets 180°.
    reach: Mapped[str | None] = mapped_column(Box)
    # See `portal.catalog.index.count_keys`.
    cell_column: Mapped[int | None] = mapped_column(SmallInteger)
    cell_row: Mapped[int | None] = mapped_column(SmallInteger)
    year: Mapped[int | None]
    scale: Mapped[int | None]
    released: Mapped[dt.date | None]
    # Label numbers, four bytes each: of the type, themes and decade, and of the authors.
    facets: Mapped[bytes]
    authors: Mapped[bytes]
    labels: Mapped[list[int]] = mapped_column(ARRAY(Integer))
    title: Mapped[str] = mapped_column(Text(collation="C"))
    words: Mapped[str] = mapped_column(TSVECTOR)
    # See `spatial.outline`. Only a footprint of many points has one.
    outline: Mapped[bytes | None]
    # What the editions of one map share. See `portal.catalog.index.works`.
    work: Mapped[int | None] = mapped_column(BigInteger)
    # The `INDEX_VERSION` that wrote this row.
    version: Mapped[int] = mapped_column(SmallInteger, server_default="1")


class LabelRow(Base):
    """A number for a value that entries share, such as a theme, an author or a word.

    Two writers may number one value twice, so that neither waits; readers merge by `key`.
    """

    __tablename__ = "label"
    __table_args__ = (
        Index("ix_label_key", "kind", "key"),
        Index(
            "ix_label_trigrams",
            "key",
            postgresql_using="gin",
            postgresql_ops={"key": "gin_trgm_ops"},
        ),
    )

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    kind: Mapped[str] = mapped_column(Text)
    key: Mapped[str] = mapped_column(Text)
    name: Mapped[str] = mapped_column(Text)


class TallyRow(Base):
    """A difference in the counts of one scope. See `portal.catalog.index.facet_counts`."""

    __tablename__ = "tally"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    scope: Mapped[str] = mapped_column(Text(collation="C"), index=True)
    entries: Mapped[int]
    # Pairs of a label number and a count, four bytes each.
    labels: Mapped[bytes]
