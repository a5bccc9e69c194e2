"""A table as a CSV file: loading it, all or nothing, and writing it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from sqlalchemy.orm import Session

from portal.catalog.authorities.lookup import values_of
from portal.catalog.authorities.tables import TABLES, Table
from portal.catalog.authorities.values import TableEditor, detail_of, details_of
from portal.catalog.index.labels import key_of
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.core.text.words import words
from portal.formats.reading import UnreadableError
from portal.formats.rows import Row, read_tables
from portal.formats.source import Source
from portal.formats.spreadsheet import Cell, write_csv
from portal.formats.values import day_order, is_blank

MAX_ROWS = 50_000
MAX_BYTES = 10_000_000


@dataclass(slots=True)
class Loaded:
    """The result of loading a file. With any `faults`, nothing was loaded."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def header_of(table: Table, may: Callable[[str], bool] = lambda right: True) -> list[str]:
    """The column headings of a table's CSV file."""
    above = [TABLES[table.parent].noun.capitalize()] if table.parent else []
    return [*above, "Name", *(detail.label for detail in details_of(table, may))]


def write_table(
    db: Session, table: Table, path: Path, may: Callable[[str], bool] = lambda right: True
) -> None:
    parents = {row.id: row.name for row in values_of(db, TABLES[table.parent or table.name])}
    rows: list[list[Cell]] = []
    for row in sorted(values_of(db, table), key=lambda row: parents.get(row.parent or 0, "")):
        said = (detail_of(row, detail) for detail in details_of(table, may))
        cells = [("yes" if each else "no") if isinstance(each, bool) else each for each in said]
        rows.append([*([parents[row.parent]] if row.parent else []), row.name, *cells])
    write_csv(path, header_of(table, may), rows)


def load_table(db: Session, table: Table, source: Source) -> Loaded:
    """Load a file: add values, and update the details that it has columns for. Remove none."""
    loaded = Loaded()
    try:
        rows = _read(table, source, loaded.notes)
    except UnreadableError as error:
        return Loaded(faults=[f"{source.name}: {error}."])
    if table.code and (nameless := sum(not row.cells.get("name") for row in rows)):
        loaded.notes.append(f"Rows without a name go by their {table.code.label}: {nameless:,}.")
    orders = {day_order(row.cells.get(end, "")) for row in rows for end in ("start", "end")}
    orders.discard(None)
    with db.begin_nested() as attempt:
        draft = TableEditor(db, table, day_first=orders.pop() if len(orders) == 1 else None)
        parents, seen = _parents(db, table), dict[tuple[int | None, str], Row]()
        for row in rows:
            try:
                name, parent = _identify(table, row, parents)
                first = seen.setdefault((parent, key_of(name)), row)
                if _said(first) != _said(row):
                    raise BadInputError(f"“{name}” is also on {first.place}, with other details.")
                if first is row:
                    _take(draft, name, parent, row.cells, loaded)
            except BadInputError as error:
                loaded.faults.append(f"{source.name}, {row.place}: {error}")
        if loaded.faults:
            attempt.rollback()
            return Loaded(faults=loaded.faults, notes=loaded.notes)
    return loaded


def _take(
    draft: TableEditor, name: str, parent: int | None, cells: Mapping[str, str], loaded: Loaded
) -> None:
    if (known := draft.find(name, parent)) is None:
        draft.add(name, parent, cells)
        loaded.added += 1
    elif draft.describe(known, cells):
        loaded.changed += 1
    else:
        loaded.unchanged += 1


def _said(row: Row) -> dict[str, str]:
    return {name: text for name, text in row.cells.items() if name not in ("name", "parent")}


def _identify(table: Table, row: Row, parents: Mapping[str, int]) -> tuple[str, int | None]:
    if row.fault:
        raise BadInputError(f"{row.fault}.")
    name = line(row.cells.get("name", "") or row.cells.get("code", ""))
    if not name:
        raise BadInputError("it has no name.")
    if not table.parent:
        return name, None
    above = row.cells["parent"]
    if not above:
        raise BadInputError(f"it names no {TABLES[table.parent].noun}.")
    if key_of(above) not in parents:
        raise BadInputError(f"“{above[:80]}” is not in the table of {table.parent}; add it first.")
    return name, parents[key_of(above)]


def _parents(db: Session, table: Table) -> dict[str, int]:
    rows = values_of(db, TABLES[table.parent], former=True) if table.parent else []
    codes = {key_of(row.code): row.successor or row.id for row in rows if row.code}
    return codes | {row.key: row.successor or row.id for row in rows}


def _read(table: Table, source: Source, notes: list[str]) -> list[Row]:
    def lacks(found: set[str]) -> str:
        is_enough = found & {"name", "code"} and (not table.parent or "parent" in found)
        return "" if is_enough else " and ".join(header_of(table)[: 2 if table.parent else 1])

    return read_columns(source, _headings(table), lacks, notes, MAX_ROWS)


def read_columns(
    source: Source,
    headings: Iterable[tuple[str, str]],
    lacks: Callable[[set[str]], str],
    notes: list[str],
    most: int,
) -> list[Row]:
    """Read the rows of a CSV or Excel file by column name.

    Each cell goes under the name that `headings` pairs with its column's heading.

    `lacks` is given the names that were found, and says which headings are still needed.
    """
    if source.path.stat().st_size > MAX_BYTES:
        raise UnreadableError(f"it is larger than {MAX_BYTES // 10**6} MB")
    meanings = {_squeezed(heading): name for name, heading in headings}
    sheets = read_tables(source, lambda heading: _squeezed(heading) in meanings)
    if (sheet := next(sheets, None)) is None:
        raise UnreadableError("the file is empty")
    columns: dict[str, str] = {}
    for heading in sheet.columns:
        if (name := meanings.get(_squeezed(heading))) and name not in columns:
            columns[name] = heading
    if needed := lacks(set(columns)):
        found = ", ".join(sheet.columns)[:120]
        raise UnreadableError(f"its header needs {needed}, but {sheet.place} has: {found}")
    rows = list(islice(sheet.rows, most + 1))
    if not 0 < len(rows) <= most:
        raise UnreadableError(f"it has more than {most:,} rows" if rows else "it has no rows")
    unread = [heading for heading in sheet.columns if heading not in columns.values()]
    if unread := [heading for heading in unread if any(row.cells[heading] for row in rows)]:
        notes.append(f"These columns were not read: {', '.join(unread)[:300]}.")
    if next(sheets, None):
        notes.append("Only the first worksheet was read.")
    return [
        Row(
            {name: "" if is_blank(row.cells[h]) else row.cells[h] for name, h in columns.items()},
            row.place,
            row.fault,
        )
        for row in rows
    ]


def _headings(table: Table) -> Iterator[tuple[str, str]]:
    """What a column stands for, with each heading that it may have."""
    if table.parent:
        above = TABLES[table.parent]
        code = above.code.label if above.code else above.noun
        for heading in (above.noun, table.parent_field, code, above.headings):
            yield "parent", heading
    for heading in ("name", table.name, table.noun, *filter(None, table.headings.split(","))):
        yield "name", heading
    for detail in details_of(table):
        for heading in (detail.name, detail.label, *filter(None, detail.headings.split(","))):
            yield detail.name, heading


def _squeezed(heading: str) -> str:
    return "".join(words(heading))
