"""The rows that a .mif and a .mtf share: a label, a parameter's name, and what is said of it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from phrases import gettext as _
from phrases import grouped
from portal.core.text.cleaning import line, paragraphs
from portal.core.text.words import words
from portal.formats.mif.errors import Fault, MifError, quoted
from portal.formats.reading import UnreadableError
from portal.formats.rows import read_grids
from portal.formats.rows.lines import HEADER_WITHIN, Known
from portal.formats.source import Source
from portal.formats.spreadsheet import escape_formula

MAX_BYTES = 2_000_000
MAX_LEVELS = 20
VERSION = "MIF_Version"

_NAME = re.compile(r"[^\s_=]+(?:_[^\s_=]+)+")
_NUMBERS = re.compile(r"-[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?")
_OTHER_KINDS = re.compile(r"\s*(?:(?P<mapinfo>version\s+\d+\s*\n)|<MIFFile\b)", re.IGNORECASE)
# What a header calls each cell of a row, by the cell's place in the paper.
_HEADINGS = {
    **dict.fromkeys(["label"], 0),
    **dict.fromkeys(["metadataparameter", "parameter", "metadataparameterdefault"], 1),
    **dict.fromkeys(["value", "default", "defaultvalue"], 2),
    **dict.fromkeys(["datatype", "type"], 3),
    **dict.fromkeys(["width", "size", "length", "format"], 4),
}


class Row(NamedTuple):
    """The cells of one line, and what is wrong with it."""

    line: int
    cells: list[str]
    fault: str = ""


def other_kind(source: Source) -> str:
    """The program whose files share the suffix, if this is one of them."""
    found = _OTHER_KINDS.match(source.head)
    return "" if found is None else "MapInfo" if found["mapinfo"] else "FrameMaker"


def rows_of(source: Source, known: Known = lambda name: False) -> Iterator[Row]:
    """Reads the rows of a text table, or of a workbook's first worksheet, empty ones too."""
    number = 0
    try:
        for grid in read_grids(source, known):
            for place, cells, fault in grid.lines:
                number = int(place.rpartition(" ")[2])
                yield Row(number, cells, fault and _('a quote (") opens and is never closed'))
            return
    except (UnreadableError, csv.Error) as error:
        raise MifError([Fault(source.name, number and number + 1, str(error))]) from None


def parameter_rows(source: Source, header: Sequence[str], least: int) -> Iterator[Row]:
    """Reads the rows of parameters in a .mif or .mtf.

    Each with the cells of `header`, of which it must state `least`, or else with a fault.
    """
    seen: dict[str, int] = {}
    for number, cells, fault in _below_header(_filled_rows(source), len(header)):
        name = line(cells[1]) if cells[1:] else ""
        fault = fault or _shape_fault(cells, header, least) or _name_fault(name, seen)
        seen.setdefault(name, number)
        rest = [*map(paragraphs, cells[2:]), *[""] * len(header)]
        yield Row(number, [line(cells[0]), name, *rest][: len(header)], fault)


def to_csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Writes rows as CSV. A spreadsheet takes none of the cells for a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(
        [c if _NUMBERS.fullmatch(c) else escape_formula(c) for c in row] for row in rows
    )
    return text.getvalue()


def normalise(name: str) -> str:
    """Normalises a name for comparing."""
    return "".join(words(name))


def _filled_rows(source: Source) -> list[Row]:
    if kind := other_kind(source):
        cause = _("it is a %(program)s file, not a Metadata Interchange Format file", program=kind)
    elif source.path.stat().st_size > MAX_BYTES:
        cause = _("it is larger than %(most)s bytes", most=grouped(MAX_BYTES))
    else:
        rows = rows_of(source, lambda cell: cell == VERSION or _heading(cell) is not None)
        return [row for row in rows if any(row.cells) and not _is_comment(row.cells)]
    raise MifError([Fault(source.name, 0, cause)])


def _heading(cell: str) -> int | None:
    return _HEADINGS.get(normalise(cell)) if len(cell) < 40 else None


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "```")) and not (cells[1:] and _NAME.fullmatch(cells[1]))


def _is_header(cells: list[str]) -> bool:
    """The paper's own runs two of its headings together, and others lose every gap."""
    places = set(map(_heading, cells))
    is_named = {0, 1} <= places or normalise(" ".join(cells)).startswith("labelmetadataparameter")
    return is_named and not any(map(_NAME.fullmatch, filter(_is_no_heading, cells)))


def _is_no_heading(cell: str) -> bool:
    return _heading(cell) is None


def _below_header(rows: list[Row], width: int) -> Iterator[Row]:
    """Without a title above the header, and in the paper's order of columns."""
    at = next((n for n, row in enumerate(rows[:HEADER_WITHIN]) if _is_header(row.cells)), None)
    if at is None:
        yield from rows
        return
    header = rows[at].cells
    places = list(map(_heading, header))
    order = [places.index(place) for place in range(width) if place in places]
    is_whole = len(order) == width and not {3, 4}.intersection(places) - set(range(width))
    for n, row in enumerate(rows):
        is_title = n < at and not (row.cells[1:] and _NAME.fullmatch(row.cells[1]))
        if is_title or row.cells == header:
            continue
        if is_whole and len(row.cells) > max(order):
            # Columns that the header names otherwise are someone's notes.
            rest = [
                c for p, c in enumerate(row.cells) if p not in order and not any(header[p : p + 1])
            ]
            yield row._replace(cells=[*(row.cells[place] for place in order), *rest])
        else:
            yield row


def _shape_fault(cells: list[str], header: Sequence[str], least: int) -> str:
    names = ", ".join(header)
    if len(cells) < least:
        return _("it has too few cells; a line holds %(names)s", names=names)
    if any(cells[len(header) :]):
        return _(
            "it has more cells than %(names)s; put quotes around text that holds a comma",
            names=names,
        )
    return ""


def _name_fault(name: str, seen: dict[str, int]) -> str:
    if not _NAME.fullmatch(name):
        return _(
            "%(name)s is not a parameter name; separate its levels with _ and its words with "
            "-, as in GEO_Rock-Table_FileName",
            name=quoted(name),
        )
    if name.count("_") >= MAX_LEVELS:
        return _("%(name)s has more than %(most)s levels", name=quoted(name), most=MAX_LEVELS)
    if name in seen:
        return _("%(name)s is already given in line %(line)s", name=name, line=seen[name])
    return ""
