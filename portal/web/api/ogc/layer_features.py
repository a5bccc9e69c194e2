"""The catalogue as layers for a GIS: one for each kind of shape, and one of bounding rectangles."""

from dataclasses import dataclass

import orjson
import shapely

from portal.formats.json_stream import Json
from portal.formats.ogc_records import feature
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.web.api.ogc.schemas import flat_properties
from spatial.shapes import AREAS, LINES, MULTIPLE, POINTS, dimension, members


@dataclass(frozen=True, slots=True)
class Layer:
    """A collection that shows the catalogue's entries with one type of geometry."""

    name: str
    title: str
    about: str
    geometry_type: str
    # Of the shapes that it holds. None for every entry's bounding rectangle.
    dimension: int | None = None

    @property
    def path(self) -> str:
        return f"/api/collections/{self.name}"

    def feature(self, entry: Entry, options: WriteOptions) -> Json:
        if self.dimension is None:
            return _with_rectangle(entry, options)
        return {
            "type": "Feature",
            "id": entry.catno,
            "geometry": _shapes(entry, self.dimension),
            "properties": flat_properties(entry, options),
        }


LAYERS = {
    layer.name: layer
    for layer in (
        Layer(
            "catalog-polygons",
            "Entries: polygons",
            "The areas of footprints.",
            "multipolygon",
            AREAS,
        ),
        Layer(
            "catalog-lines", "Entries: lines", "The lines of footprints.", "multilinestring", LINES
        ),
        Layer(
            "catalog-points", "Entries: points", "The points of footprints.", "multipoint", POINTS
        ),
        Layer(
            "catalog-rectangles",
            "Entries: bounding rectangles",
            "Every record, with its bounding rectangle for its geometry, as MetaSearch needs it.",
            "polygon",
        ),
    )
}
KINDS = [name.removeprefix("catalog-") for name in LAYERS]


def _shapes(entry: Entry, wanted: int) -> Json | None:
    """Always of the multiple type, since a GIS gives a layer the type of its first features."""
    whole = entry.record.footprint.geometry
    if not (shapes := [one for one in members(whole) if dimension(one) == wanted] if whole else []):
        return None
    geometry: Json = orjson.loads(
        shapely.to_geojson(shapely.orient_polygons(MULTIPLE[wanted](shapes)))
    )
    return geometry


def _with_rectangle(entry: Entry, options: WriteOptions) -> Json:
    """MetaSearch reads the first and third corner of one ring, and needs a type on every record."""
    record = feature(entry, options)
    record["properties"].pop("footprint", None)
    record["properties"].setdefault("type", "")
    if box := entry.record.footprint.rectangle:
        west, south, east, north = box.west, box.south, box.unwrapped_east, box.north
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        record["geometry"] = {"type": "Polygon", "coordinates": [ring]}
    return record
