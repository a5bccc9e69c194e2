"""The rectangle round the whole catalogue."""

from typing import Any

from sqlalchemy import case, func, select
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from spatial.rectangle import WORLD, Rectangle


def overall_extent(db: Session, viewer: Viewer) -> Rectangle:
    """A rectangle round all that a viewer finds. It never crosses 180°, but goes round instead."""
    crosses = ListingRow.west > ListingRow.east
    edges = select(
        func.min(case((crosses, -180.0), else_=ListingRow.west)),
        func.min(ListingRow.south),
        func.max(case((crosses, 180.0), else_=ListingRow.east)),
        func.max(ListingRow.north),
    )
    found: tuple[Any, ...] = tuple(db.execute(edges.where(visible(viewer))).one())
    return WORLD if None in found else Rectangle(*found)
