"""How many footprints overlap each of many regions, by the rule of `Region.overlaps`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from spatial.extent import Extent
from spatial.region import Region, is_roomy

Counts = NDArray[np.int64]
Shapes = NDArray[Any]

# A wide box meets thousands of regions, so only so many are paired at a time.
_AT_A_TIME = 2000


class OverlapCounter:
    def __init__(self, regions: Sequence[Region]) -> None:
        self._size = len(regions)
        self._cores = shapely.STRtree([region.core for region in regions])
        self._wholes = shapely.STRtree([region.geometry for region in regions])
        self._is_plain = np.array([_is_plain(region) for region in regions], dtype=bool)

    def count(self, extents: Iterable[Extent]) -> Counts:
        boxes: Counter[tuple[float, ...]] = Counter()
        shapes: Counter[tuple[bytes, bytes]] = Counter()
        for extent in extents:
            if extent.boxy and not extent.rectangle.crosses_180:
                boxes[extent.rectangle.bounds] += 1
            else:
                shapes[extent.shape, extent.marks] += 1
        by_box = self.count_boxes([(*edges, times) for edges, times in boxes.items()])
        return by_box + self.count_shapes([(*wkb, times) for wkb, times in shapes.items()])

    def count_boxes(self, rows: Sequence[Sequence[Any]]) -> Counts:
        """From west, south, east, north and how many, of boxy extents on one side of 180°."""
        counts = np.zeros(self._size, dtype=np.int64)
        for start in range(0, len(rows), _AT_A_TIME):
            *edges, times = np.array(list(zip(*rows[start : start + _AT_A_TIME], strict=True)))
            boxes = np.asarray(shapely.box(*edges))
            # Between two boxes, the tree's own test of bounds is the whole answer.
            box, region = self._cores.query(boxes)
            counts += self._add_up(region, times[box]) * self._is_plain
            if not self._is_plain.all():
                counts += self._count(boxes, shapely.centroid(boxes), times) * ~self._is_plain
        return counts

    def count_shapes(self, rows: Sequence[Sequence[Any]]) -> Counts:
        """From the WKB of a shape, that of its marks, and how many."""
        counts = np.zeros(self._size, dtype=np.int64)
        for start in range(0, len(rows), _AT_A_TIME):
            shapes, marks, times = zip(*rows[start : start + _AT_A_TIME], strict=True)
            counts += self._count(
                shapely.from_wkb(shapes), shapely.from_wkb(marks), np.array(times)
            )
        return counts

    def _count(self, shapes: Shapes, marks: Shapes, times: NDArray[Any]) -> Counts:
        shape, region = np.hstack(
            [self._cores.query(shapes, "intersects"), self._wholes.query(marks, "intersects")]
        )
        shape, region = np.divmod(np.unique(shape * self._size + region), self._size or 1)
        return self._add_up(region, times[shape])

    def _add_up(self, regions: NDArray[Any], times: NDArray[Any]) -> Counts:
        return np.bincount(regions, times, self._size).astype(np.int64)


def _is_plain(region: Region) -> bool:
    box = region.rectangle
    return region.is_rectangle and not box.crosses_180 and is_roomy(box)
