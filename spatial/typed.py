"""Coordinates as people type or paste them: bounds, positions, WKT and GeoJSON."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from phrases import grouped
from spatial import survey_table, wkt, zones
from spatial.antimeridian import looks_crossing
from spatial.coordinates import MAX_LENGTH, Axis, check_position, parse_degrees, parse_position
from spatial.crs import NEAR, Crs, parse_crs
from spatial.errors import SpatialError
from spatial.footprint import WGS84, Part, parts_of
from spatial.rectangle import Rectangle
from spatial.repair import Warn, check_coordinates, clean
from spatial.shapes import combine, members

# What a list of positions stands for.
Join = Literal["polygon", "line", "points"]
Position = tuple[float, float]

MAX_LINES = 20_000

_WKT = re.compile(
    r"(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
    r"\s*[ZM]{0,2}\s*(\(|EMPTY)",
    re.IGNORECASE,
)
_NUMBER = r"([-+]?\d+(?:\.\d*)?)"
_PAIR = re.compile(rf"[(\[]?{_NUMBER}(?:\s*[,;]\s*|\s+){_NUMBER}[)\]]?[,;]?")
_POINT_NAME = re.compile(r"^(?![NSEW]\d)(?:[a-z][\w-]*|\d+(?=[,;\t]))[\s,;:]+", re.IGNORECASE)
_AXES: tuple[Axis, ...] = ("longitude", "latitude") * 2


def read_typed(
    text: str,
    warn: Warn,
    *,
    crs: str = "",
    join: Join = "polygon",
    named: Callable[[str], list[Part]] = lambda _: [],
) -> list[Part]:
    """Parses typed coordinates into the parts of a footprint.

    `named` gives the parts for a line that is a name. Raises with the line of a fault.

    A shape in WGS 84 that crosses itself is given back as it is, for its author to mend, so
    each part must still go through `repair.clean`.
    """
    reader = _Reader(parse_crs(crs) if crs.strip() else None, join, warn)
    text = text.replace("−", "-").lstrip("\ufeff")
    if text.lstrip().startswith("{"):
        return reader.geojson(text)
    items: list[list[Part] | str] = []
    statements = list(_statements(text))
    reader.is_numbered = survey_table.are_numbered([line for _number, line in statements])
    for number, line in statements:
        try:
            items += reader.statement(line, named)
        except ValueError as error:
            several = "\n" in text.strip()
            placed = _("line %(number)s: %(error)s", number=number, error=error)
            raise SpatialError(placed if several else str(error)) from error
    parts: list[Part] = []
    for are_positions, run in groupby(items, key=lambda item: bool(item) and isinstance(item, str)):
        found = list(run)
        if are_positions:
            parts += reader.positions([str(item) for item in found])
        else:
            parts += [part for item in found if isinstance(item, list) for part in item]
    return parts


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number; WKT runs on until its brackets close."""
    lines = text.splitlines()
    if len(lines) > MAX_LINES:
        raise SpatialError(
            _("it has more than %(most)s lines; upload it as a GIS file", most=grouped(MAX_LINES))
        )
    begun: list[str] = []
    depth = 0
    for number, line in enumerate(map(str.strip, lines), 1):
        if begun or _WKT.match(line):
            begun.append(line)
            depth += line.count("(") - line.count(")")
            if depth <= 0 or number == len(lines):
                yield number - len(begun) + 1, " ".join(begun)
                begun, depth = [], 0
        else:
            yield number, line


