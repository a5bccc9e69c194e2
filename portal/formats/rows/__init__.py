"""The rows of a CSV, Excel, OpenDocument or DBF table, as people save them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from portal.core.text.cleaning import line
from portal.formats.reading import UnreadableError
from portal.formats.rows import dbase, delimited, workbook
from portal.formats.rows.lines import HEADER_WITHIN, Grid, Known, Line
from portal.formats.source import Source

_WORKBOOKS = (".xlsx", ".xlsm", ".ods")
_TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table, by column name.

    `cells` has every column. With a `fault`, they cannot be trusted to be in the right ones.
    """

    cells: dict[str, str]
    place: str
    fault: str = ""


@dataclass(frozen=True, slots=True)
class Table:
    """A table's columns and rows.

    `place` is the header's; `name` is empty unless the file has several worksheets.
    """

    name: str
    place: str
    columns: list[str]
    rows: Iterator[Row]
    delimiter: str = ""


def is_binary_table(source: Source) -> bool:
    """Whether a file is a workbook or a DBF table."""
    return workbook.is_workbook(source) or dbase.is_dbase(source)


def read_grids(source: Source, known: Known = lambda name: False) -> Iterable[Grid]:
    """Reads the lines as they stand, header and all. `known` names help to tell the delimiter."""
    if workbook.is_workbook(source):
        return workbook.grids(source)
    if dbase.is_dbase(source):
        return [dbase.grid(source)]
    if source.suffix in _WORKBOOKS and source.head.startswith("PK"):
        raise UnreadableError("the workbook is damaged or cut short")
    if source.suffix == ".xls" and source.head.lstrip().startswith("<"):
        raise UnreadableError(
            "it is a web page or XML that is only named .xls; open it in Excel and save it as XLSX"
        )
    return [delimited.grid(source, known)]


def read_tables(source: Source, known: Known = lambda name: False) -> Iterator[Table]:
    """Reads each worksheet that is not empty. The header is the row with most `known` names."""
    for grid in read_grids(source, known):
        if table := _table(grid, known):
            yield table


def read_rows(source: Source, known: Known = lambda name: False) -> Iterator[Row]:
    """Reads the rows of all tables in a file."""
    for table in read_tables(source, known):
        yield from table.rows


def as_original(cells: Mapping[str, str]) -> str:
    """Serialises a row, the same however its file was saved and its columns were ordered."""
    filled = {name: text for name, text in cells.items() if text}
    return json.dumps(filled, ensure_ascii=False, sort_keys=True)


def _table(grid: Grid, known: Known) -> Table | None:
    lines = (each for each in grid.lines if any(each.cells))
    first = list(islice(lines, HEADER_WITHIN))
    if not first:
        return None
    at = _header_at(first, known)
    header, below = first[at], first[at + 1 :]
    names = [line(cell) for cell in header.cells]
    names[0] = names[0].lstrip("# ") or names[0]
    while grid.delimiter and not names[-1] and len(names) > 1:
        names.pop()
    columns, seen = [], Counter[str]()
    for number, name in enumerate(names, 1):
        seen[name] += 1
        repeated = f"{name} ({seen[name]})" if seen[name] > 1 else name
        columns.append(repeated if name else f"(column {number})")
    rows = _rows(chain(below, lines), header, columns, grid.delimiter)
    return Table(grid.name, header.place, columns, rows, grid.delimiter)


def _header_at(lines: list[Line], known: Known) -> int:
    filled = [sum(map(bool, each.cells)) for each in lines]
    # A title above the header, even `Title: Our maps`, is narrower than the table.
    widest = max(filled)
    scores = [
        (len({cell.lower() for cell in each.cells if known(cell)}), width * 2 > widest)
        for each, width in zip(lines, filled, strict=True)
    ]
    best = max(scores)
    first_known = next((at for at, score in enumerate(scores) if score[0] and score[1]), None)
    # Cells such as "Dataset" or "Product" must not outvote a header above them.
    if first_known is not None and best[0] <= scores[first_known][0] + 1:
        return first_known
    return scores.index(best)


def _is_decoration(cells: list[str]) -> bool:
    """A comment, a ruled line or a row of totals."""
    first, *rest = filter(None, cells)
    if _TOTAL.fullmatch(first):
        return bool(rest) and all(re.fullmatch(r"[-\d., ]+", cell) for cell in rest)
    if first.startswith(("# ", "##", "```")):
        return not rest
    return not any(re.search(r"\w", cell) for cell in (first, *rest))


def _rows(lines: Iterable[Line], header: Line, columns: list[str], delimiter: str) -> Iterator[Row]:
    for place, cells, fault in lines:
        if cells == header.cells or (len(columns) > 1 and _is_decoration(cells)):
            continue
        named = dict(zip_longest(columns, cells[: len(columns)], fillvalue=""))
        if any(extra := cells[len(columns) :]):
            named["(more)"] = delimiter.join(extra)
            fault = fault or (
                f"it has more cells than the {len(columns)} columns of the header; "
                f"put quotes around text that holds {delimiter!r}"
            )
        yield Row(named, place, fault)
