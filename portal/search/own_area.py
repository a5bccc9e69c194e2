"""The part of the world where most of the published entries lie."""

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, literal, select, tablesample
from sqlalchemy.orm import Session, aliased

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.models import STATES, ListingRow
from spatial.rectangle import Rectangle

# About so many entries are read, however large the catalogue is.
SAMPLED = 1000
# The area is the smallest that holds this share of them, and those near it.
SHARE = 0.75
# Degrees. Wider entries, such as maps of a continent, say little about where a survey works.
WIDE = 30
NARROWEST = 1.0
# Degrees from the main body, beyond which an entry is never near it.
FURTHEST = 12

Numbers = NDArray[np.float64]


def own_area(db: Session) -> Rectangle | None:
    """Return the rectangle around the main body of entries, or None if none has a footprint."""
    total = facet_counts.totals(db, [count_keys.EVERYTHING]).get(count_keys.EVERYTHING)
    if not total:
        return None
    percent = min(100, 100 * SAMPLED / total)
    row = aliased(ListingRow, tablesample(ListingRow, func.system(percent), seed=literal(0)))
    placed = select(row.west, row.south, row.east, row.north).where(
        row.state == STATES["published"], row.west.is_not(None)
    )
    edges = [tuple(each) for each in db.execute(placed)]
    return main_body(np.array(edges, float)) if edges else None


def main_body(edges: Numbers) -> Rectangle:
    """Enclose most of some rectangles, leaving out the very wide and the far-flung."""
    west, south, east, north = edges.T
    width = np.where(east < west, east + 360, east) - west
    if (is_local := width <= WIDE).any():
        west, south, width, north = (each[is_local] for each in (west, south, width, north))
    middle = (west + width / 2) % 360
    # Going twice around the world finds a run that crosses any meridian.
    first, last = _densest(np.sort(np.concatenate([middle, middle + 360])), len(middle))
    turn = (first + last) / 2 - 180
    middle = (middle - turn) % 360 + turn
    kept = _near(middle, first, last)
    latitude = (south + north) / 2
    kept &= _near(latitude, *_densest(np.sort(latitude[kept]), int(kept.sum())))
    left, right = _widened((middle - width / 2)[kept].min(), (middle + width / 2)[kept].max())
    bottom, top = _widened(south[kept].min(), north[kept].max())
    if right - left > 180:
        # The map stretches the poles so much that they would push all else out of view.
        bottom, top = max(bottom, min(-58, top - 1)), min(top, max(72, bottom + 1))
    return Rectangle.wrapped(left, max(bottom, -90), right, min(top, 90))


def _densest(ordered: Numbers, count: int) -> tuple[float, float]:
    """Find the shortest run of the values that holds `SHARE` of `count`."""
    span = int(np.ceil(count * SHARE)) - 1
    start = int(np.argmin(ordered[span:] - ordered[: len(ordered) - span]))
    return float(ordered[start]), float(ordered[start + span])


def _near(values: Numbers, first: float, last: float) -> NDArray[np.bool_]:
    spare = min((last - first) / 2, FURTHEST) + NARROWEST
    return (values >= first - spare) & (values <= last + spare)


def _widened(low: float, high: float) -> tuple[float, float]:
    spare = max(0, NARROWEST - (high - low)) / 2
    return float(low - spare), float(high + spare)
