"""Subdividing a shape of many points, so that a test of one place reads only what lies there."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from spatial.shapes import AREAS, MULTIPLE

# A shape with no more points than this is quick to test whole.
MAX_WHOLE = 1000
PIECE_POINTS = 400
# Off the middle, so that a cut seldom meets a corner or follows the edge of a sheet.
_CUT_AT = 0.5 + 2**0.5 / 100
_MARGIN = 2**0.5 / 1000
# In degrees: about 10 cm.
_SMALLEST = 1e-6
# Cutting across the teeth of a comb would multiply its points, so such an area stays whole.
_MOST_GROWTH = 1.2


def subdivide(shape: BaseGeometry) -> list[BaseGeometry]:
    """Valid pieces of a valid shape, each of one dimension and of about `PIECE_POINTS` at most.

    Points and lines are kept exactly. A cut through an area adds corners, which are rounded.
    """
    parts = _parts(shape)
    is_large = shapely.get_num_coordinates(parts) > PIECE_POINTS
    cut = [piece for part in parts[is_large] for piece in _cut(part)]
    small = parts[~is_large]
    kinds = shapely.get_dimensions(small)
    return cut + [group for kind in MULTIPLE for group in _grouped(small[kinds == kind], kind)]


def around_each(area: BaseGeometry, bounds: NDArray[np.float64]) -> NDArray[Any]:
    """For each row of bounds, a valid area that is the same as `area` within them."""
    found = np.empty(len(bounds), object)
    stack = [(area, np.arange(len(bounds)))] if len(bounds) else []
    while stack:
        wider, group = stack.pop()
        low, high = bounds[group, :2].min(axis=0), bounds[group, 2:].max(axis=0)
        box = shapely.box(*low - _MARGIN, *high + _MARGIN)
        near = _clipped(wider, box)
        if len(group) > 1 and shapely.get_num_coordinates(near) > PIECE_POINTS:
            along = bounds[group, (high - low).argmax()]
            stack += [(near, half) for half in np.array_split(group[along.argsort()], 2)]
        else:
            found[group] = near if near.is_valid else area.intersection(box)
    return found


def _parts(shape: Any) -> NDArray[Any]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    found: NDArray[Any] = parts[~shapely.is_empty(parts)]
    return found


def _grouped(parts: NDArray[Any], kind: int) -> Iterator[BaseGeometry]:
    """Small parts with their neighbours."""
    points, corners = shapely.get_num_coordinates(parts), shapely.bounds(parts)[:, :2]
    groups = [np.arange(len(parts))] if len(parts) else []
    while groups:
        group = groups.pop()
        if len(group) == 1 or points[group].sum() <= PIECE_POINTS:
            yield MULTIPLE[kind](parts[group])
        else:
            along = corners[group, np.ptp(corners[group], axis=0).argmax()]
            groups += np.array_split(group[np.argsort(along, kind="stable")], 2)


def _cut(part: BaseGeometry) -> list[BaseGeometry]:
    if isinstance(part, shapely.LineString):
        points = shapely.get_coordinates(shapely.remove_repeated_points(part))
        starts = range(0, len(points) - 1, PIECE_POINTS - 1)
        return [shapely.LineString(points[start : start + PIECE_POINTS]) for start in starts]
    # Clipping is several times quicker than an intersection, but does not promise a valid result.
    try:
        pieces = list(_halved(part, _clipped))
        lost = abs(shapely.area(pieces).sum() - part.area)
        if lost <= 1e-13 * part.length and shapely.is_valid(pieces).all():
            return pieces
    except shapely.errors.GEOSException:
        pass
    return list(_halved(part, shapely.intersection))


def _clipped(area: BaseGeometry, box: BaseGeometry) -> BaseGeometry:
    return shapely.clip_by_rect(area, *box.bounds)


def _halved(area: BaseGeometry, clip: Any) -> Iterator[BaseGeometry]:
    west, south, east, north = area.bounds
    width, height = east - west, north - south
    points = shapely.get_num_coordinates(area)
    if points <= PIECE_POINTS or max(width, height) < _SMALLEST:
        yield area
        return
    first, second = ([west - 1, south - 1, east + 1, north + 1] for _ in range(2))
    axis = int(height > width)
    first[axis + 2] = second[axis] = (west + width * _CUT_AT, south + height * _CUT_AT)[axis]
    halves = [_areas(clip(area, shapely.box(w, s, e, n))) for w, s, e, n in (first, second)]
    if shapely.get_num_coordinates(halves).sum() > points * _MOST_GROWTH + 20:
        yield area
        return
    for half in filter(None, halves):
        yield from _halved(half, clip)


def _areas(shape: BaseGeometry) -> BaseGeometry:
    parts = _parts(shape)
    return shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == AREAS]))
