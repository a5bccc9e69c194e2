"""What the bounding rectangles in memory settle about a place. PostGIS tests the rest."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from portal.catalog.index.columns.arrays import Columns
from portal.search.query import Relation
from portal.search.spatial_sql import inner_boxes, outer_boxes, settles_boxes
from spatial.rectangle import Rectangle
from spatial.region import Region

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

# A shape is cut into so many cells a side, where that spares PostGIS more than so many tests.
CELLS, FEW_TESTS = 32, 400


class Edges(NamedTuple):
    """The bounding rectangles of some entries. `portal.search.boxes` has the same tests in SQL."""

    west: NDArray[np.float64]
    south: NDArray[np.float64]
    east: NDArray[np.float64]
    north: NDArray[np.float64]
    boxy: Mask

    @classmethod
    def of(cls, columns: "Columns | Edges", chosen: Places) -> "Edges":
        return cls(*(getattr(columns, name).take(chosen) for name in cls._fields))

    def touch(self, box: Rectangle) -> Mask:
        starts, ends = self.west <= box.east, self.east >= box.west
        across = starts & ends | (self.west > self.east) & (starts | ends)
        return across & (self.south <= box.north) & (self.north >= box.south)

    def lie_in(self, box: Rectangle) -> Mask:
        across = (self.west >= box.west) & (self.east <= box.east) & (self.west <= self.east)
        return across & (self.south >= box.south) & (self.north <= box.north)


def in_latitudes(columns: Columns, region: Region, chosen: Places | slice) -> Mask:
    """A quick first cut: which entries reach the region's latitudes."""
    box = region.rectangle
    return (columns.south[chosen] <= box.north) & (columns.north[chosen] >= box.south)


def settle(edges: Edges, region: Region, relation: Relation) -> tuple[Mask, Mask]:
    """Which entries may overlap or intersect a region, and which surely do."""
    maybe, surely = np.zeros((2, len(edges.boxy)), bool)
    for box in outer_boxes(region):
        maybe |= edges.touch(box)
    for box in inner_boxes(region, relation):
        surely |= edges.boxy & edges.touch(box) | edges.lie_in(box)
    if settles_boxes(region, relation):
        maybe &= surely | ~edges.boxy
    elif region.area and -180 < region.rectangle.west < region.rectangle.east < 180:
        left = np.flatnonzero(maybe & ~surely & (edges.west <= edges.east))
        if len(left) > FEW_TESTS:
            maybe[left], surely[left] = _by_cells(Edges.of(edges, left), region)
    return maybe, surely


def _by_cells(edges: Edges, region: Region) -> tuple[Mask, Mask]:
    """The same, from the cells that each rectangle touches, and which of those are inside."""
    box = region.rectangle
    xs, ys = np.linspace(box.bounds[:2], box.bounds[2:], CELLS + 1).T
    cells = shapely.STRtree(shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:]).ravel())
    left, bottom = np.searchsorted(xs[1:], edges.west), np.searchsorted(ys[1:], edges.south)
    right = np.searchsorted(xs[:-1], edges.east, "right")
    top = np.searchsorted(ys[:-1], edges.north, "right")

    def touched(chosen: Places) -> NDArray[np.int64]:
        """How many of the chosen cells each rectangle touches, by a summed-area table."""
        is_chosen = np.bincount(chosen, minlength=CELLS**2).reshape(CELLS, CELLS)
        sums = np.pad(is_chosen.cumsum(0).cumsum(1), (1, 0))
        return sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom]  # type: ignore[no-any-return]

    inside = touched(cells.query(region.core, "covers"))
    is_within = (inside == (right - left) * (top - bottom)) & edges.lie_in(box)
    maybe = touched(cells.query(region.geometry, "intersects")) > 0
    return maybe, (inside > 0) & (edges.boxy | is_within)
