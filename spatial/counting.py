"""Which of many footprints overlap which of many regions, by the rule of `Region.overlaps`."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from spatial.extent import Extent
from spatial.rectangle import Rectangle
from spatial.region import Region, is_roomy

# Two rows: the places of footprints, and of the regions that they overlap.
Pairs = NDArray[np.intp]

_region = functools.lru_cache(maxsize=20_000)(Region.of)


class OverlapFinder:
    """A wide footprint meets thousands of regions, so give it a few thousand at a time."""

    def __init__(self, shapes: Iterable[Rectangle | BaseGeometry]) -> None:
        regions = list(map(_region, shapes))
        self._size = max(1, len(regions))
        self._cores = shapely.STRtree([region.core for region in regions])
        self._wholes = shapely.STRtree([region.geometry for region in regions])
        self._is_plain = np.array([_is_plain(region) for region in regions], dtype=bool)

    def pairs(self, extents: Sequence[Extent]) -> Pairs:
        is_box = np.array([each.boxy and not each.rectangle.crosses_180 for each in extents], bool)
        boxes, others = np.flatnonzero(is_box), np.flatnonzero(~is_box)
        box, by_box = self.of_boxes([extents[n].rectangle.bounds for n in boxes.tolist()])
        other, by_other = self.of_shapes([extents[n][-2:] for n in others.tolist()])
        return np.hstack([[boxes[box], by_box], [others[other], by_other]])

    def of_boxes(self, edges: Sequence[Sequence[Any]]) -> Pairs:
        """From west, south, east and north of boxy extents that do not cross 180°."""
        boxes = np.asarray(shapely.box(*np.array(edges, float).reshape(-1, 4).T))
        # Between two boxes, the tree's own test of bounds is the whole answer.
        near: Pairs = self._cores.query(boxes)
        is_settled = self._is_plain[near[1]]
        around: Pairs = near if self._is_plain.all() else self._wholes.query(boxes)
        doubtful = np.unique(around[0, ~self._is_plain[around[1]]])
        box, region = self._tested(boxes[doubtful], shapely.centroid(boxes[doubtful]))
        tested = np.array([doubtful[box], region])[:, ~self._is_plain[region]]
        return np.hstack([near[:, is_settled], tested])

    def of_shapes(self, shapes: Sequence[Sequence[Any]]) -> Pairs:
        """From the WKB of each footprint, and that of its marks."""
        both = np.array([[each[0], each[1]] for each in shapes], object).reshape(-1, 2)
        return self._tested(*np.asarray(shapely.from_wkb(both)).T)

    def _tested(self, shapes: NDArray[Any], marks: NDArray[Any]) -> Pairs:
        shape, region = np.hstack(
            [self._cores.query(shapes, "intersects"), self._wholes.query(marks, "intersects")]
        )
        return np.array(np.divmod(np.unique(shape * self._size + region), self._size))


def _is_plain(region: Region) -> bool:
    box = region.rectangle
    return region.is_rectangle and not box.crosses_180 and is_roomy(box)
