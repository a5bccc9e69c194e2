"""GeoJSON: a collection, a lone feature or shape, or a sequence of them."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import ijson
import shapely
import shapely.geometry

from spatial.crs import CrsError, parse_crs
from spatial.footprint import WGS84
from spatial.gisfile.encodings import open_text
from spatial.gisfile.feature import Feature, GisFileError, settle
from spatial.gisfile.large_shapes import JsonStream, too_large
from spatial.gisfile.sizes import Gauge
from spatial.repair import MAX_VERTICES

MAX_MENDED = 32 * 2**20

_SHAPES = (["geometry"], ["item", "geometry"], ["features", "item", "geometry"])
_CRS_NAMES = (["crs"], ["crs", "properties", "name"], ["crs", "properties", "code"])
_CRS_LINKS = (["crs", "properties", "href"], ["crs", "properties", "url"])


class _Span(NamedTuple):
    """A shape's first and last event in the parser's stream, and its points."""

    start: int
    end: int
    points: int


class _NotJsonError(GisFileError):
    """The streaming parser met something that is not JSON."""

    pass


def read(path: Path, scratch: Path, crs: str, encoding: str = "") -> Iterator[Feature]:
    """Reads the features of a GeoJSON file."""
    try:
        stated, prefix, oversized = _scan(path, encoding)
    except _NotJsonError as fault:
        if path.stat().st_size > MAX_MENDED:
            raise
        path, encoding = _without_nan(path, encoding, scratch / "mended", fault), "utf-8"
        stated, prefix, oversized = _scan(path, encoding)
    system, gauge = stated, Gauge(GisFileError)
    if oversized:
        events = _without_shapes(_parse(path, encoding, gauge, ijson.basic_parse), oversized, gauge)
        items = ijson.items(ijson.parse(events), prefix)
    else:
        items = _parse(path, encoding, gauge, ijson.items, prefix)
    for number, item in enumerate(items, 1):
        gauge.next_record()
        feature = _feature(item, number)
        if number in oversized:
            feature.warnings.append(_too_large(feature, oversized[number].points))
        if not system and feature.geometry is not None and not feature.geometry.is_empty:
            # GeoJSON is in degrees unless it says otherwise, or its numbers cannot be.
            degrees = max(map(abs, feature.geometry.bounds)) <= 360
            system = crs if crs and (not degrees or parse_crs(crs).is_geographic) else WGS84
        yield settle(feature, system or WGS84)


def _parse(path: Path, encoding: str, gauge: Gauge, parser: Any, *prefix: str) -> Iterator[Any]:
    with open_text(path, encoding) as text:
        stream = JsonStream(text, gauge)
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


def _scan(path: Path, encoding: str) -> tuple[str, str, dict[int, _Span]]:
    """The stated system, which may come last; where the features are; and oversized shapes."""
    system, prefix, gauge = "", "", Gauge(GisFileError)
    oversized: dict[int, _Span] = {}
    number, start, points, previous = 1, 0, 0, ""
    # ijson's own paths would repeat a long name for each value under it.
    place: list[str] = []
    for at, (event, value) in enumerate(_parse(path, encoding, gauge, ijson.basic_parse)):
        if event == "map_key":
            place[-1] = value
        elif event in ("start_array", "start_map"):
            if event == "start_array" and place in ([], ["features"]):
                prefix = ".".join([*place, "item"])
            if event == "start_map" and place in _SHAPES and number not in oversized:
                start, points = at, 0
            place.append("item")
        elif event in ("end_array", "end_map"):
            place.pop()
            if start and previous == "number" and event == "end_array":
                points += 1
                if points > MAX_VERTICES:  # It will be passed by, and never held.
                    gauge.next_record()
            elif start and place in _SHAPES:
                if points > MAX_VERTICES:
                    oversized[number] = _Span(start, at, points)
                start = 0
            elif event == "end_map" and place in ([], ["item"], ["features", "item"]):
                gauge.next_record()
                number += 1
        elif start and event == "number" and place[-2:] == ["coordinates", "points"]:
            points += int(value)  # Those that `JsonStream` took out.
        elif place in _CRS_NAMES:
            system = str(value or "")
        elif place in _CRS_LINKS:
            raise CrsError("its coordinate system is a link, which is not followed; give its name")
        previous = event
    return system, prefix, oversized


def _without_shapes(
    events: Iterator[Any], oversized: dict[int, _Span], gauge: Gauge
) -> Iterator[Any]:
    """The parser's events, with null in the place of each oversized shape."""
    at = 0
    for span in oversized.values():
        yield from islice(events, span.start - at)
        for _ in islice(events, span.end + 1 - span.start):
            gauge.next_record()
        yield "null", None
        at = span.end + 1
    yield from events


def _too_large(feature: Feature, points: int) -> str:
    names = (v for k, v in feature.attributes.items() if k.lower() in ("title", "name") and v)
    return f"{too_large(str(next(names, feature.id)), points)}; the shape was left out"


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
