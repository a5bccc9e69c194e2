"""A `SampleDataFile`: where each sample was taken."""

import csv
import re
from collections.abc import Iterable
from itertools import dropwhile

import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from phrases import grouped
from portal.formats.columns.extent import stated_parts
from portal.formats.columns.names import guess_target
from portal.formats.mif.errors import MAX_FAULTS, Fault, MifError
from portal.formats.reading import UnreadableError
from portal.formats.rows import Row, Table, read_tables
from portal.formats.source import Source
from portal.formats.values import is_blank
from spatial.footprint import Part

MAX_SAMPLES = 50_000
MAX_BYTES = 20_000_000

_PLACES = ("latitude", "longitude", "point", "crs")
# `Latitude (°S)`, `Lon W`, or `deg S` in a row of units: the numbers below have no sign.
_NEGATIVE = {
    "latitude": re.compile(r"(?<![a-z/])(?:s|south)\W*$", re.IGNORECASE),
    "longitude": re.compile(r"(?<![a-z/])(?:w|west)\W*$", re.IGNORECASE),
}
_AXIS = re.compile(
    r"(?:sample\W?|site\W?)?(?:(?P<lat>lat(?:itude)?)|long?(?:itude)?)"
    r"(?:[\W_]+(?:deg(?:rees)?|[nsew]|north|south|east|west|dd|wgs\W?84))*\W*",
    re.IGNORECASE,
)


def read_points(source: Source, crs: str, warnings: list[Fault]) -> list[Part]:
    """Reads the positions of the samples.

    One part for each system that the samples came in. Unusable positions are left out.
    """
    try:
        if source.path.stat().st_size > MAX_BYTES:
            raise UnreadableError(_("it is larger than %(most)s bytes", most=grouped(MAX_BYTES)))
        for table in read_tables(source, lambda name: _target(name) is not None):
            columns = _columns(table)
            if "point" in columns or {"latitude", "longitude"} <= set(columns):
                return _points(source.name, table.rows, columns, crs, warnings)
    except (UnreadableError, csv.Error) as error:
        raise MifError([Fault(source.name, 0, str(error))]) from None
    cause = _("it has no columns called Latitude and Longitude, so it gives no points")
    warnings.append(Fault(source.name, 0, cause))
    return []


def _target(name: str) -> tuple[int, str] | None:
    """What a column holds, after a rank that is lower for a surer name."""
    if len(name) < 80 and (axis := _AXIS.fullmatch(name)):
        return 0, "latitude" if axis["lat"] else "longitude"
    found = guess_target(name)
    return (found[1] + 1, found[0]) if found and found[0] in _PLACES else None


def _columns(table: Table) -> dict[str, str]:
    known = [(found, name) for name in table.columns if (found := _target(name))]
    ranked = sorted(known, key=lambda each: each[0][0])
    columns = {target: name for (_rank, target), name in reversed(ranked)}
    if {"latitude", "longitude"} <= set(columns):
        columns.pop("point", None)
    return columns


def _points(
    file: str, rows: Iterable[Row], columns: dict[str, str], crs: str, warnings: list[Fault]
) -> list[Part]:
    headings = {target: [name] for target, name in columns.items()}

    def is_units(row: Row) -> bool:
        cells = {target: row.cells[name] for target, name in columns.items() if target != "crs"}
        if any(re.search(r"(?<!WGS)(?<!WGS )\b\d", cell) for cell in cells.values()):
            return False
        for target, cell in cells.items():
            headings[target].append(cell)
        return True

    found: dict[str, dict[BaseGeometry, None]] = {}
    for count, row in enumerate(dropwhile(is_units, rows), 1):
        if count > MAX_SAMPLES:
            raise UnreadableError(_("it has more than %(most)s samples", most=grouped(MAX_SAMPLES)))
        cells = {
            target: _signed(row.cells[name], target, headings[target])
            for target, name in columns.items()
            if not is_blank(row.cells[name])
        }
        notes = [row.fault] if row.fault else []
        for part in [] if row.fault else stated_parts(cells, crs, notes.append):
            found.setdefault(part.crs, {})[part.geometry] = None
        if len(warnings) < MAX_FAULTS:
            line = int(row.place.rpartition(" ")[2])
            warnings += (Fault(file, line, _of_a_point(note)) for note in notes)
    return [Part(_together(list(points)), crs=system) for system, points in found.items()]


def _signed(cell: str, target: str, headings: list[str]) -> str:
    is_bare = cell[0].isdigit() and not re.search("[NSEW]", cell, re.IGNORECASE)
    is_negative = target in _NEGATIVE and any(map(_NEGATIVE[target].search, headings))
    return f"-{cell}" if is_bare and is_negative else cell


def _of_a_point(note: str) -> str:
    """The readers of extents take a point for a rectangle without size."""
    note = re.sub(r"^the extent\b", "the sample's position", note)
    return re.sub(r"\bwest is\b", "longitude is", re.sub(r"\bsouth is\b", "latitude is", note))


def _together(points: list[BaseGeometry]) -> BaseGeometry:
    return points[0] if len(points) == 1 else shapely.MultiPoint(shapely.get_coordinates(points))
