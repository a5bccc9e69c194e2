"""The shapes in a filter, and the spatial operators on them."""

import copy
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import shapely
from pygeofilter import values
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from portal.catalog.index.models import ListingRow
from portal.formats import gml, xml
from portal.formats.xml import Element
from portal.search.conditions.limits import bad_filter
from portal.search.query import Relation
from portal.search.spatial_sql import (
    geometry_literal,
    index_test,
    is_broad,
    measure_footprint,
    relation_test,
)
from portal.search.sql import Clause, Sql, inline, sql_and
from spatial.crs import parse_crs
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle
from spatial.region import Region
from spatial.shapes import combine

# The operators that are relations of the search. OGC's "overlaps" is a narrower thing than its own.
RELATIONS: dict[str, Relation] = {
    "INTERSECTS": "intersects",
    "WITHIN": "within",
    "CONTAINS": "contains",
}
CONVERSES = {"WITHIN": "CONTAINS", "CONTAINS": "WITHIN"}
_FUNCTIONS = {
    "TOUCHES": Sql("ST_Touches"),
    "CROSSES": Sql("ST_Crosses"),
    "OVERLAPS": Sql("ST_Overlaps"),
    "EQUALS": Sql("ST_Equals"),
}
LOCATED = ListingRow.area.is_not(None)

_CRS84 = re.compile(r"CRS:?84$|epsg\.xml#4326$", re.IGNORECASE)


@contextmanager
def _as_filter_fault() -> Iterator[None]:
    try:
        yield
    except SpatialError as error:
        raise bad_filter(str(error)) from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, ShapelyError):
        raise bad_filter("a shape in it does not have the numbers that it needs") from None


def envelope(corners: Sequence[Any], crs: str) -> Any:
    """A box from two corners, with the axes in the order that the system's name demands.

    With no name that is EPSG:4326, latitude first, unless those numbers can only be longitudes.
    """
    with _as_filter_fault():
        a, b, c, d = map(float, corners)
        code = "4326" if not crs or _CRS84.search(crs) else _code(crs)
        if code != "4326":
            system = parse_crs(f"EPSG:{code}")
            is_turned = system.system.axis_info[0].direction == "north"
            box = shapely.box(b, a, d, c) if is_turned else shapely.box(a, b, c, d)
            return values.Geometry(shapely.geometry.mapping(system.to_wgs84(box)))
        is_turned = not _CRS84.search(crs) if crs else max(abs(a), abs(c)) <= 90
        west, south, east, north = (b, a, d, c) if is_turned else (a, b, c, d)
        if south > 90 or north < -90:
            first = "latitude" if is_turned else "longitude"
            raise SpatialError(f"the box lies past a pole; {crs or 'it'} puts {first} first")
        # A map that is zoomed far out shows more than the Earth.
        return values.Envelope(west, east, max(south, -90), min(north, 90))


def from_gml(element: Element) -> Any:
    """A GML box or shape as a pygeofilter value."""
    crs = element.get("srsName", "").strip()
    if xml.name_of(element) in ("Envelope", "Box"):
        return envelope(" ".join(element.itertext()).replace(",", " ").split(), crs)
    with _as_filter_fault():
        holder = element.makeelement("holder")
        holder.append(shape := copy.deepcopy(element))
        named = "CRS84" if _CRS84.search(crs) else f"urn:ogc:def:crs:EPSG::{_code(crs)}"
        shape.set("srsName", named)
        warnings: list[str] = []
        if not (parts := gml.parts_in(holder, warnings.append)):
            raise SpatialError("; ".join(warnings) or f"{xml.name_of(element)} is no shape")
        return values.Geometry(shapely.geometry.mapping(combine(p.geometry for p in parts)))


def _code(crs: str) -> str:
    if found := gml.EPSG_CODE.search(crs or "EPSG:4326"):
        return found[1]
    raise SpatialError(f"the system {crs[:60]!r} is not known; use CRS84 or an EPSG code")


def shape_of(value: Any) -> Rectangle | BaseGeometry:
    """A pygeofilter box or shape as a checked rectangle or geometry."""
    if not isinstance(value, values.Envelope | values.Geometry):
        raise bad_filter("a spatial operator compares the geometry with a box or a shape")
    with _as_filter_fault():
        if isinstance(value, values.Envelope):
            return Rectangle.wrapped(*map(float, (value.x1, value.y1, value.x2, value.y2)))
        shape = shapely.force_2d(shapely.geometry.shape(value.geometry))
        Region.drawn(shape)
        return shape


def region_of(value: Any) -> Region:
    """A pygeofilter box or shape as a region to search."""
    shape = shape_of(value)
    return Region.of(shape) if isinstance(shape, Rectangle) else Region.drawn(shape)


def around(value: Any, kilometres: float) -> Region:
    """The region within a distance of a pygeofilter point."""
    if not isinstance(point := shape_of(value), shapely.Point):
        raise bad_filter("a distance can only be measured from a point")
    with _as_filter_fault():
        return Region.around(point.x, point.y, kilometres)


def spatial(operator: str, region: Region) -> Clause:
    """The SQL of a spatial operator between the footprint and a region."""
    meets = relation_test(region, RELATIONS.get(operator, "intersects"), "footprint")
    if operator == "DISJOINT":
        return LOCATED & inline(Sql("(NOT {})", meets))
    tests = [meets] if is_broad(region) else [index_test(region), meets]
    if operator not in RELATIONS:
        function, other = _FUNCTIONS[operator], geometry_literal(region.geometry)
        tests.append(measure_footprint(lambda shape, _: Sql("{}({}, {})", function, shape, other)))
    return inline(sql_and(tests))
