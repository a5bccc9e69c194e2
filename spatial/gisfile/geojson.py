"""GeoJSON: a collection, a lone feature or shape, or a sequence of them."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ijson
import shapely
import shapely.geometry

from spatial.crs import CrsError, parse_crs
from spatial.footprint import WGS84
from spatial.gisfile.encodings import open_text
from spatial.gisfile.feature import Feature, GisFileError, settle
from spatial.gisfile.sizes import Gauge

MAX_MENDED = 32 * 2**20

_CRS_NAMES = (["crs"], ["crs", "properties", "name"], ["crs", "properties", "code"])
_CRS_LINKS = (["crs", "properties", "href"], ["crs", "properties", "url"])


class _NotJsonError(GisFileError):
    """The streaming parser met something that is not JSON."""

    pass


class _Utf8:
    """The file as the parser wants it, whichever way it was saved."""

    def __init__(self, path: Path, encoding: str, gauge: Gauge) -> None:
        self.gauge = gauge
        self.text = open_text(path, encoding)

    def read(self, size: int) -> bytes:
        return self.gauge.json(self.text.read(size).replace("\x1e", " ").encode())


def read(path: Path, scratch: Path, crs: str, encoding: str = "") -> Iterator[Feature]:
    """Reads the features of a GeoJSON file."""
    try:
        stated, prefix = _scan(path, encoding)
    except _NotJsonError as fault:
        if path.stat().st_size > MAX_MENDED:
            raise
        path, encoding = _without_nan(path, encoding, scratch / "mended", fault), "utf-8"
        stated, prefix = _scan(path, encoding)
    system, gauge = stated, Gauge(GisFileError)
    for number, item in enumerate(_parse(path, encoding, gauge, ijson.items, prefix), 1):
        gauge.next_record()
        feature = _feature(item, number)
        if not system and feature.geometry is not None and not feature.geometry.is_empty:
            # GeoJSON is in degrees unless it says otherwise, or its numbers cannot be.
            degrees = max(map(abs, feature.geometry.bounds)) <= 360
            system = crs if crs and (not degrees or parse_crs(crs).is_geographic) else WGS84
        yield settle(feature, system or WGS84)


def _parse(path: Path, encoding: str, gauge: Gauge, parser: Any, *prefix: str) -> Iterator[Any]:
    stream = _Utf8(path, encoding, gauge)
    with stream.text:
        try:
            yield from parser(stream, *prefix, use_float=True, multiple_values=True)
        except (ijson.JSONError, UnicodeError) as error:
            cause = str(error).strip().splitlines()[0]
            raise _NotJsonError(f"it is not valid JSON ({cause})") from None


def _without_nan(path: Path, encoding: str, copy: Path, fault: GisFileError) -> Path:
    """Without the NaN that pandas leaves for an empty cell. This parser also names the line."""
    gauge = Gauge(lambda cause: fault)
    with open_text(path, encoding) as text:
        try:
            document = json.loads(gauge.whole_json(text.read()), parse_constant=lambda _: None)
        except ValueError as error:
            raise GisFileError(f"it is not valid JSON ({error})") from None
    copy.write_text(json.dumps(document))
    return copy


def _scan(path: Path, encoding: str) -> tuple[str, str]:
    """The stated system, which may come after the features, and where the features are."""
    system, prefix, gauge = "", "", Gauge(GisFileError)
    # ijson's own paths would repeat a long name for each value under it.
    place: list[str] = []
    for event, value in _parse(path, encoding, gauge, ijson.basic_parse):
        if event == "map_key":
            place[-1] = value
        elif event in ("start_array", "start_map"):
            if event == "start_array" and place in ([], ["features"]):
                prefix = ".".join([*place, "item"])
            place.append("item")
        elif event in ("end_array", "end_map"):
            place.pop()
            if event == "end_map" and place in ([], ["item"], ["features", "item"]):
                gauge.next_record()
        elif place in _CRS_NAMES:
            system = str(value or "")
        elif place in _CRS_LINKS:
            raise CrsError("its coordinate system is a link, which is not followed; give its name")
    return system, prefix


def _feature(item: Any, number: int) -> Feature:
    feature = Feature(geometry=None, attributes={}, number=number, place=f"feature {number}")
    if not isinstance(item, dict):
        feature.warnings.append("it is not a GeoJSON feature")
        return feature
    if isinstance(item.get("properties"), dict):
        feature.attributes = item["properties"]
    if item.get("id") is not None:
        feature.id = str(item["id"])
    shape = item if "coordinates" in item or "geometries" in item else item.get("geometry")
    try:
        if shape is not None:
            feature.geometry = shapely.from_geojson(json.dumps(shape), on_invalid="ignore")
        if shape is not None and feature.geometry is None:
            # More forgiving: it closes a ring that was left open.
            feature.geometry = shapely.geometry.shape(shape)
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError):
        feature.warnings.append("the shape is not valid GeoJSON, and was left out")
    return feature
