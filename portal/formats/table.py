"""CSV, Excel, OpenDocument and DBF tables with one entry a row."""

import contextlib
import datetime as dt
from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.formats import long_values
from portal.formats.columns import Columns
from portal.formats.columns.names import guess_target, mapping_key, parse_mapping
from portal.formats.file_keys import FileKeys
from portal.formats.named_files import NamedFiles
from portal.formats.reading import (
    FileWarning,
    ParsedRecord,
    ReadOptions,
    ReadResult,
    Reject,
    UnreadableError,
)
from portal.formats.record import FIELDS
from portal.formats.rows import Table, as_original, is_binary_table, read_tables
from portal.formats.rows.lines import Known
from portal.formats.source import Source
from portal.formats.values import day_order
from spatial.crs import parse_crs

_NAMING = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_DAYS = {name for name, field in FIELDS.items() if field.kind is dt.date}


def recognises(source: Source) -> bool:
    if long_values.is_table(source):
        return False
    if source.suffix in (".csv", ".tsv", ".xlsx", ".xls", ".ods") or is_binary_table(source):
        return True
    if source.is_binary or source.head.lstrip()[:1] in "{[<":
        return False
    table = next(read_tables(source, lambda name: bool(guess_target(name))), None)
    targets = {
        found[0] for name in (table.columns if table else ()) if (found := guess_target(name))
    }
    return "title" in targets and len(targets) > 1


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    known, named = _known(options), NamedFiles(source)
    if options.crs:
        parse_crs(options.crs)
    keys, untitled, has_read = FileKeys(), list[Table](), False
    for table in read_tables(source, known):
        columns = Columns(table.columns, options, origin=source.path.stem, keys=keys)
        if not columns.has_title:
            untitled.append(table)
            continue
        has_read = True
        columns.decimal_comma = table.delimiter == ";"
        if columns.day_first is None:
            columns.day_first = _day_first(source, known, table.name, columns)
        yield from columns.notices(table.place)
        for row in table.rows:
            if row.fault:
                yield Reject(place=row.place, reason=row.fault, original=as_original(row.cells))
                continue
            if isinstance(found := columns.read(row.cells, row.place), ParsedRecord):
                for name, target in columns.targets.items():
                    found.cells[target] = found.cells.get(target) or row.cells.get(name, "")
                for name, own in columns.own.items():
                    found.cells[own.key] = found.cells.get(own.key) or row.cells.get(name, "")
                found.files = named.find(found.cells.get("files", ""), found.warnings.append)
            yield found
        yield from columns.closing_notices(table.place)
    yield from named.closing_notices()
    for table in untitled:
        fault = (
            f"no column holds the title ({', '.join(table.columns)[:300]}); "
            "call one Title, or name it with --column NAME=title"
        )
        if not has_read:
            raise UnreadableError(fault)
        yield FileWarning(place=table.name, message=f"skipped: {fault}")


def named_files(paths: Iterable[Path], options: ReadOptions) -> set[Path]:
    """The files that the tables among `paths` name: they are attached, and not read alone."""
    taken: set[Path] = set()
    for path in (each for each in paths if each.suffix.lower() in _NAMING and each.is_file()):
        named = NamedFiles(source := Source.of(path, options.encoding))
        # A fault is reported when the file's own turn comes.
        with contextlib.suppress(Exception):
            for table in read_tables(source, _known(options)):
                columns = Columns(table.columns, options)
                column = next((n for n, to in columns.targets.items() if to == "files"), "")
                for row in table.rows if column and columns.has_title else ():
                    named.find(row.cells.get(column, ""), lambda message: None)
        taken |= named.claimed
    return taken


def _known(options: ReadOptions) -> Known:
    chosen = parse_mapping(options.columns)
    return lambda name: bool(guess_target(name)) or mapping_key(name) in chosen


def _day_first(source: Source, known: Known, worksheet: str, columns: Columns) -> bool | None:
    """What the table's own dates show, unless they contradict each other."""
    dated = [name for name, target in columns.targets.items() if target in _DAYS]
    dated += [name for name, own in columns.own.items() if own.kind == "date"]
    orders = {
        day_order(row.cells[name])
        for table in (read_tables(source, known) if dated else ())
        if table.name == worksheet
        for row in table.rows
        for name in dated
    } - {None}
    return orders.pop() if len(orders) == 1 else None
