"""The rows of a sheet index, from a GIS file or a table."""

import re
import string
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from shapely.geometry.base import BaseGeometry

from portal.core.errors import GraticuleError
from portal.core.text.cleaning import line
from portal.formats.columns.extent import stated_parts
from portal.formats.columns.names import guess_target, normalise
from portal.formats.reading import UnreadableError
from portal.formats.rows import is_binary_table, read_rows
from portal.formats.scales import scale_of
from portal.formats.source import Source
from sheets.grids import MAX_NAME
from spatial.errors import SpatialError
from spatial.gisfile import features, kind_of_file
from spatial.gisfile.parts import main_file
from spatial.rectangle import EDGES
from spatial.shapes import AREAS, gather

MAX_ROWS = 250_000

_FAULTS_SHOWN = 5
# The usual names of each column, likeliest first.
_IDS = [
    "sheetid",
    "mapid",
    "sheetnumber",
    "mapnumber",
    "sheetno",
    "mapno",
    "sheetnum",
    "mapnum",
    "sheetcode",
    "label",
    "id",
    "number",
    "code",
    "sheet",
]
_NAMES = ["sheetname", "mapname", "maptitle", "name", "title", "quadname", "quadrangle", "qmq"]
_ALIASES = ["aliases", "alias", "othernames", "othername", "formernames", "formername", "dggsnum"]
_EXTENT = (*EDGES, "bbox", "wkt", "crs")


class SheetIndexError(GraticuleError):
    """An index cannot be loaded. The message names the file, and each row at fault."""

    def __init__(self, file: str, faults: Sequence[str]) -> None:
        more = len(faults) - _FAULTS_SHOWN
        listed = "; ".join(fault.rstrip(".") for fault in faults[:_FAULTS_SHOWN])
        rest = f"; and {more:,} more" if more > 0 else ""
        super().__init__(f"{file}: {listed}{rest}. Nothing was loaded.")


@dataclass(frozen=True, slots=True)
class IndexColumns:
    """The columns of an index. Those left empty are found by their usual names."""

    id: str = ""
    name: str = ""
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class IndexRow:
    """A sheet, or one piece of it."""

    place: str
    id: str
    name: str
    aliases: tuple[str, ...]
    area: BaseGeometry | None


@dataclass(slots=True)
class Index:
    """A parsed sheet index."""

    file: str
    columns: IndexColumns = field(default_factory=IndexColumns)
    rows: list[IndexRow] = field(default_factory=list)
    # The scale that every row states, if they all state the same.
    scale: int | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class _Raw:
    """A row or a feature, before its columns are told apart."""

    place: str
    cells: Mapping[str, str]
    area: BaseGeometry | None
    warnings: Sequence[str]
    fault: str = ""


def read_index(path: Path, wanted: IndexColumns, crs: str = "", encoding: str = "") -> Index:
    """Reads a sheet index from a GIS file or a table."""
    index, raws = Index(path.name), []
    try:
        for raw in _raw_rows(Source.of(path, encoding), wanted, crs):
            raws.append(raw)
            if len(raws) > MAX_ROWS:
                raise UnreadableError(f"it has more than {MAX_ROWS:,} rows")
        if not raws:
            raise UnreadableError("it has no rows")
        index.columns = _choose(dict.fromkeys(name for raw in raws for name in raw.cells), wanted)
    except (UnreadableError, SpatialError) as error:
        raise SheetIndexError(index.file, [str(error)]) from None

    faults, warned = [], defaultdict(list)
    for raw in raws:
        row = _row(raw, index.columns)
        if fault := raw.fault or _fault(row, raw):
            faults.append(f"{raw.place}: {fault}")
        elif row.id or row.name:
            index.rows.append(row)
            for warning in raw.warnings:
                warned[warning].append(raw.place)
        else:
            warned["left out, with neither an id nor a name"].append(raw.place)
    if faults or not index.rows:
        raise SheetIndexError(index.file, faults or ["no row has an id or a name"])
    for warning, (first, *others) in warned.items():
        more = f" and {len(others):,} more" if others else ""
        index.warnings.append(f"{first}{more}: {warning}")
    scales = {
        scale_of(text) for raw in raws for k, text in raw.cells.items() if normalise(k) == "scale"
    }
    index.scale = scales.pop() if len(scales) == 1 else None
    return index


