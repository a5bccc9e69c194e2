"""What the bounding rectangles in memory settle about a place. PostGIS tests the rest."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from portal.catalog.index.held.columns import Columns
from portal.search.query import Relation
from portal.search.spatial_sql import inner_boxes, outer_boxes, settles_boxes
from spatial.rectangle import Rectangle
from spatial.region import Region

Mask = NDArray[np.bool_]
Places = NDArray[np.intp]
Sums = NDArray[np.int64]

# With more entries in doubt than this, a shape is cut into cells to spare PostGIS most of them.
FEW_TESTS = 400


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

    def twins(self) -> Places:
        """For each entry, the place of one whose footprint is the same box, or else its own."""
        order = np.lexsort(self)
        is_new = ~self.boxy[order]
        for column in self:
            is_new |= np.diff(column[order].astype(float), prepend=np.nan) != 0
        twins = np.empty_like(order)
        twins[order] = order[is_new][is_new.cumsum() - 1]
        return twins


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
    # The cells cost as the square of this, and the entries left in doubt as its inverse.
    side = 8 + round(1.3 * len(edges.boxy) ** (1 / 3))
    xs, ys = np.linspace(box.bounds[:2], box.bounds[2:], side + 1).T
    cells = shapely.STRtree(shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:]).ravel())
    inside = _sums(cells.query(region.core, "covers"), side)
    reached = _sums(cells.query(region.geometry, "intersects"), side)
    # The columns and rows count from a ring of cells around the region, which it does not reach.
    left, right = np.searchsorted(xs, edges.west), np.searchsorted(xs, edges.east, "right")
    bottom, top = np.searchsorted(ys, edges.south), np.searchsorted(ys, edges.north, "right")

    def count(sums: Sums, west: Places, south: Places, east: Places, north: Places) -> Sums:
        to_the_north = sums[east + 1, north + 1] - sums[west, north + 1]
        return np.asarray(to_the_north - sums[east + 1, south] + sums[west, south])

    surely = edges.boxy & (count(inside, left, bottom, right, top) > 0)
    # A footprint has a point on each side of its rectangle.
    for column in (left, right):
        surely |= count(inside, column, bottom, column, top) == top - bottom + 1
    for row in (bottom, top):
        surely |= count(inside, left, row, right, row) == right - left + 1
    return count(reached, left, bottom, right, top) > 0, surely


def _sums(chosen: Places, side: int) -> Sums:
    """The summed-area table of some cells, with a ring of others around them."""
    is_chosen = np.bincount(chosen, minlength=side**2).reshape(side, side)
    return np.pad(is_chosen, (2, 1)).cumsum(0).cumsum(1)
