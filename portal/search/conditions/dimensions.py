"""Entries by the kind of shape that their footprints have."""

from dataclasses import dataclass

from sqlalchemy import exists, func
from sqlalchemy.orm import Session, aliased

from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.search.sql import Clause
from spatial.shapes import AREAS


@dataclass(frozen=True, slots=True)
class HasDimension:
    """The footprint has points (0), lines (1) or areas (2), whatever else it has."""

    dimension: int

    def clause(self, db: Session) -> Clause:
        entry = aliased(EntryRow)
        shapes = func.ST_CollectionExtract(entry.geometry, self.dimension + 1)
        stored = exists().where(entry.catno == ListingRow.catno, ~func.ST_IsEmpty(shapes))
        # Most footprints are plain rectangles, which the index alone decides.
        is_box = ListingRow.boxy & (ListingRow.area > 0)
        has_some = stored.correlate(ListingRow)
        return is_box | has_some if self.dimension == AREAS else ~is_box & has_some
