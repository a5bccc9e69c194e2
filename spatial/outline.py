"""A footprint's outline: a shape with few enough points to draw a page of them at once."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from spatial.extent import Extent
from spatial.rectangle import Rectangle

MAX_POINTS = 400
# More parts than this cannot each keep a shape, so the outline shows where they lie instead.
_MAX_PARTS = 60
# Cells along the longer side, from the finest grid that is tried.
_GRIDS = (64, 48, 32, 24, 16, 8)
_POINT_BYTES = 16


def outline_of(extent: Extent) -> bytes | None:
    """The outline as WKB, with longitudes past 180 where it crosses.

    None where the footprint has so few points that it serves as its own outline.
    """
    if len(extent.shape) <= MAX_POINTS * _POINT_BYTES:
        return None
    shape = shapely.from_wkb(extent.shape)
    if shapely.get_num_coordinates(shape) <= MAX_POINTS:
        return None
    return bytes(shapely.to_wkb(_reduced(shape, extent.rectangle)))


def _reduced(shape: BaseGeometry, around: Rectangle) -> BaseGeometry:
    if around.crosses_180:
        shape = shapely.transform(shape, lambda xy: xy + (xy[:, :1] < around.west) * [360, 0])
    size = max(around.width, around.height, 1e-6)
    parts = shapely.get_parts(shapely.get_parts(shape))
    if len(parts) <= _MAX_PARTS:
        for tolerance in size / np.array([1000, 500, 250, 120, 60]):
            simple = shapely.simplify(parts, tolerance, preserve_topology=False)
            # An area that is thinner than the tolerance leaves nothing, so a point marks it.
            gone = shapely.is_empty(simple)
            simple[gone] = shapely.point_on_surface(parts[gone])
            is_faithful = shapely.length(parts[gone]).max(initial=0) < size / 10
            if is_faithful and shapely.get_num_coordinates(simple).sum() <= MAX_POINTS:
                return simple[0] if len(simple) == 1 else shapely.GeometryCollection(list(simple))
    for cells in _GRIDS:
        covered = _cells_under(parts, around, size / cells)
        if shapely.get_num_coordinates(covered) <= MAX_POINTS:
            break
    return covered


def _cells_under(parts: NDArray[np.object_], around: Rectangle, step: float) -> BaseGeometry:
    """The cells of a grid that any of the parts touches, as one shape."""
    xs, ys = (
        np.linspace(start, start + max(length, 1e-6), max(1, round(length / step)) + 1)
        for start, length in [(around.west, around.width), (around.south, around.height)]
    )
    cells = shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:]).ravel()
    touched = np.unique(shapely.STRtree(cells).query(parts, "intersects")[1])
    return shapely.union_all(cells[touched]).simplify(0)