def _raw_rows(source: Source, wanted: IndexColumns, crs: str) -> Iterator[_Raw]:
    if main_file(source.path).is_dir():
        raise UnreadableError("it is a folder, and no File Geodatabase")
    kind = kind_of_file(source.path)
    is_gis = kind and (kind == "gdb" or not is_binary_table(source))
    if is_gis or source.suffix == ".shp":
        for feature in features(source.path, crs=crs, encoding=source.chosen_encoding):
            cells = {name: _text(value) for name, value in feature.attributes.items()}
            area = gather([feature.geometry], AREAS) if feature.geometry else None
            yield _Raw(feature.place, cells, area, feature.warnings)
        return
    names = {*_IDS, *_NAMES, *_ALIASES, *map(normalise, (wanted.id, wanted.name, *wanted.aliases))}
    for row in read_rows(
        source, lambda name: (bool(name) and normalise(name) in names) or bool(_extent(name))
    ):
        warnings: list[str] = []
        stated = {
            role: text for name, text in row.cells.items() if text and (role := _extent(name))
        }
        area = gather((p.geometry for p in stated_parts(stated, crs, warnings.append)), AREAS)
        yield _Raw(row.place, row.cells, area, warnings, row.fault)


def _extent(column: str) -> str | None:
    found = guess_target(column)
    return found[0] if found and found[0] in _EXTENT else None


def _choose(names: Iterable[str], wanted: IndexColumns) -> IndexColumns:
    columns = {normalise(name): name for name in reversed(list(names))}
    listed = ", ".join(reversed(columns.values()))

    def named(name: str) -> str:
        if name and normalise(name) not in columns:
            raise UnreadableError(f"it has no column {name!r}, only {listed}")
        return name and columns[normalise(name)]

    given = IndexColumns(named(wanted.id), named(wanted.name), tuple(map(named, wanted.aliases)))

    def usual(candidates: list[str]) -> list[str]:
        found = [columns[name] for name in candidates if name in columns]
        return [name for name in found if name not in (given.id, given.name, *given.aliases)]

    chosen = IndexColumns(
        given.id or next(iter(usual(_IDS)), ""),
        given.name or next(iter(usual(_NAMES)), ""),
        given.aliases or tuple(usual(_ALIASES)),
    )
    if not (chosen.id or chosen.name):
        raise UnreadableError(
            f"say which of its columns ({listed}) to read, with --id-column or --name-column"
        )
    return chosen


def _row(raw: _Raw, columns: IndexColumns) -> IndexRow:
    aliases = (
        _name(alias)
        for column in columns.aliases
        for alias in re.split(r"[;|]", raw.cells.get(column, ""))
    )
    sheet_id, name = _text(raw.cells.get(columns.id)), _name(raw.cells.get(columns.name, ""))
    return IndexRow(raw.place, sheet_id, name, tuple(filter(None, aliases)), raw.area)


def _fault(row: IndexRow, raw: _Raw) -> str:
    if any(len(text) > MAX_NAME for text in (row.id, row.name, *row.aliases)):
        return f"an id or a name has more than {MAX_NAME} characters"
    if raw.warnings and row.area is None:
        return raw.warnings[-1].removeprefix("the extent was left out: ")
    return ""


def _text(value: object) -> str:
    """Spreadsheets and GIS files turn sheet 8727 into 8727.0, and write "none" in many ways."""
    text = "" if value is None else line(str(value))
    if text.lower() in ("n/a", "na", "null", "nan", "none", "#n/a", "-"):
        return ""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def _name(text: str) -> str:
    """Indexes often have their names in capitals. Codes, which have digits, stay as they are."""
    name = _text(text)
    if not name.isupper() or re.search(r"\d", name):
        return name
    name = "-".join(string.capwords(piece) for piece in name.split("-"))
    return re.sub(r"\b(Mc|[DLO]')(\w)", lambda found: found[1] + found[2].upper(), name)
