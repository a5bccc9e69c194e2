"""The footprints of a search's matches, for a small map of them all."""

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.viewer import Viewer
from portal.search.query import Query
from portal.search.service import select_matches
from spatial.rectangle import WORLD

# In degrees: less than a pixel of the closest view.
TOLERANCE = 0.003


def footprints(db: Session, query: Query, viewer: Viewer, most: int) -> list[BaseGeometry]:
    """The simplified footprints of the newest matches, without repeats.

    World-wide ones are left out: they would say nothing of where.
    """
    newest = (
        select_matches(db, query, viewer)
        .where(ListingRow.area < WORLD.area / 4)
        .order_by(ListingRow.year.desc().nulls_last(), ListingRow.catno)
        .limit(most)
    )
    simple = func.ST_AsBinary(func.ST_SimplifyPreserveTopology(EntryRow.geometry, TOLERANCE))
    found = db.scalars(select(simple).where(EntryRow.catno.in_(newest)))
    return [shapely.from_wkb(each) for each in sorted(set(map(bytes, found)))]
