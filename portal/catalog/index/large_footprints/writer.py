"""Writing and checking the pieces and the brief record of each large footprint."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import orjson
import shapely
from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from portal.catalog.document import json_of
from portal.catalog.index.large_footprints.models import BriefRow, PieceRow
from portal.catalog.prepared import Prepared
from portal.core.db.arrays import among
from portal.core.db.bulk_copy import copy_rows
from spatial.extent import Extent, ewkb
from spatial.footprint import Footprint, Part
from spatial.shapes import dimension
from spatial.subdivision import MAX_WHOLE, subdivide

_COLUMNS = [column.name for column in PieceRow.__table__.columns]
_POINT_BYTES = 16
_SIZES: list[Any] = [shapely.get_num_coordinates, shapely.length, shapely.area]
# Keeps every share above zero, and PostgreSQL's products from an underflow.
_NEXT_TO_NOTHING = 1e-30


def add(db: Session, contents: Mapping[int, Prepared]) -> None:
    """Write the rows of those entries whose footprints are large."""
    for catno, extent, brief in _large(contents):
        remove(db, [catno])  # A damaged index may have kept them.
        copy_rows(db, "piece", _COLUMNS, _pieces(catno, extent))
        copy_rows(db, "brief", ["catno", "record"], [(catno, brief.decode())])


def remove(db: Session, catnos: Sequence[int]) -> None:
    for row in (PieceRow, BriefRow):
        db.execute(delete(row).where(row.catno == among(catnos)))


def damaged(db: Session, contents: Mapping[int, Prepared]) -> set[int]:
    """The entries whose brief record is wrong, or whose pieces do not add up to a whole."""
    due = {catno: orjson.loads(brief) for catno, _, brief in _large(contents)}
    wanted = among(list(contents))
    briefs = select(BriefRow.catno, BriefRow.record).where(BriefRow.catno == wanted)
    sums = select(PieceRow.catno, func.sum(PieceRow.share)).where(PieceRow.catno == wanted)
    found = dict(db.execute(briefs).all())
    shares = dict(db.execute(sums.group_by(PieceRow.catno)).all())
    return {
        catno
        for catno in contents
        if due.get(catno) != found.get(catno)
        or not math.isclose(shares.get(catno) or 0, catno in due)
    }


def _large(contents: Mapping[int, Prepared]) -> Iterator[tuple[int, Extent, bytes]]:
    for catno, content in contents.items():
        extent = content.extent
        if not extent or len(extent.shape) <= MAX_WHOLE * _POINT_BYTES:
            continue
        if shapely.get_num_coordinates(shapely.from_wkb(extent.shape)) > MAX_WHOLE:
            brief = replace(content.record, footprint=Footprint.of(Part(extent.rectangle)))
            yield catno, extent, json_of(brief)


def _pieces(catno: int, extent: Extent) -> Iterator[Sequence[Any]]:
    """Lines and points beside areas have no share, and are among the marks."""
    whole = shapely.from_wkb(extent.shape)
    main = [piece for piece in subdivide(whole) if dimension(piece) == dimension(whole)]
    sizes = _SIZES[dimension(whole)](main) + _NEXT_TO_NOTHING
    shares = (sizes / sizes.sum()).tolist()
    marks = [(piece, None) for piece in subdivide(shapely.from_wkb(extent.marks))]
    for number, (piece, share) in enumerate([*zip(main, shares, strict=True), *marks]):
        yield catno, *piece.bounds, number, share, ewkb(piece).hex()