@dataclass
class _Reader:
    """The parser's state while it goes through the lines."""

    system: Crs | None
    join: Join
    warn: Warn
    header: survey_table.Header | None = None
    is_numbered: bool = False
    # Whether letters or a header have said which number is the easting.
    knows_easting: bool = False

    @property
    def x_first(self) -> bool | None:
        return self.header.x < self.header.y if self.header else None

    @property
    def is_projected(self) -> bool:
        return bool(self.system and not self.system.is_geographic)

    def statement(self, line: str, named: Callable[[str], list[Part]]) -> list[list[Part] | str]:
        """Finished parts, or the text of positions that wait for the rest of their list."""
        if not line:
            return [[]]
        if found := _WKT.match(line):
            system = parse_crs(found[1]) if found[1] else self.system
            return [self._parts(wkt.read(line[found.start(2) :]), system)]
        if not (line := self._without_system(line)):
            return []
        if header := survey_table.read_header(line, is_projected=self.is_projected):
            # A sheet may be called "North East Cape".
            if not (parts := _quietly(named, line)):
                self.header = header
            return [parts] if parts else []
        pieces = [piece.strip() for piece in line.split(";") if piece.strip()]
        if pieces[1:] and len(pieces) <= MAX_LINES and all(map(self._is_pair, pieces)):
            return [self._row(piece) or piece for piece in pieces]
        if row := self._row(line):
            return [row]
        if not _PAIR.fullmatch(line) and (parts := named(line)):
            return [parts]
        edges = _four(line, (";", "\t", r",\s|\s(?:to|–)\s", ",", r"\s+"))
        if not edges and self._position(line, self.x_first):
            return [line]
        if (rest := _POINT_NAME.sub("", line)) != line and self._position(rest, self.x_first):
            return [rest]
        is_unplaced = not self.is_projected and _is_grid_row(line, self.header)
        if not is_unplaced and (edges := edges or _four(line, (r"\s*,\s*|\s+",))):
            try:
                return [self._bounds(edges)]
            except SpatialError:
                # Degrees and minutes parted by spaces are four words too.
                if re.search(r"[NSEW]", line, re.I) and self._position(line, self.x_first):
                    return [line]
                raise
        check_position(_POINT_NAME.sub("", line))
        if self.system and self.is_projected and parse_position(line):
            self.system.check_units(shapely.Point(0, 0))
        if _PAIR.fullmatch(line) or is_unplaced:
            raise SpatialError(
                _("%(line)s is not in degrees: name its coordinate system", line=repr(line[:40]))
            )
        raise SpatialError(
            _(
                "%(line)s is not a sheet, a position, bounds (west, south, east, north) or WKT",
                line=repr(line[:40]),
            )
        )

    def _without_system(self, line: str) -> str:
        """Takes up a zone that the line names, such as "MGA zone 54", and gives the rest."""
        if len(line) > survey_table.MAX_ROW or not (found := zones.NAME.search(line)):
            return line
        system = parse_crs(found[0])
        if self.system and not (self.is_projected and _zone(self.system) == _zone(system)):
            raise SpatialError(_other_system(found[0], self.system))
        self.system = self.system or system
        rest = line.replace(found[0], "").strip(" ,;:")
        is_header = survey_table.read_header(rest, is_projected=True)
        return rest if is_header or re.search(r"\d{3}", rest) else ""

    def _is_pair(self, text: str) -> bool:
        # In a grid, 330000,5 is one number.
        is_decimal = self.is_projected and re.fullmatch(r"\d{5,},\d{1,4}", text)
        return bool(_PAIR.fullmatch(text)) and not is_decimal

    def _row(self, line: str) -> str | None:
        """The position in a row of a table. That of a grid is given back easting first."""
        if not (self.system and self.is_projected):
            row = survey_table.degree_position(line, self.header, is_numbered=self.is_numbered)
            return row if row and self._position(row, self.x_first) else None
        if not (found := survey_table.grid_position(line, self.header)):
            return None
        zone, own = survey_table.stated_zone(line, self.header), _zone(self.system)
        if zone and own and zone != own:
            raise SpatialError(_other_system(f"{_('zone')} {zone}", self.system))
        easting, northing, is_stated = found
        self.knows_easting |= is_stated
        return f"{easting:f} {northing:f}"

    def _easting_first(self, points: list[Position]) -> list[Position]:
        """Swaps the numbers of a grid if only that puts them into its area."""
        if not (self.system and self.is_projected) or self.knows_easting:
            return points
        swapped, outside = [(y, x) for x, y in points], self.system.degrees_outside
        if outside(shapely.multipoints(swapped)) <= NEAR < outside(shapely.multipoints(points)):
            self.warn(
                _("the numbers were read northing first, since only so do they fit the system")
            )
            return swapped
        return points

    def geojson(self, text: str) -> list[Part]:
        try:
            stated = json.loads(text).get("crs")
            name = stated and str(stated["properties"]["name"])
            shape = shapely.force_2d(shapely.from_geojson(text))
        except json.JSONDecodeError as error:
            raise SpatialError(
                _("line %(lineno)s: it is not JSON (%(msg)s)", lineno=error.lineno, msg=error.msg)
            ) from None
        except (ShapelyError, RecursionError, LookupError, TypeError, ValueError) as error:
            raise SpatialError(
                _("it is not valid GeoJSON (%(error)s)", error=str(error).strip()[:120])
            ) from None
        return self._parts(shape, parse_crs(name) if name else self.system)

    def positions(self, lines: list[str]) -> list[Part]:
        x_first = self.x_first
        if x_first is None and not self.is_projected:
            # One longitude past 90° tells the order of the whole list.
            pairs = filter(None, map(_PAIR.fullmatch, lines))
            x_first = any(abs(float(pair[1])) > 90 for pair in pairs)
        points = []
        for line in lines:
            if not (point := self._position(line, x_first)):
                raise SpatialError(
                    _("%(line)s is not in the order of the other positions", line=repr(line[:40]))
                )
            points.append(point)
        points = self._easting_first(points)
        if len(points) == 1 or self.join == "points":
            return self._parts(combine(map(shapely.Point, points)), self.system)
        if self.join == "polygon" and len(set(points)) < 3:
            raise SpatialError(_("a polygon needs three positions or more; two make a line"))
        build = shapely.Polygon if self.join == "polygon" else shapely.LineString
        if not self.is_projected and looks_crossing(build(points)):
            self.warn(_("the positions were joined the short way, across 180°"))
            longitudes, latitudes = np.transpose(points)
            points = list(zip(np.unwrap(longitudes, period=360), latitudes, strict=True))
        return self._parts(build(points), self.system)

    def _position(self, line: str, x_first: bool | None) -> Position | None:
        if pair := _PAIR.fullmatch(line):
            first, second = float(pair[1]), float(pair[2])
            if self.is_projected:
                return first, second
            if x_first is None:
                x_first = abs(first) > 90
            x, y = (first, second) if x_first else (second, first)
            return (x, y) if abs(x) <= 360 and abs(y) <= 90 else None
        if self.is_projected:
            return None
        point = parse_position(f"lon {line}" if x_first else line)
        return (point.x, point.y) if point else None

    def _bounds(self, edges: list[str]) -> list[Part]:
        if self.is_projected:
            try:
                west, south, east, north = map(float, edges)
            except ValueError:
                raise SpatialError(
                    _("bounds in a projected system are four plain numbers")
                ) from None
            return self._parts(shapely.box(west, south, east, north), self.system)
        across = [edge for edge in edges if re.search(r"^[EW]|[EW]$", edge, re.I)]
        up = [edge for edge in edges if re.search(r"^[NS]|[NS]$", edge, re.I)]
        if is_lettered := len(across) == len(up) == 2:
            edges = [across[0], up[0], across[1], up[1]]
        west, south, east, north = map(parse_degrees, edges, _AXES)
        if is_lettered:
            south, north = sorted((south, north))
        box, label = Rectangle.wrapped(west, south, east, north), WGS84
        if self.system and not self.system.is_wgs84:
            self.system.check_area(box.geometry, self.warn)
            box, label = self.system.rectangle_to_wgs84(box), self.system.label
        if box.crosses_180 and box.width > 180:
            self.warn(
                _(
                    "west is east of east, so the rectangle crosses 180° and is %(width)s° wide",
                    width=format(box.width, "g"),
                )
            )
        return [Part(box, "typed", label)]

    def _parts(self, shape: BaseGeometry, system: Crs | None) -> list[Part]:
        if system and not system.is_wgs84:
            system.check_units(shape)
            system.check_area(shape, self.warn)
            return parts_of(system.to_wgs84(shape), "typed", system.label)
        check_coordinates(shape)
        pieces = list(members(shape))
        sound = [clean(piece, self.warn) for piece in pieces if piece.is_valid]
        faulty = [Part(piece, "typed") for piece in pieces if not piece.is_valid]
        return (parts_of(combine(sound), "typed") if sound else []) + faulty


def _quietly(named: Callable[[str], list[Part]], line: str) -> list[Part]:
    try:
        return named(line)
    except ValueError:
        return []


def _is_grid_row(line: str, header: survey_table.Header | None) -> bool:
    found = survey_table.grid_position(line, header)
    return bool(found and min(map(abs, found[:2])) > 10_000)


def _zone(system: Crs) -> int | None:
    return survey_table.stated_zone(system.system.name, None)


def _other_system(named: str, system: Crs) -> str:
    return _(
        "it names %(named)s, but the system is %(name)s: add one system’s positions at a time",
        named=named,
        name=system.system.name,
    )


def _four(line: str, gaps: tuple[str, ...]) -> list[str]:
    """The four edges, parted by the first kind of gap that the line has."""
    if len(line) > 4 * MAX_LENGTH:
        return []
    for gap in gaps:
        pieces = [piece.strip() for piece in re.split(gap, line.strip("[]() "))]
        if len(pieces) == 4 and all(re.search(r"\d", piece) for piece in pieces):
            return pieces
        if pieces[1:]:
            break
    return []
