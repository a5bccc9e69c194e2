"""A footprint boiled down to what an index needs."""

import struct
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import envelope
from spatial.footprint import Footprint, as_rectangle, marks
from spatial.rectangle import Rectangle
from spatial.region import is_roomy

SRID = 4326
_WITH_SRID = 0x20000000
_BOX = struct.Struct("<BIIII10d")
_POINT = struct.Struct("<BII2d")


class Extent(NamedTuple):
    """A footprint as the search index stores it."""

    rectangle: Rectangle
    # The footprint fills its rectangle, and is too large to fit in the margin of `overlaps`.
    boxy: bool
    # In square degrees.
    area: float
    # The footprint and its marks as EWKB, which is how PostGIS takes them.
    shape: bytes
    marks: bytes

    @classmethod
    def of(cls, footprint: Footprint) -> "Extent | None":
        if not footprint:
            return None
        only = footprint.parts[0].shape if len(footprint.parts) == 1 else None
        if isinstance(only, Rectangle) and not only.crosses_180 and is_roomy(only):
            return cls._of_box(only)
        if isinstance(only, shapely.Point):
            x, y = shapely.get_coordinates(only)[0].tolist()
            if abs(x) < 180:
                return cls(Rectangle(x, y, x, y), False, 0.0, _point(x, y), _point(x, y))
        geometry = footprint.geometry
        assert geometry is not None
        filled = as_rectangle(geometry)
        rectangle = filled or envelope(geometry)
        boxy = filled is not None and is_roomy(filled)
        area = rectangle.area if boxy else geometry.area
        return cls(rectangle, boxy, area, ewkb(geometry), ewkb(marks(geometry)))

    @classmethod
    def _of_box(cls, box: Rectangle) -> "Extent":
        """Most footprints are plain boxes, and this is many times quicker than Shapely."""
        west, south, east, north = box.bounds
        ring = (east, south, east, north, west, north, west, south, east, south)
        shape = _BOX.pack(1, _WITH_SRID | 3, SRID, 1, 5, *ring)
        return cls(box, True, box.area, shape, _point((west + east) / 2, (south + north) / 2))

    @property
    def anchor(self) -> tuple[float, float]:
        """A point of the footprint: the first of its marks."""
        if len(self.marks) == _POINT.size and self.marks[1] == 1:
            return _POINT.unpack(self.marks)[3:]
        x, y = shapely.get_coordinates(shapely.from_wkb(self.marks))[0].tolist()
        return x, y

    @property
    def reach(self) -> Rectangle:
        """One box that every search which finds the footprint touches, on either side of 180°."""
        box = self.rectangle
        if box.crosses_180 or (not self.boxy and (box.west == -180 or box.east == 180)):
            return Rectangle(-180.0, box.south, 180.0, box.north)
        return box


def _point(x: float, y: float) -> bytes:
    return _POINT.pack(1, _WITH_SRID | 1, SRID, x, y)


def ewkb(geometry: BaseGeometry) -> bytes:
    """Encodes a shape as EWKB in WGS 84."""
    plain = shapely.to_wkb(geometry, byte_order=1)
    kind = int.from_bytes(plain[1:5], "little")
    return struct.pack("<BII", 1, _WITH_SRID | kind, SRID) + plain[5:]
