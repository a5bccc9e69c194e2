"""Geodesic buffers: all that lies within a distance of a shape, on the WGS 84 ellipsoid.

The shape's outline is cut into cells. Each cell is buffered in an azimuthal equidistant projection
of its own, so the result is as true at a pole or across 180° as anywhere else.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import split
from spatial.shapes import AREAS, POINTS, dimension, members

Points = NDArray[np.float64]

# Degrees. Within a cell, the projection is true to 0.03%.
_CELL = 3
# What each step may be out by: this share of the distance, or so many metres if that is more.
_SHARE, _METRES = 0.0003, 0.5
# A line that is straight in degrees strays from the shortest way by up to so many metres, times
# the square of its length in degrees.
_BOW = 400
# A long outline is followed less closely, to stay within so many steps.
_MAX_STEPS = 10_000
_MAX_HALVINGS = 20
_EARTH = Geod(ellps="WGS84")


def buffer(shape: BaseGeometry, metres: float) -> BaseGeometry:
    """The area within a distance of a shape. Both are split at 180°.

    The distance must be less than that from the equator to a pole.
    """
    slack = max(metres * _SHARE, _METRES, _BOW * (shape.length / _MAX_STEPS) ** 2)
    corners = max(4, math.ceil(math.pi / 4 / math.acos(1 - min(slack / metres, 1))))
    areas = [member for member in members(shape) if dimension(member) == AREAS]
    for cell in _cells(shape, math.sqrt(slack / _BOW)):
        plane = _Plane(*shapely.get_coordinates(cell).mean(axis=0))
        flat = shapely.transform(cell, plane.project)
        around = shapely.union_all(
            shapely.buffer(_runs(flat, slack, metres), metres, quad_segs=corners)
        )
        for area in members(around.simplify(slack / 2)):
            outer, *holes = (plane.enclosed(ring, slack) for ring in shapely.get_rings(area))
            areas.append(outer.difference(shapely.union_all(holes)) if holes else outer)
    return shapely.union_all(areas)


def _cells(shape: BaseGeometry, step: float) -> Iterator[BaseGeometry]:
    """A shape's points, or its lines and outlines in short steps, a cell at a time."""
    if dimension(shape) == POINTS:
        points = shapely.get_coordinates(shape)
        ends = np.stack([points, points], axis=1)
    else:
        lines = shape.boundary if dimension(shape) == AREAS else shape
        parts = shapely.get_parts(lines.segmentize(min(step, _CELL / 10)))
        points, part = shapely.get_coordinates(parts, return_index=True)
        ends = np.stack([points[:-1], points[1:]], axis=1)[part[:-1] == part[1:]]
    cells = np.floor(ends.mean(axis=1) / _CELL) @ (1000, 1)
    for cell in np.unique(cells):
        inside = ends[cells == cell]
        if dimension(shape) == POINTS:
            yield shapely.MultiPoint(inside[:, 0])
        else:
            yield shapely.line_merge(shapely.MultiLineString(list(inside)), directed=True)


def _runs(flat: BaseGeometry, slack: float, metres: float) -> list[BaseGeometry]:
    """Lines cut at each slight bend, which GEOS would iron out by up to 1% of the distance."""
    if dimension(flat) == POINTS:
        return list(members(flat))
    runs: list[BaseGeometry] = []
    for line in members(flat):
        points = shapely.get_coordinates(line.simplify(slack))
        chords = shapely.linestrings(np.stack([points[:-2], points[2:]], axis=1))
        bends = np.asarray(shapely.distance(shapely.points(points[1:-1]), chords))
        # GEOS is slow on a long line that is folded within the distance.
        is_cut = (bends < metres / 90) | (np.arange(len(bends)) % 16 == 15)
        cuts = [0, *(np.flatnonzero(is_cut) + 1), len(points) - 1]
        runs += [shapely.LineString(points[a : b + 1]) for a, b in pairwise(cuts)]
    return runs


@dataclass(frozen=True)
class _Plane:
    """The azimuthal equidistant projection around a position, in metres."""

    longitude: float
    latitude: float

    def project(self, points: Points) -> Points:
        bearing, _, metres = _EARTH.inv(*self._centre(points), *points.T)
        bearing = np.radians(bearing)
        return np.column_stack([metres * np.sin(bearing), metres * np.cos(bearing)])

    def unproject(self, points: Points) -> Points:
        bearing, metres = np.degrees(np.arctan2(*points.T)), np.hypot(*points.T)
        return np.column_stack(_EARTH.fwd(*self._centre(points), bearing, metres)[:2])

    def enclosed(self, ring: BaseGeometry, slack: float) -> BaseGeometry:
        """The area that a ring encloses, in degrees and split at 180°."""
        points = self._followed(shapely.get_coordinates(ring), slack)
        if abs(points[-1, 0] - points[0, 0]) < 180:
            return split(_polygon(points[:-1]))
        # It goes round a pole. Several turns are drawn and one is cut out, to leave no seam.
        pole, turn = math.copysign(90, self.latitude), round(points[-1, 0] - points[0, 0])
        points = np.concatenate([points[:-1] + np.array([turn * n, 0]) for n in range(-2, 3)])
        cap = _polygon(np.vstack([points, (points[-1, 0], pole), (points[0, 0], pole)]))
        return cap.intersection(shapely.box(-180, -90, 180, 90))

    def _followed(self, flat: Points, slack: float) -> Points:
        """A ring in degrees, with its edges halved until straight lines in degrees follow them."""
        for _ in range(_MAX_HALVINGS):
            points = self.unproject(flat)
            points[:, 0] = np.unwrap(points[:, 0], period=360)
            middles = (flat[:-1] + flat[1:]) / 2
            drawn = self.project((points[:-1] + points[1:]) / 2)
            off = np.flatnonzero(np.hypot(*(drawn - middles).T) > slack)
            if not len(off):
                break
            flat = np.insert(flat, off + 1, middles[off], axis=0)
        return points

    def _centre(self, points: Points) -> tuple[Points, Points]:
        return np.full(len(points), self.longitude), np.full(len(points), self.latitude)


def _polygon(points: Points) -> BaseGeometry:
    return shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
