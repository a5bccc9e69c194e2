"""Parses the bounds, points and shapes that files state into the parts of a footprint.

Nothing here raises: a slip with one possible reading is put right, an unusable extent gives
no parts, and `warn` is told of both.
"""

import math
import re
from dataclasses import replace
from typing import Any

import shapely
import shapely.geometry
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from spatial import wkt
from spatial.errors import SpatialError
from spatial.footprint import WGS84, Footprint, Part, parts_of
from spatial.gisfile.large_shapes import points_left_out, too_large
from spatial.rectangle import EDGES, Rectangle
from spatial.repair import Warn, clean

# Degrees by which the outer cells of a world-wide grid may stick out.
OVERSHOOT = 1.0

# Degrees by which a box may miss its shape for having been rounded.
_ROUNDING = 0.1

_SWAPPED = "latitude and longitude were swapped; they were put right"
_PAST_180 = "longitudes past ±180° were brought into the range from -180° to 180°"
_ENVELOPE = re.compile(r"ENVELOPE\s*\((.*)\)", re.IGNORECASE | re.DOTALL)
_MALFORMED = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, ArithmeticError)
# Longer outlines gain nothing from skipping the general route.
_SHORT_OUTLINE = 1000


def warn_unusable(reason: object, warn: Warn) -> list[Part]:
    """Warns that an extent was left out, and returns no parts."""
    warn(f"the extent was left out: {reason}")
    return []


def from_bounds(west: object, south: object, east: object, north: object, warn: Warn) -> list[Part]:
    """A rectangle from numbers, or from decimal degrees as text. Four blanks are no extent."""
    given = (west, south, east, north)
    if all(value is None or not str(value).strip() for value in given):
        return []
    try:
        return [Part(_rectangle(warn, *map(_degrees, EDGES, given)))]
    except SpatialError as error:
        return warn_unusable(error, warn)


def from_point(longitude: object, latitude: object, warn: Warn) -> list[Part]:
    """A point from a longitude and a latitude."""
    boxes = from_bounds(longitude, latitude, longitude, latitude, warn)
    return [Part(box.geometry) for box in boxes]


def from_shape(shape: BaseGeometry | None, warn: Warn, crs: str = WGS84) -> list[Part]:
    """The parts of a shape in longitude and latitude; `crs` is the system it first came in."""
    if shape is None or shape.is_empty:
        return []
    west, south, east, north = shape.bounds
    notes: list[str] = []
    if _are_swapped(west, south, east, north):
        shape = shapely.transform(shape, lambda xy: xy[:, ::-1])
        notes.append(_SWAPPED)
    elif crs == WGS84 and (west < -180 or east > 180):
        notes.append(_PAST_180)
    try:
        parts = parts_of(clean(shape, notes.append), crs=crs)
    except (SpatialError, ShapelyError) as error:
        return warn_unusable(error, warn)
    for note in notes:
        warn(note)
    return parts


def from_text(text: str, warn: Warn) -> list[Part]:
    """The parts of WKT, or of Solr's `ENVELOPE(west, east, north, south)`."""
    text = re.sub(r"(?i)^SRID=4326;", "", text.strip())
    if not text:
        return []
    if found := _ENVELOPE.fullmatch(text):
        numbers = found[1].split(",")
        if len(numbers) != len(EDGES):
            return warn_unusable(f"an ENVELOPE has four numbers, not {len(numbers)}", warn)
        west, east, north, south = numbers
        return from_bounds(west, south, east, north, warn)
    try:
        return from_shape(wkt.read(text), warn)
    except SpatialError as error:
        return warn_unusable(error, warn)


def from_geojson(geometry: Any, warn: Warn, name: str = "") -> list[Part]:
    """The parts of a GeoJSON geometry. `name` is that of its feature, for a warning."""
    if geometry is None:
        return []
    try:
        if plain := _plain(geometry):
            return [Part(plain)]
    except _MALFORMED:
        pass  # The general route names the fault.
    if points := points_left_out(geometry):
        return warn_unusable(too_large(name, points), warn)
    try:
        shape = shapely.geometry.shape(geometry)
    except (*_MALFORMED, RecursionError) as error:
        return warn_unusable(f"the geometry is not valid GeoJSON ({str(error).strip()})", warn)
    return from_shape(shape, warn)


def in_own_boxes(boxes: list[Part], shapes: list[Part], warn: Warn) -> list[Part]:
    """Checks a record's shapes against its bounding boxes, and gives those to keep.

    One that lies outside them all is kept with a warning, unless its coordinates were plainly
    misread: it came from another CRS, or lands at 0°N 0°E.
    """
    kept = []
    for part in shapes:
        shape = part.geometry
        if not boxes or any(box.geometry.distance(shape) < _ROUNDING for box in boxes):
            kept.append(part)
        elif part.crs != WGS84 or max(map(abs, shape.bounds)) < _ROUNDING:
            warn(f"a shape in {part.crs} was left out: it lies outside the record's own box")
        else:
            warn("a shape lies outside the record's own box; both were kept")
            kept.append(part)
    return kept


def merge_parts(boxes: list[Part], shapes: list[Part]) -> Footprint:
    """Merges a record's bounding boxes and its shapes, each once."""
    if len(shapes) > 1:
        # As rectangles, they would not show a box around them all to be only their envelope.
        shapes = [replace(part, shape=part.geometry) for part in shapes]
    return Footprint(tuple(dict.fromkeys([*boxes, *shapes])))


