"""The outlines of a page of results, for drawing them on the map."""

from collections.abc import Sequence
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import Integer, any_, bindparam, case, func, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.formats.record import Entry
from spatial.antimeridian import split, unwrap
from spatial.outline import MAX_POINTS
from spatial.rectangle import Rectangle

_ROW, _IS_SMALL = ListingRow, func.ST_NPoints(EntryRow.geometry) <= MAX_POINTS
_SMALL = select(case((_IS_SMALL, func.ST_AsBinary(EntryRow.geometry)))).where(
    EntryRow.catno == _ROW.catno
)
_OUTLINES = select(
    *(_ROW.catno, _ROW.outline, case((_ROW.outline.is_(None), _SMALL.scalar_subquery()))),
    *(_ROW.west, _ROW.south, _ROW.east, _ROW.north),
).where(_ROW.catno == any_(bindparam("catnos", type_=ARRAY(Integer))), _ROW.area.is_not(None))


class Outline(NamedTuple):
    """A footprint with few points, in one piece across 180°, and its bounding rectangle."""

    shape: BaseGeometry
    rectangle: Rectangle

    @property
    def split_shape(self) -> BaseGeometry:
        """Valid and split at 180°, as a footprint is."""
        return split(shapely.make_valid(self.shape))


def outlines(db: Session, entries: Sequence[Entry]) -> dict[int, Outline]:
    """The outline of each of these entries that has a footprint, by catalogue number."""
    rows = db.execute(_OUTLINES, {"catnos": [entry.catno for entry in entries]}).all()
    found = {}
    for catno, stored, whole, *edges in rows:
        around = Rectangle(*(edge or 0.0 for edge in edges))
        # The rectangle stands in until an index of an earlier version has been rebuilt.
        shape = shapely.from_wkb(stored or whole) if stored or whole else around.geometry
        found[catno] = Outline(
            unwrap(shape) if around.crosses_180 and not stored else shape, around
        )
    return found
