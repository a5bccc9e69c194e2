"""GML shapes and OWS boxes, whose order of axes depends on how their system is named."""

import re
from collections.abc import Iterator
from dataclasses import replace

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from portal.formats import extents, xml
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder, decimal
from spatial.crs import parse_crs
from spatial.errors import SpatialError
from spatial.footprint import WGS84, Part, parts_of
from spatial.repair import Warn
from spatial.shapes import AREAS, LINES, POINTS, dimension, members

NAMESPACE = "http://www.opengis.net/gml/3.2"
LATITUDE_FIRST = "urn:ogc:def:crs:EPSG::4326"

_SHAPES = ("Polygon", "PolygonPatch", "LineString", "LineStringSegment", "Point", "Envelope")
_COLLECTIONS = {
    AREAS: ("MultiSurface", "surfaceMember"),
    LINES: ("MultiCurve", "curveMember"),
    POINTS: ("MultiPoint", "pointMember"),
}
# Only a URN or an address promises the register's own order of axes; `EPSG:4326` does not.
EPSG_CODE = re.compile(r"EPSG\b.{0,99}?(\d{1,9})$", re.IGNORECASE)
_REGISTERED = re.compile(r"urn:|https?://.*/def/crs/", re.IGNORECASE)

Position = tuple[float, float]


def parts_in(element: Element, warn: Warn) -> list[Part]:
    """Parses every GML shape inside an element."""
    parts = []
    for found in _outermost(element):
        try:
            crs, is_turned = _system(_inherited(found, "srsName"))
            if xml.name_of(found) == "Envelope":
                parts += _box(xml.texts(found, "*"), crs, is_turned, warn)
            elif shape := _shape(found, is_turned):
                parts += _placed(shape, crs, warn)
        except (ValueError, ShapelyError) as error:
            extents.warn_unusable(str(error).strip(), warn)
    return parts


def ows_box(element: Element, warn: Warn) -> list[Part]:
    """Parses an OWS bounding box."""
    corners = (xml.text(element, "LowerCorner"), xml.text(element, "UpperCorner"))
    try:
        return _box(corners, *_system(element.get("crs", "")), warn) if any(corners) else []
    except (ValueError, ShapelyError) as error:
        return extents.warn_unusable(error, warn)


def _outermost(element: Element) -> Iterator[Element]:
    for child in element:
        if xml.name_of(child) in _SHAPES:
            yield child
        else:
            yield from _outermost(child)


def _inherited(element: Element, attribute: str) -> str:
    stated = (each.get(attribute) for each in (element, *element.iterancestors()))
    return next(filter(None, stated), "").strip()


def _system(name: str) -> tuple[str, bool]:
    """The system's code, and whether its positions have north before east."""
    if not name or re.search(r"(?i)(CRS|WGS)[: ]?84$", name):
        return WGS84, False
    found = EPSG_CODE.search(name)
    code = f"EPSG:{found[1]}" if found else name
    if not _REGISTERED.match(name):
        return code, False
    return code, code == WGS84 or parse_crs(code).system.axis_info[0].direction == "north"


def _placed(shape: BaseGeometry, crs: str, warn: Warn) -> list[Part]:
    if crs == WGS84:
        return extents.from_shape(shape, warn)
    system = parse_crs(crs)
    return parts_of(system.to_wgs84(shape, warn), crs=system.label)


def _box(corners: tuple[str, ...], crs: str, is_turned: bool, warn: Warn) -> list[Part]:
    pairs = [_numbers(corner)[:2] for corner in corners]
    if not pairs or any(len(pair) < 2 for pair in pairs):
        raise SpatialError("each corner of a box needs two numbers")
    (west, south), (east, north) = (p[::-1] if is_turned else p for p in (pairs[0], pairs[-1]))
    if crs == WGS84:
        return extents.from_bounds(west, south, east, north, warn)
    if parse_crs(crs).is_geographic:
        boxes = extents.from_bounds(west, south, east, north, warn)
        return [part for box in boxes for part in _placed(box.geometry, crs, warn)]
    return _placed(shapely.box(west, south, east, north), crs, warn)


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise SpatialError(f"{text[:40]!r} is not a list of numbers") from None


