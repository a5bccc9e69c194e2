"""Reading MDIRA's lines."""

import functools
import re
from collections.abc import Iterator

from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.core.text.words import words
from portal.formats import entry_types, names
from portal.formats.file_keys import FileKeys, described_key, key_of
from portal.formats.links import deduplicate
from portal.formats.mdira.agencies import Agencies
from portal.formats.mdira.layout import ACADEMIC, ELEMENTS, QUADRANGLES, SERIES, YEAR_TYPES
from portal.formats.reading import (
    FileWarning,
    ParsedRecord,
    ReadOptions,
    ReadResult,
    Reject,
    UnreadableError,
)
from portal.formats.record import FIELDS, Author, Record, Role
from portal.formats.source import Source, bounded_lines
from portal.formats.urls import links_in
from portal.formats.values import parse_value
from sheets.errors import SheetError
from sheets.grids import Grids
from spatial.footprint import Footprint, Part
from spatial.gisfile.sizes import Gauge
from spatial.repair import Warn

_LINE = re.compile(r'^[ \t]*"?(NUMBERED[_ -]?SERIES|ACADEMIC|OTHER)"?\s*\|(.*\|){5}', re.I | re.M)
_TYPES = {"".join(words(kind)): kind for kind in ELEMENTS}
_ROLE = re.compile(r",?\s\(?(ed|comp)s?\.\)?$")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


def recognises(source: Source) -> bool:
    return bool(_LINE.search(source.head[:10_000])) and not source.is_binary


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    keys, agencies = FileKeys(), Agencies(options)
    is_above, is_told = True, False
    with source.open_text() as texts:
        for number, text in enumerate(bounded_lines(texts), 1):
            Gauge(UnreadableError).line(text, "|")
            place, cells = f"line {number}", _cells(text)
            filled = sum(map(bool, cells))
            kind = _TYPES.get("".join(words(cells[0])))
            if not filled or "".join(words(cells[0])) == "publicationtype":
                continue
            if is_above and filled == 1 and not kind:
                yield FileWarning(place=place, message="skipped, as a heading above the records")
                continue
            is_above = False
            if fault := _fault(kind, cells):
                yield Reject(place=place, reason=fault, original=text.strip())
                continue
            assert kind
            reading = _reading(kind, cells, place, options)
            if kind == SERIES and agencies:
                agencies.check(reading.record, reading.warnings.append)
            elif kind == SERIES and not is_told:
                is_told = True
                message = "agencies and series were not checked, since their tables are empty"
                yield FileWarning(place="", message=message)
            yield keys.settle(reading)


def _cells(text: str) -> list[str]:
    cells = [line(cell) for cell in text.split("|")]
    # A spreadsheet may have quoted every cell; a title that only stands in quotes keeps them.
    if cells[0].startswith('"'):
        return [
            f[1].replace('""', '"').strip() if (f := _QUOTED.fullmatch(c)) else c for c in cells
        ]
    return cells


def _fault(kind: str | None, cells: list[str]) -> str:
    if kind is None:
        return (
            f"it starts with {cells[0][:40]!r}, not with one of {', '.join(ELEMENTS)}; "
            "each record must stand on one line"
        )
    needed = len(ELEMENTS[kind]) + 1
    if len(cells) < needed or any(cells[needed:]):
        remedy = "keep a | for each empty one" if len(cells) < needed else "is there a | in a text?"
        return f"{kind} has {needed} elements, but this line has {len(cells)}; {remedy}"
    return "" if cells[1] else "it has no title"


def _reading(kind: str, cells: list[str], place: str, options: ReadOptions) -> ParsedRecord:
    warnings: list[str] = []
    warn = warnings.append
    said = dict(zip(ELEMENTS[kind], cells[1:], strict=False))
    record = Record(owner_agency=options.agency)
    for name in filter(FIELDS.__contains__, said):
        try:
            setattr(record, name, parse_value(FIELDS[name], said[name], warn=warn))
        except BadInputError as error:
            warn(f"{error}; it was left out")
    record.year_type = record.year_type.lower() or YEAR_TYPES[0]
    if record.year_type not in YEAR_TYPES:
        warn(f"the year type {said['year_type']!r} is none of {', '.join(YEAR_TYPES).upper()}")
    record.type = _type(kind, record)
    record.authors = tuple(map(_author, _listed(said["authors"])))
    record.links = deduplicate(links_in(said["links"], warn))
    record.footprint = _footprint(said["quadrangles"], options.grids, warn)
    required = ["year", "authors", "quadrangles"] + ["degree"] * (kind == ACADEMIC)
    if missing := [name for name in required if not said[name]]:
        warn(f"it has no {' and no '.join(missing)}, which MDIRA asks for")
    is_numbered = bool(kind == SERIES and record.publisher and record.source and record.volpart)
    number = (record.publisher, record.source, record.volpart, record.edition)
    return ParsedRecord(
        record=entry_types.flag(record),
        place=place,
        original=" | ".join([kind, *said.values()]),
        key=key_of(*number) if is_numbered else described_key(record),
        # Several maps can share one number, so a number alone must not match another file's.
        local=True,
        warnings=warnings,
    )


def _type(kind: str, record: Record) -> str:
    if kind == ACADEMIC:
        return "Thesis"
    if record.scale and not record.pages:
        return "Map"
    return "Report" if kind == SERIES else "Publication"


def _listed(text: str) -> list[str]:
    return [name for each in text.split(";") if (name := each.strip(" ,"))]


def _author(name: str) -> Author:
    role: Role = "author"
    if found := _ROLE.search(name):
        name, role = name[: found.start()], "editor" if found[1] == "ed" else "compiler"
    return names.author(name.removeprefix("and "), role)


def _footprint(text: str, grids: Grids, warn: Warn) -> Footprint:
    parts = {}
    for name in _listed(text):
        found = _quadrangle(name, grids)
        if isinstance(found, str):
            warn(f"a quadrangle was left out: {found}")
        else:
            parts[found.sheet] = found
    return Footprint(tuple(parts.values()))


@functools.lru_cache(maxsize=1024)
def _quadrangle(name: str, grids: Grids) -> Part | str:
    try:
        return grids.resolve(name, QUADRANGLES).part()
    except SheetError as error:
        return str(error)
