"""The rule for `overlaps` in Python: which of many footprints overlap which of many regions.

A footprint overlaps a region if one of its areas touches the region's core (all but a margin), or
one of its marks (points, lines, and a point inside each area) touches the region anywhere.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import mirror
from spatial.extent import Extent
from spatial.footprint import marks
from spatial.rectangle import Rectangle
from spatial.region import TOLERANCE, Region, is_roomy
from spatial.shapes import AREAS, members

# Two rows: the places of footprints, and of the regions that they overlap.
Pairs = NDArray[np.intp]

_region = functools.lru_cache(maxsize=20_000)(Region.of)


class Pieces:
    """Shapes taken apart into single points, lines and polygons, in the order of the shapes."""

    def __init__(self, shapes: NDArray[Any]) -> None:
        self.owner = np.flatnonzero(~shapely.is_missing(shapes))
        self.shapes = shapes[self.owner]
        while (many := shapely.get_type_id(self.shapes) > 3).any():
            parts, of = shapely.get_parts(self.shapes[many], return_index=True)
            owner = np.concatenate([self.owner[~many], self.owner[many][of]])
            order = np.argsort(owner, kind="stable")
            self.shapes, self.owner = (
                np.concatenate([self.shapes[~many], parts])[order],
                owner[order],
            )
        self.bounds = shapely.bounds(self.shapes)
        self.size = self.bounds[:, 2:] - self.bounds[:, :2]
        self.dimension = shapely.get_dimensions(self.shapes)
        self.is_area = self.dimension == AREAS
        filled = shapely.area(self.shapes) >= self.size.prod(axis=1) * (1 - 1e-12)
        self.is_box = self.is_area & filled


class _Probes(NamedTuple):
    """Shapes to look up."""

    shapes: Any
    # Which of them fill their bounds, as a box or a point does. None where that is not known.
    is_box: NDArray[np.bool_] | None = None

    @classmethod
    def boxes(cls, shapes: Any) -> "_Probes":
        return cls(shapes, np.ones(len(shapes), bool))


class OverlapFinder:
    """A spatial index of regions, which finds those that footprints overlap.

    A wide footprint meets thousands of regions, so give it a few thousand at a time.
    """

    def __init__(self, shapes: Iterable[Rectangle | BaseGeometry]) -> None:
        self._shapes = list(shapes)
        # Nearly all regions are plain boxes, which are far quicker to make and to test.
        self._is_plain = np.array(list(map(_is_plain, self._shapes)), dtype=bool)

    @functools.cached_property
    def wholes(self) -> shapely.STRtree:
        """The regions themselves, in the order given."""
        return self._tree(cores=False)

    @functools.cached_property
    def _cores(self) -> shapely.STRtree:
        return self._tree(cores=True)

    def pairs(self, extents: Sequence[Extent]) -> Pairs:
        """The overlaps of extents, each pair once."""
        is_box = np.array([each.boxy and not each.rectangle.crosses_180 for each in extents], bool)
        boxes, others = np.flatnonzero(is_box), np.flatnonzero(~is_box)
        box, by_box = self.of_boxes([extents[n].rectangle.bounds for n in boxes.tolist()])
        other, by_other = self.of_shapes([extents[n][-2:] for n in others.tolist()])
        return np.hstack([[boxes[box], by_box], [others[other], by_other]])

    def of_boxes(self, edges: Sequence[Sequence[Any]]) -> Pairs:
        """The overlaps of boxy extents that do not cross 180°, from their edges. Each pair once."""
        bounds = np.array(edges, float).reshape(-1, 4)
        # The middle of such a box finds no plain region that the box does not.
        middles = (bounds[:, :2] + bounds[:, 2:])[: 0 if self._is_plain.all() else None] / 2
        by_area, by_mark = self._overlaps(
            _Probes.boxes(shapely.box(*bounds.T)),
            _Probes.boxes(shapely.points(middles)),
        )
        is_plain = self._is_plain[by_area[1]]
        others = self._distinct(by_area[:, ~is_plain], by_mark[:, ~self._is_plain[by_mark[1]]])
        return np.hstack([by_area[:, is_plain], others])

    def of_shapes(self, shapes: Sequence[Sequence[Any]]) -> Pairs:
        """The overlaps of footprints, from the WKB of each and of its marks. Each pair once."""
        both = np.array([[each[0], each[1]] for each in shapes], object).reshape(-1, 2)
        return self._distinct(*self._overlaps(*map(_Probes, shapely.from_wkb(both).T)))

    def of_geometry(
        self, geometry: BaseGeometry, its_marks: BaseGeometry | None = None
    ) -> set[int]:
        """The places of the regions that one footprint overlaps. Its marks may be known already."""
        its_marks = marks(geometry) if its_marks is None else its_marks
        by_area, by_mark = self._overlaps(_Probes([*members(geometry)]), _Probes([its_marks]))
        return {*by_area[1].tolist(), *by_mark[1].tolist()}

    def of_pieces(self, pieces: Pieces, chosen: NDArray[np.intp]) -> Pairs:
        """The overlaps of the chosen pieces, whose marks are made here. A pair may repeat."""
        areas, others = chosen[pieces.is_area[chosen]], chosen[~pieces.is_area[chosen]]
        # The middle of a box that is wider than the tolerance finds no further region.
        slight = areas[~pieces.is_box[areas] | (pieces.size[areas].min(axis=1) < 4 * TOLERANCE)]
        on_180 = others[(np.abs(pieces.bounds[others, ::2]) == 180).any(axis=1)]
        twins = [(at, twin) for at in on_180 for twin in mirror(pieces.shapes[at])]
        owner = np.hstack([others, slight, np.array([at for at, _ in twins], np.intp)])
        middles = shapely.point_on_surface(pieces.shapes[slight])
        shapes = np.hstack([pieces.shapes[others], middles, [twin for _, twin in twins]])
        by_area, by_mark = self._overlaps(
            _Probes(pieces.shapes[areas], pieces.is_box[areas]),
            _Probes(shapes, shapely.get_type_id(shapes) == shapely.GeometryType.POINT),
        )
        return np.hstack([[areas[by_area[0]], by_area[1]], [owner[by_mark[0]], by_mark[1]]])

    def _overlaps(self, areas: _Probes, marks: _Probes) -> tuple[Pairs, Pairs]:
        """The rule itself. Points and lines may be among the areas: they find nothing more."""
        return self._touching(self._cores, areas), self._touching(self.wholes, marks)

    def _touching(self, tree: shapely.STRtree, probes: _Probes) -> Pairs:
        shapes, is_box = probes
        if is_box is None:
            found: Pairs = tree.query(shapes, "intersects")
            return found
        boxes, others = np.flatnonzero(is_box), np.flatnonzero(~is_box)
        box, region = tree.query(shapes[boxes])
        box = boxes[box]
        # Between two boxes, the tree's own test of bounds is the whole answer.
        holds = self._is_plain[region]
        unsure = np.flatnonzero(~holds)
        holds[unsure] = shapely.intersects(shapes[box[unsure]], tree.geometries[region[unsure]])
        other, by_other = tree.query(shapes[others], "intersects")
        return np.hstack([[box[holds], region[holds]], [others[other], by_other]])

    def _distinct(self, *pairs: Pairs) -> Pairs:
        shape, region = np.hstack(pairs)
        size = max(1, len(self._shapes))
        return np.array(np.divmod(np.unique(shape * size + region), size))

    def _tree(self, *, cores: bool) -> shapely.STRtree:
        plain = [self._shapes[at].bounds for at in np.flatnonzero(self._is_plain).tolist()]
        margins = np.array([1, 1, -1, -1]) * (TOLERANCE if cores else 0)
        shapes = np.empty(len(self._shapes), object)
        shapes[self._is_plain] = shapely.box(*(np.array(plain).reshape(-1, 4) + margins).T)
        for at in np.flatnonzero(~self._is_plain).tolist():
            region = _region(self._shapes[at])
            shapes[at] = region.core if cores else region.geometry
        return shapely.STRtree(shapes)


def _is_plain(shape: Rectangle | BaseGeometry) -> bool:
    return isinstance(shape, Rectangle) and not shape.crosses_180 and is_roomy(shape)