def _positions(element: Element, is_turned: bool) -> list[Position]:
    found: list[Position] = []
    for each in element.iter("{*}posList", "{*}pos", "{*}coordinates"):
        text = (each.text or "").strip()
        numbers, stated = _numbers(text), _inherited(each, "srsDimension")
        if xml.name_of(each) == "pos":
            step = max(2, len(numbers))
        else:
            step = 3 if stated == "3" or re.match(r"[^\s,]+,[^\s,]+,[^\s,]+(\s|$)", text) else 2
        if len(numbers) % step:
            raise SpatialError(f"{len(numbers)} numbers do not make whole positions")
        found += zip(numbers[::step], numbers[1::step], strict=True)
    return [(y, x) for x, y in found] if is_turned else found


def _shape(element: Element, is_turned: bool) -> BaseGeometry | None:
    if not xml.name_of(element).startswith("Polygon"):
        points = _positions(element, is_turned)
        if len(points) < 2:
            return shapely.Point(points[0]) if points else None
        return shapely.LineString(points)
    outer = xml.find(element, "exterior", "outerBoundaryIs")
    if not (outer and (shell := _positions(outer[0], is_turned))):
        return None
    holes = [_positions(r, is_turned) for r in xml.find(element, "interior", "innerBoundaryIs")]
    return shapely.Polygon(shell, [hole for hole in holes if hole])


def check_axis_order(boxes: list[Part], shapes: list[Part], warn: Warn) -> list[Part]:
    """Checks the axis order of a record's shapes against its bounding boxes.

    Files often have the axes of a shape the wrong way round; their boxes then tell.
    """
    if not boxes or any(box.geometry.intersects(s.geometry) for box in boxes for s in shapes):
        return shapes
    turned = [shapely.transform(part.geometry, lambda xy: xy[:, ::-1]) for part in shapes]
    around = shapely.union_all([box.geometry for box in boxes]).buffer(0.1)
    if not (turned and all(around.covers(each) and abs(each.bounds[3]) <= 90 for each in turned)):
        return shapes
    warn("latitude and longitude were swapped in a shape, as its box shows; they were put right")
    return [
        replace(found, crs=part.crs)
        for part, shape in zip(shapes, turned, strict=True)
        for found in extents.from_shape(shape, warn)
    ]


def add(builder: Builder, parent: Element, geometry: BaseGeometry, name: str) -> None:
    """Writes a shape of one dimension as GML; `name` makes the ids that GML demands."""
    shapes = list(members(geometry))
    if len(shapes) == 1:
        _add_single(builder, parent, shapes[0], name)
        return
    collection, member = _COLLECTIONS[dimension(geometry)]
    whole = _add_named(builder, parent, collection, name)
    for count, shape in enumerate(shapes, 1):
        _add_single(builder, builder.add(whole, f"gml:{member}"), shape, f"{name}-{count}")


def _add_named(builder: Builder, parent: Element, kind: str, name: str) -> Element:
    element = builder.add(parent, f"gml:{kind}", srsName=LATITUDE_FIRST)
    element.set(builder.tag("gml:id"), name)
    return element


def _add_single(builder: Builder, parent: Element, shape: BaseGeometry, name: str) -> None:
    def listed(line: BaseGeometry) -> str:
        return " ".join(f"{decimal(y)} {decimal(x)}" for x, y in line.coords)

    element = _add_named(builder, parent, shape.geom_type, name)
    if isinstance(shape, shapely.Polygon):
        builder.add(element, "gml:exterior/gml:LinearRing/gml:posList", listed(shape.exterior))
        builder.each(
            element, "gml:interior/gml:LinearRing/gml:posList", *map(listed, shape.interiors)
        )
    else:
        builder.add(element, "gml:posList" if dimension(shape) else "gml:pos", listed(shape))
