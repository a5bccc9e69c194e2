"""The part of the Earth that a search asks about."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from phrases import grouped
from spatial.antimeridian import envelope, mirror
from spatial.errors import SpatialError
from spatial.footprint import as_rectangle, marks
from spatial.rectangle import Rectangle
from spatial.repair import clean
from spatial.shapes import AREAS, combine, dimension, members

# Degrees (about 110 m) by which an area must reach into a region to overlap it.
TOLERANCE = 0.001
MAX_VERTICES = 2000
MAX_KILOMETRES = 5000
# Unused here, but programs written against an earlier release may import it.
CIRCLE_POINTS = 180
# For a distance around a shape: the degrees of its outline, and the points of the result.
MAX_OUTLINE, MAX_WIDENED_VERTICES = 2500, 100_000
_INNER_BOXES = 6


@dataclass(frozen=True)
class Region:
    """A valid shape of one dimension, split at 180°."""

    geometry: BaseGeometry
    rectangle: Rectangle
    is_rectangle: bool
    # Whether its edge was measured from another shape. It then has no margin of `TOLERANCE`.
    is_measured: bool = False

    @classmethod
    def of(cls, shape: Rectangle | BaseGeometry) -> "Region":
        """From a rectangle, or from a shape that has been through `repair.clean`."""
        if isinstance(shape, Rectangle):
            return cls(shape.geometry, shape, True)
        if len({dimension(member) for member in members(shape)}) != 1:
            raise SpatialError(_("search by areas, lines or points, but not a mixture of them"))
        shape = combine([shape])
        return cls(shape, envelope(shape), as_rectangle(shape) is not None)

    @classmethod
    def union(cls, shapes: Iterable[BaseGeometry]) -> "Region":
        return cls.of(combine(shapes))

    @classmethod
    def drawn(cls, shape: BaseGeometry) -> "Region":
        """From a user's shape, whose longitudes run past ±180° where it crosses."""
        if (count := shapely.get_num_coordinates(shape)) > MAX_VERTICES:
            raise SpatialError(
                _(
                    "the shape has %(count)s points; the limit is %(most)s",
                    count=grouped(int(count)),
                    most=grouped(MAX_VERTICES),
                )
            )
        return cls.of(clean(shape))

    @classmethod
    def around(cls, longitude: float, latitude: float, kilometres: float) -> "Region":
        """All within a distance of a point, measured on the ellipsoid."""
        centre = Rectangle.wrapped(longitude, latitude, longitude, latitude)
        return cls.of(centre).widened(kilometres)

    def widened(self, kilometres: float) -> "Region":
        """All within a distance of the region, measured on the ellipsoid."""
        check_distance(kilometres)
        return self if kilometres < 0.001 else _widened(self.geometry, kilometres)

    @property
    def area(self) -> float:
        return float(self.geometry.area)

    @functools.cached_property
    def core(self) -> BaseGeometry:
        """What an area must touch to overlap the region: all but a margin of `TOLERANCE`."""
        if self.is_measured:
            return self.geometry
        if dimension(self.geometry) != AREAS:
            return combine([self.geometry, *mirror(self.geometry)])
        if self.is_rectangle and is_roomy(self.rectangle):
            boxes = [_inset(piece).geometry for piece in self.rectangle.pieces()]
            return boxes[0] if len(boxes) == 1 else combine(boxes)
        return combine(_shrunk(member) for member in members(self.geometry))

    @functools.cached_property
    def inner_boxes(self) -> tuple[Rectangle, ...]:
        """A few rectangles inside the core, none across 180°: what reaches one surely overlaps."""
        areas = [member for member in members(self.core) if dimension(member) == AREAS]
        largest = sorted(areas, key=lambda area: -area.area)[:_INNER_BOXES]
        return tuple(as_rectangle(area) or _square_inside(area) for area in largest)

    def overlaps(self, geometry: BaseGeometry) -> bool:
        """Whether one footprint overlaps the region.

        Kept for programs that call it. The portal uses `spatial.counting.OverlapFinder`.
        """
        return any(
            dimension(member) == AREAS and member.intersects(self.core)
            for member in members(geometry)
        ) or bool(marks(geometry).intersects(self.geometry))


def check_distance(kilometres: float) -> None:
    if not 0 <= kilometres <= MAX_KILOMETRES:
        raise SpatialError(
            _("the distance must be from 0 to %(most)s km", most=grouped(MAX_KILOMETRES))
        )


def is_roomy(rectangle: Rectangle) -> bool:
    """Whether a rectangle is more than two margins across, on each side of 180°."""
    west, south, east, north = rectangle.bounds
    width = east - west if west <= east else min(180 - west, east + 180)
    return min(width, north - south) > 3 * TOLERANCE


def _shrunk(area: BaseGeometry) -> BaseGeometry:
    # An area that is thinner than the margin, such as a corridor, keeps its middle half.
    for margin in (TOLERANCE, area.area / area.length / 2):
        if inner := area.buffer(-margin, join_style="mitre"):
            return inner
    return shapely.point_on_surface(area)


def _inset(box: Rectangle) -> Rectangle:
    return Rectangle(
        box.west + TOLERANCE, box.south + TOLERANCE, box.east - TOLERANCE, box.north - TOLERANCE
    )


def _square_inside(area: BaseGeometry) -> Rectangle:
    assert isinstance(area, shapely.Polygon)
    radius = shapely.maximum_inscribed_circle(area, tolerance=area.length / 200)
    x, y = radius.coords[0]
    half = radius.length * 0.7
    return Rectangle(x - half, y - half, x + half, y + half)


@functools.lru_cache(maxsize=32)
def _widened(shape: BaseGeometry, kilometres: float) -> Region:
    from spatial.buffer import buffer  # pyproj is slow to import, and few searches need it

    wider = buffer(shape, kilometres * 1000) if shape.length <= MAX_OUTLINE else None
    if wider is None or shapely.get_num_coordinates(wider) > MAX_WIDENED_VERTICES:
        raise SpatialError(_("the shape is too intricate to measure a distance from; simplify it"))
    return Region(wider, envelope(wider), is_rectangle=False, is_measured=True)