def _plain(geometry: dict[str, Any]) -> Rectangle | BaseGeometry | None:
    """The boxes, points and small outlines that need no repair: nearly all, so this is quick."""
    kind, coordinates = geometry["type"], geometry["coordinates"]
    if kind == "Point":
        x, y = coordinates
        return shapely.Point(x, y) if abs(x) <= 180 and abs(y) <= 90 else None
    if kind == "LineString":
        return _outline(coordinates, is_ring=False)
    if kind == "Polygon":
        (ring,) = coordinates
        return _box(ring) if len(ring) == 5 else _outline(ring, is_ring=True)
    if kind == "MultiPolygon":
        (first,), (second,) = coordinates
        left, right = _box(first), _box(second)
        if left and right and (left.south, left.north) == (right.south, right.north):
            if left.west < right.west:
                left, right = right, left
            if (left.east, right.west) == (180, -180) and left.west > right.east:
                return Rectangle(left.west, left.south, right.east, left.north)
    return None


def _box(ring: list[list[float]]) -> Rectangle | None:
    (x0, y0), (x1, y1), (x2, y2), (x3, y3), last = ring
    is_box = (y0 == y1 and x1 == x2 and y2 == y3 and x3 == x0) or (
        x0 == x1 and y1 == y2 and x2 == x3 and y3 == y0
    )
    west, east = (x0, x2) if x0 < x2 else (x2, x0)
    south, north = (y0, y2) if y0 < y2 else (y2, y0)
    # A very wide box may have been meant to cross 180°, which the general route warns of.
    is_suspect = east - west > 270 and west > -180 and east < 180
    if not is_box or last != ring[0] or is_suspect:
        return None
    return Rectangle(west + 0.0, south + 0.0, east + 0.0, north + 0.0)


def _outline(points: list[list[float]], *, is_ring: bool) -> BaseGeometry | None:
    if len(points) > _SHORT_OUTLINE:
        return None
    xs, ys = zip(*points, strict=True)
    west, south, east, north = min(xs), min(ys), max(xs), max(ys)
    if not (-180 <= west <= east <= min(180, west + 180) and -90 <= south <= north <= 90):
        return None
    if is_ring and all(x in (west, east) or y in (south, north) for x, y in points):
        return None  # Perhaps a box with points along its edges.
    shape: Any = shapely.polygons(points) if is_ring else shapely.linestrings(points)
    return shape if shape.is_valid else None


def _degrees(edge: str, value: object) -> float:
    text = "" if value is None else str(value).strip()
    if not text:
        raise SpatialError(f"{edge} is missing")
    try:
        number = float(text.replace("−", "-").replace(",", ".").rstrip("°"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise SpatialError(f"{edge} is {text[:30]!r}, which is not a number")
    if abs(number) > 360 + OVERSHOOT:
        raise SpatialError(f"{edge} is {text[:30]}, which is not in degrees")
    return number


def _are_swapped(west: float, south: float, east: float, north: float) -> bool:
    """Only where neither latitude can be one: a single one past 90° may as well be a typo."""
    low, high = sorted((abs(south), abs(north)))
    return low > 90 and 90 + OVERSHOOT < high <= 360 and max(abs(west), abs(east)) <= 90


def _rectangle(warn: Warn, west: float, south: float, east: float, north: float) -> Rectangle:
    if not (west or south or east or north):
        raise SpatialError("all of its numbers are 0")
    notes = []
    if _are_swapped(west, south, east, north):
        west, south, east, north = south, west, north, east
        notes.append(_SWAPPED)
    furthest = max(south, north, key=abs)
    if abs(furthest) > 90:
        if abs(furthest) > 90 + OVERSHOOT:
            doubt = ", or were latitude and longitude swapped" * (max(abs(west), abs(east)) <= 90)
            raise SpatialError(f"latitude {furthest:g} is past the pole: is it mistyped{doubt}?")
        south, north = (max(-90.0, min(90.0, value)) for value in (south, north))
        notes.append(f"latitude {furthest:.10g} is just past the pole; it was cut off there")
    if south > north:
        notes.append(f"north ({north:g}) was below south ({south:g}); they were exchanged")
        south, north = north, south
    if max(abs(west + 180), abs(east - 180)) <= OVERSHOOT:
        west, east = max(west, -180.0), min(east, 180.0)
    if max(abs(west), abs(east)) > 180:
        notes.append(_PAST_180)
    rectangle = Rectangle.wrapped(west, south, east, north)
    if west > east and rectangle.crosses_180 and rectangle.west * rectangle.east > 0:
        notes.append(
            f"west ({west:g}) is east of east ({east:g}), so the extent crosses 180° and is "
            f"{rectangle.width:g}° wide; if that is not meant, exchange them"
        )
    # What the least and greatest longitude give for Alaska. A box that is tall too is the world.
    elif -180 < west < -175 and 175 < east < 180 and north - south < 60:
        notes.append(
            f"the extent is {rectangle.width:.0f}° wide but looks as if it was meant to cross "
            "180°; if so, give its true west and east, west being the greater"
        )
    for note in notes:
        warn(note)
    return rectangle
