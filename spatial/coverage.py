"""The outline of the ground that a dataset's shapes cover, in bounded memory."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import enclose, envelope, shift
from spatial.repair import clean
from spatial.shapes import AREAS, combine, gather, members

MAX_POINTS = 2000
# Up to this many separate shapes are their own outline.
MAX_PARTS = 12
# Gaps narrower than twice this share of the longer side are closed.
GAP = 1 / 25
_HELD_POINTS, _HELD_SHAPES = 300_000, 20_000


class Coverage:
    """Takes valid shapes in WGS 84, and gives their outline."""

    def __init__(self) -> None:
        self._done: list[BaseGeometry] = []
        self._held: list[BaseGeometry] = []
        self._points = 0

    def add(self, shape: BaseGeometry) -> None:
        self._held.append(shape)
        self._points += int(shapely.get_num_coordinates(shape))
        if self._points > _HELD_POINTS or len(self._held) > _HELD_SHAPES:
            self._done.append(_outline(self._held))
            self._held, self._points = [], 0

    def outline(self) -> BaseGeometry | None:
        shapes = self._done + self._held
        return _outline(shapes) if shapes else None


def _outline(shapes: list[BaseGeometry]) -> BaseGeometry:
    parts = [part for shape in shapes for part in members(shape)]
    around = enclose(map(envelope, parts))
    if around.crosses_180:
        parts = [shift(part, 360 * (part.bounds[0] < around.west)) for part in parts]
    size = max(around.width, around.height)
    whole = combine(parts)
    if sum(1 for _ in members(whole)) > MAX_PARTS and size:
        whole = _closed(whole, size * GAP)
    tolerance = size / 10_000
    for _ in range(8):
        if shapely.get_num_coordinates(whole) <= MAX_POINTS:
            break
        whole = combine([shapely.make_valid(whole.simplify(tolerance, preserve_topology=False))])
        tolerance *= 2
    return clean(whole if not whole.is_empty else around.geometry)


def _closed(whole: BaseGeometry, reach: float) -> BaseGeometry:
    """Grows the shapes until neighbours meet, and shrinks them again, but for a narrow margin."""
    hull = whole.convex_hull
    if not hull.area:
        return hull
    step = reach / 4
    points = shapely.get_coordinates(shapely.segmentize(whole, step))
    marks = shapely.points(np.unique(np.round(points / step), axis=0) * step)
    grown = [*shapely.buffer(np.asarray(marks), reach, quad_segs=4), gather([whole], AREAS)]
    shrunk = shapely.union_all(grown).buffer(-0.7 * reach, quad_segs=4).simplify(reach / 20)
    return shrunk.intersection(hull)
