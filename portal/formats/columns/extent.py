"""A footprint from the cells of a row: bounds, a point, WKT or sheet names."""

import functools
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely
from shapely.errors import ShapelyError

from portal.formats import extents
from portal.formats.values import NARROW, parse_number
from sheets.errors import AmbiguousSheetError, SheetError
from sheets.grids import Grids
from spatial import wkt
from spatial.coordinates import Axis, parse_degrees, parse_position
from spatial.crs import Crs, parse_crs
from spatial.errors import SpatialError
from spatial.footprint import WGS84, Part, parts_of
from spatial.rectangle import EDGES, Rectangle
from spatial.repair import Warn
from spatial.shapes import combine

# Shapes come back from a GIS or a spreadsheet this far off, in degrees.
_ROUNDING = 1e-6
_WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*+([A-Za-z ]+\(.*|[A-Za-z ]+ EMPTY)", re.IGNORECASE | re.DOTALL
)


def stated_parts(cells: Mapping[str, str], crs: str, warn: Warn) -> list[Part]:
    """Parses a row's coordinates. `cells` are the filled ones, by what they stand for."""
    crs = cells.get("crs", crs)
    parts = []
    for read in (_bounds, _box, _point, _shape):
        try:
            parts += read(cells, crs, warn)
        except (ValueError, ShapelyError) as error:
            extents.warn_unusable(error, warn)
    return parts


def sheet_parts(text: str, grids: Grids, scale: int | None, warn: Warn) -> list[Part]:
    """Looks up the sheets that a cell names, as parts of a footprint."""
    parts, faults = _sheets(text, grids, scale)
    for fault in faults:
        warn(f"a sheet was left out: {fault}")
    return list(parts)


def merge_with_sheets(stated: list[Part], sheets: list[Part]) -> list[Part]:
    """Merges a row's coordinates and its sheets into the parts of one footprint.

    Coordinates win over a sheet that they only lie on; sheets that they cover are kept.
    """
    if not (stated and sheets):
        return stated or sheets
    shape = combine(part.geometry for part in stated).buffer(_ROUNDING, join_style="mitre")
    whole = [sheet for sheet in sheets if shape.covers(sheet.geometry)]
    if not whole:
        return stated
    area = combine(sheet.geometry for sheet in whole).buffer(_ROUNDING, join_style="mitre")
    return whole + [p for p in stated if not (p.geometry.area and area.covers(p.geometry))]


@functools.lru_cache(maxsize=2048)
def _sheets(text: str, grids: Grids, scale: int | None) -> tuple[list[Part], list[str]]:
    is_one = not re.search(r"[;|\n]", text) and grids.called(text)
    names = [text] if is_one else re.split(r"[;|\n]|(?<!1:\d)(?<!1:\d{3}),(?!000|\s*in )", text)
    parts, faults = {}, []
    for name in filter(str.strip, names):
        try:
            sheet = grids.resolve(name)
        except AmbiguousSheetError as error:
            fitting = [s for s in error.choices if scale and grids.series[s.series].scale == scale]
            if len(fitting) != 1:
                faults.append(str(error))
                continue
            sheet = fitting[0]
        except SheetError as error:
            faults.append(str(error))
            continue
        parts[sheet.key] = sheet.part()
    return list(parts.values()), faults


def _bounds(cells: Mapping[str, str], crs: str, warn: Warn) -> list[Part]:
    return _corners({edge: cells.get(edge, "") for edge in EDGES}, crs, warn)


def _box(cells: Mapping[str, str], crs: str, warn: Warn) -> list[Part]:
    if not (text := cells.get("bbox")):
        return []
    if _WKT.fullmatch(text):
        return _shape({"wkt": text}, crs, warn)
    for gap in (";", r",\s", ",", r"\s+"):
        if len(numbers := re.split(gap, text.strip("[]() "))) == len(EDGES):
            return _corners(dict(zip(EDGES, map(str.strip, numbers), strict=True)), crs, warn)
    raise SpatialError(f"{text[:40]!r} is not west, south, east, north")


def _point(cells: Mapping[str, str], crs: str, warn: Warn) -> list[Part]:
    if text := cells.get("point"):
        if (position := parse_position(text)) is None:
            raise SpatialError(f"{text[:40]!r} is not a latitude and a longitude")
        cells = {"longitude": str(position.x), "latitude": str(position.y)}
    return _corners({axis: cells.get(axis, "") for axis in ("longitude", "latitude")}, crs, warn)


def _corners(texts: dict[str, str], crs: str, warn: Warn) -> list[Part]:
    """A point from two coordinates or a rectangle from four, each pair with its longitude first."""
    if not any(texts.values()):
        return []
    if missing := [name for name, text in texts.items() if not text]:
        raise SpatialError(f"{' and '.join(missing)} {'are' if missing[1:] else 'is'} missing")
    texts = {name: text.translate(NARROW) for name, text in texts.items()}
    system = _system(crs)
    if system and not system.is_geographic:
        numbers = [float(parse_number(text)) for text in texts.values()]
        shape = shapely.MultiPoint(np.reshape(numbers, (-1, 2))).envelope
        system.check_units(shape)
        system.check_area(shape, warn, far=np.inf)
        return parts_of(system.to_wgs84(shape, warn), crs=system.label)
    numbers = _degrees(texts, warn)
    if numbers[2:]:
        parts = extents.from_bounds(numbers[0], numbers[1], numbers[2], numbers[3], warn)
    else:
        parts = extents.from_point(numbers[0], numbers[1], warn)
    return [_shifted(part, system) for part in parts] if system else parts


def _system(crs: str) -> Crs | None:
    system = parse_crs(crs) if crs and crs != WGS84 else None
    return None if system is None or system.is_wgs84 else system


def _shifted(part: Part, system: Crs) -> Part:
    if isinstance(part.shape, Rectangle):
        return replace(part, shape=system.rectangle_to_wgs84(part.shape), crs=system.label)
    return replace(part, shape=system.to_wgs84(part.geometry), crs=system.label)


def _degrees(texts: dict[str, str], warn: Warn) -> list[float]:
    try:
        numbers = [float(text.replace(",", ".")) for text in texts.values()]
    except ValueError:
        pass
    else:
        if 1000 < max(map(abs, numbers)) < np.inf:
            raise SpatialError("its numbers are not degrees; name their system with --crs")
        return numbers
    axes: list[Axis] = ["longitude", "latitude"] * (len(texts) // 2)
    try:
        return list(map(parse_degrees, texts.values(), axes))
    except SpatialError as error:
        try:
            numbers = list(map(parse_degrees, texts.values(), reversed(axes)))
        except SpatialError:
            raise error from None
        # One latitude past the pole may as well be a typing error.
        if any(_is_latitude(text) for text in list(texts.values())[1::2]):
            raise
    warn("latitude and longitude were swapped; they were put right")
    return [numbers[place ^ 1] for place in range(len(numbers))]


def _is_latitude(text: str) -> bool:
    try:
        parse_degrees(text, "latitude")
    except SpatialError:
        return False
    return True


def _shape(cells: Mapping[str, str], crs: str, warn: Warn) -> list[Part]:
    text = cells.get("wkt", "")
    if found := _WKT.fullmatch(text):
        crs, text = found[1] or crs, found[2]
    system = _system(crs) if text else None
    if system is None:
        return extents.from_text(text, warn)
    shape = wkt.read(text)
    system.check_units(shape)
    system.check_area(shape, warn, far=np.inf)
    return parts_of(system.to_wgs84(shape, warn), crs=system.label)
