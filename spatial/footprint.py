"""Where an entry lies: its parts, and what they amount to together."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import shapely
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import enclose, envelope, mirror
from spatial.rectangle import Rectangle
from spatial.shapes import AREAS, LINES, POINTS, combine, dimension, gather, members

How = Literal["drawn", "typed", "sheet", "imported", "inferred"]
Kind = Literal["rectangle", "sheet", "point", "line", "polygon"]

WGS84 = "EPSG:4326"
# How far, in degrees, a rectangle may be rounded off and still be only an envelope.
ENVELOPE_SLACK = 0.01

_KINDS: dict[int, Kind] = {POINTS: "point", LINES: "line", AREAS: "polygon"}


@dataclass(frozen=True, slots=True)
class Part:
    """A rectangle, a sheet, or points, lines or polygons that have been through `repair.clean`.

    `crs` is the system that the part came in; `shape` is always in WGS 84.
    `sheet` is `series:id` where the part is a whole sheet.
    """

    shape: Rectangle | BaseGeometry
    how: How = "imported"
    crs: str = WGS84
    sheet: str | None = None

    @property
    def kind(self) -> Kind:
        if self.sheet:
            return "sheet"
        return "rectangle" if isinstance(self.shape, Rectangle) else _KINDS[dimension(self.shape)]

    @property
    def geometry(self) -> BaseGeometry:
        return self.shape.geometry if isinstance(self.shape, Rectangle) else self.shape

    @property
    def rectangle(self) -> Rectangle:
        return self.shape if isinstance(self.shape, Rectangle) else envelope(self.shape)


def parts_of(geometry: BaseGeometry, how: How = "imported", crs: str = WGS84) -> list[Part]:
    """A cleaned shape as parts, one for each dimension. A polygon that is a box is a rectangle."""
    shapes = [shape for wanted in (AREAS, LINES, POINTS) if (shape := gather([geometry], wanted))]
    return [Part((len(shapes) == 1 and as_rectangle(shape)) or shape, how, crs) for shape in shapes]


def as_rectangle(geometry: BaseGeometry) -> Rectangle | None:
    """The rectangle that an area is, exactly, if it is one."""
    if dimension(geometry) != AREAS:
        return None
    around = envelope(geometry)
    if geometry.area < around.area * 0.999:
        return None
    return around if geometry.equals(around.geometry) else None


@dataclass(frozen=True, slots=True)
class Footprint:
    """All the parts of an entry together, except rectangles that are only envelopes."""

    parts: tuple[Part, ...] = ()

    @classmethod
    def of(cls, *parts: Part) -> "Footprint":
        return cls(parts)

    def __bool__(self) -> bool:
        return bool(self.parts)

    @property
    def counted(self) -> tuple[Part, ...]:
        """The parts that a search sees."""
        if len(self.parts) < 2:
            return self.parts
        shapes = [part for part in self.parts if part.kind in _KINDS.values()]
        polygons = [part for part in shapes if part.kind == "polygon"]
        # A polygon stays as drawn when a borehole is added outside its rectangle.
        groups = [shapes, polygons, *([polygon] for polygon in polygons)]
        envelopes = [enclose(part.rectangle for part in group) for group in groups if group]
        return tuple(
            part
            for part in self.parts
            if part.kind != "rectangle" or not _is_among(part.rectangle, envelopes)
        )

    @property
    def geometry(self) -> BaseGeometry | None:
        """Split at 180°; a collection only where the parts differ in dimension."""
        if len(self.parts) < 2:
            return self.parts[0].geometry if self.parts else None
        return combine(part.geometry for part in self.counted)

    @property
    def rectangle(self) -> Rectangle | None:
        """The bounding rectangle."""
        if len(self.parts) < 2:
            return self.parts[0].rectangle if self.parts else None
        return envelope(combine(part.geometry for part in self.counted))


def marks(geometry: BaseGeometry) -> BaseGeometry:
    """What counts wherever a search touches it: points, lines, and a point inside each area.

    The inner points keep an area that is smaller than the tolerance of `overlaps` findable.
    """
    if isinstance(geometry, shapely.MultiPolygon) and len(geometry.geoms) > 1:
        # All at once, since there may be thousands.
        return shapely.MultiPoint(
            shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(geometry)))
        )
    found: list[BaseGeometry] = []
    for member in members(geometry):
        if dimension(member) == AREAS:
            found.append(shapely.point_on_surface(member))
        else:
            found += [member, *mirror(member)]
    return found[0] if len(found) == 1 else combine(found)


def _is_among(rectangle: Rectangle, envelopes: Iterable[Rectangle]) -> bool:
    slack = min(ENVELOPE_SLACK, min(rectangle.width, rectangle.height) / 20) + 1e-9
    return any(
        all(abs(a - b) <= slack for a, b in zip(rectangle.bounds, other.bounds, strict=True))
        for other in envelopes
    )
