"""A footprint as a GeoJSON geometry, with its parts beside it where the geometry hides them."""

from dataclasses import replace
from typing import Any, get_args

import orjson
import shapely

from portal.core.text.cleaning import line
from portal.formats import extents
from portal.formats.json_stream import Json
from spatial.errors import SpatialError
from spatial.footprint import WGS84, Footprint, How, Part
from spatial.rectangle import Rectangle
from spatial.repair import Warn


def geometry_of(footprint: Footprint) -> Json | None:
    """A footprint's GeoJSON geometry, split at 180° and wound as RFC 7946 asks."""
    if len(footprint.parts) == 1:
        return _geometry(footprint.parts[0].shape)
    return _geometry(footprint.geometry) if footprint else None


def parts_to_json(footprint: Footprint) -> list[Json]:
    """A footprint's parts as JSON, or nothing where its geometry says all there is to say."""
    found = []
    for part in footprint.parts:
        said: Json = {"how": part.how}
        if part.sheet:
            said["sheet"] = part.sheet
        if part.crs != WGS84:
            said["crs"] = part.crs
        if isinstance(part.shape, Rectangle):
            said["bbox"] = list(part.shape.bounds)
        elif len(footprint.parts) > 1:
            said["geometry"] = _geometry(part.shape)
        found.append(said)
    if len(found) == 1 and found[0].keys() <= {"how", "bbox"} and found[0]["how"] == "imported":
        shape = footprint.parts[0].shape
        if not isinstance(shape, Rectangle) or shape.area:
            return []
    return found


def footprint_of(feature: Json, warn: Warn) -> Footprint:
    """Reads the footprint of a feature.

    From its geometry, or else its `bbox`. Parts count only while they match the geometry.
    """
    geometry, box = feature.get("geometry"), feature.get("bbox")
    if geometry is None and isinstance(box, list) and len(box) in (4, 6):
        east = len(box) // 2
        return Footprint(tuple(extents.from_bounds(box[0], box[1], box[east], box[east + 1], warn)))
    footprint = Footprint()
    if said := feature["properties"].get("footprint"):
        try:
            footprint = Footprint(tuple(_part(each, geometry) for each in said))
            if geometry_of(footprint) == geometry:
                return footprint
        except (SpatialError, TypeError, ValueError, LookupError):
            pass  # Another program's member of the same name.
    title = line(feature["properties"].get("title"))
    read = Footprint(tuple(extents.from_geojson(geometry, warn, title)))
    # Reading a shape that is split at 180° can put its pieces and corners in another order.
    is_same = footprint and read and shapely.equals(footprint.geometry, read.geometry)
    return footprint if is_same else read


def _part(said: Json, whole: Any) -> Part:
    if "bbox" in said:
        part = Part(Rectangle(*map(float, said["bbox"])))
    else:
        geometry = said["geometry"] if "geometry" in said else whole  # noqa: SIM401
        (part,) = extents.from_geojson(geometry, lambda message: None)
        if isinstance(part.shape, Rectangle):
            part = Part(shapely.from_geojson(orjson.dumps(geometry)))
    if said["how"] not in get_args(How):
        raise ValueError(said["how"])
    crs, sheet = line(said.get("crs")) or WGS84, line(said.get("sheet")) or None
    return replace(part, how=said["how"], crs=crs, sheet=sheet)


def _geometry(shape: Any) -> Json:
    if isinstance(shape, Rectangle):
        if shape.area:
            boxes = [[_ring(piece)] for piece in shape.pieces()]
            if len(boxes) == 1:
                return {"type": "Polygon", "coordinates": boxes[0]}
            return {"type": "MultiPolygon", "coordinates": boxes}
        shape = shape.geometry
    geometry: Json = orjson.loads(shapely.to_geojson(shapely.orient_polygons(shape)))
    return geometry


def _ring(box: Rectangle) -> list[list[float]]:
    west, south, east, north = box.bounds
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]
