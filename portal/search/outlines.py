"""The outlines of a page of results, for drawing them on the map."""

from collections.abc import Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import case, func, select
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.core.db.arrays import among
from portal.formats.record import Entry
from spatial.antimeridian import unwrap
from spatial.outline import MAX_POINTS
from spatial.rectangle import Rectangle


class Outline(NamedTuple):
    """A footprint with few points, in one piece across 180°, and its bounding rectangle."""

    shape: BaseGeometry
    rectangle: Rectangle


def outlines(db: Session, entries: Sequence[Entry]) -> dict[int, Outline]:
    """The outline of each of these entries that has a footprint, by catalogue number."""
    row, is_small = ListingRow, func.ST_NPoints(EntryRow.geometry) <= MAX_POINTS
    small = case((row.outline.is_not(None), None), (is_small, func.ST_AsBinary(EntryRow.geometry)))
    chosen = (
        select(row.catno, row.outline, small, row.west, row.south, row.east, row.north)
        .join_from(ListingRow, EntryRow, EntryRow.catno == row.catno)
        .where(row.catno == among([entry.catno for entry in entries]), row.area.is_not(None))
    )
    found = {}
    for catno, stored, whole, *edges in db.execute(chosen):
        around = Rectangle(*(edge or 0.0 for edge in edges))
        if stored:
            shape = shapely.from_wkb(stored)
        else:
            # The rectangle stands in until an index of an earlier version has been rebuilt.
            shape = unwrap(shapely.from_wkb(whole) if whole else around.geometry)
        found[catno] = Outline(shape, around)
    return found
