"""The part of the Earth that a search asks about."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import envelope, split
from spatial.errors import SpatialError
from spatial.footprint import as_rectangle, marks
from spatial.rectangle import Rectangle, wrap
from spatial.repair import clean
from spatial.shapes import AREAS, combine, dimension, members

# Degrees (about 110 m) by which an area must reach into a region to overlap it.
TOLERANCE = 0.001
MAX_VERTICES = 2000
MAX_KILOMETRES = 5000
CIRCLE_POINTS = 180


@dataclass(frozen=True)
class Region:
    """A valid shape of one dimension, split at 180°."""

    geometry: BaseGeometry
    rectangle: Rectangle
    is_rectangle: bool

    @classmethod
    def of(cls, shape: Rectangle | BaseGeometry) -> "Region":
        """From a rectangle, or from a shape that has been through `repair.clean`."""
        if isinstance(shape, Rectangle):
            return cls(shape.geometry, shape, True)
        if len({dimension(member) for member in members(shape)}) != 1:
            raise SpatialError("search by areas, lines or points, but not a mixture of them")
        shape = combine([shape])
        return cls(shape, envelope(shape), as_rectangle(shape) is not None)

    @classmethod
    def union(cls, shapes: Iterable[BaseGeometry]) -> "Region":
        return cls.of(combine(shapes))

    @classmethod
    def drawn(cls, shape: BaseGeometry) -> "Region":
        """From a user's shape, whose longitudes run past ±180° where it crosses."""
        if (count := shapely.get_num_coordinates(shape)) > MAX_VERTICES:
            raise SpatialError(f"the shape has {count:,} points; the limit is {MAX_VERTICES:,}")
        return cls.of(clean(shape))

    @classmethod
    def around(cls, longitude: float, latitude: float, kilometres: float) -> "Region":
        """All within a distance of a point, measured on the ellipsoid."""
        centre = Rectangle.wrapped(longitude, latitude, longitude, latitude)
        if not 0 <= kilometres <= MAX_KILOMETRES:
            raise SpatialError(f"the distance must be from 0 to {MAX_KILOMETRES:,} km")
        if kilometres < 0.001:
            return cls.of(centre)
        return cls.of(_circle(centre.west, latitude, kilometres * 1000))

    @property
    def area(self) -> float:
        return float(self.geometry.area)

    @functools.cached_property
    def core(self) -> BaseGeometry:
        """What an area must touch to overlap the region: all but a margin of `TOLERANCE`."""
        if dimension(self.geometry) != AREAS:
            return self.geometry
        inner = [m.buffer(-TOLERANCE, join_style="mitre") for m in members(self.geometry)]
        return combine(
            shapely.point_on_surface(whole) if shrunk.is_empty else shrunk
            for whole, shrunk in zip(members(self.geometry), inner, strict=True)
        )

    def overlaps(self, geometry: BaseGeometry) -> bool:
        """The catalogue's `overlaps`, for a footprint that is at hand and not in the database."""
        return any(
            dimension(member) == AREAS and member.intersects(self.core)
            for member in members(geometry)
        ) or bool(marks(geometry).intersects(self.geometry))


def _circle(longitude: float, latitude: float, metres: float) -> BaseGeometry:
    from pyproj import Geod  # slow to import, and few searches need it

    earth = Geod(ellps="WGS84")
    pole = math.copysign(90, latitude)
    has_pole = earth.inv(longitude, latitude, longitude, pole)[2] <= metres
    # Half a step off north, so that no bearing runs exactly through a pole.
    bearings = [(step + 0.5) * 360 / CIRCLE_POINTS for step in range(CIRCLE_POINTS)]
    ring = [earth.fwd(longitude, latitude, bearing, metres)[:2] for bearing in bearings]
    if has_pole:
        ring.sort()
        (west, first), (east, last) = ring[0], ring[-1]
        seam = last + (first - last) * (180 - east) / ((west + 360 - east) or 1)
        ring = [(-180, seam), *ring, (180, seam), (180, pole), (-180, pole)]
    else:
        ring = [(longitude + wrap(x - longitude), y) for x, y in ring]
    return split(shapely.make_valid(shapely.Polygon(ring), method="structure"))
