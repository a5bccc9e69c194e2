"""Previews of the tables that a version's .mif files describe."""

import functools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from portal.archive.mif.local_copies import HeldFile, LocalCopies, held_files, is_mif
from portal.archive.models import VersionRow
from portal.formats.mif.document import Block, Mif
from portal.formats.mif.errors import MifError
from portal.formats.mif.methods import Method, code_key, read_methods
from portal.formats.mif.syntax import MAX_BYTES
from portal.formats.mif.tables import DataTable
from portal.formats.mif.template import is_number
from portal.formats.reading import UnreadableError

MAX_TABLES = 3
MAX_ROWS = 20
MAX_COLUMNS = 60
MAX_DETAILS = 8
MAX_TEXT = 120
READ_BYTES = 250_000


@dataclass(frozen=True, slots=True)
class Column:
    """One column of a preview."""

    label: str
    unit: str
    method: Method | None
    is_numeric: bool


@dataclass(frozen=True, slots=True)
class Preview:
    """The first rows of one table."""

    title: str
    file: str
    columns: list[Column]
    # None for a workbook, which cannot be read in part.
    rows: list[list[str]] | None
    has_more_rows: bool
    all_columns: int

    @property
    def methods(self) -> list[tuple[Method, list[str]]]:
        """Each method with its columns. Methods that differ only in their code count as one."""
        found: dict[object, tuple[Method, list[str]]] = {}
        for column in self.columns:
            if method := column.method:
                labels = found.setdefault((method.name, method.details), (method, []))[1]
                labels.append(column.label)
        return list(found.values())


def previews(version: VersionRow) -> list[Preview]:
    """Previews a version's tables. They quote its files, so check `access` first."""
    files = held_files(version)
    return _previews(files) if any(is_mif(each.name) for each in files) else []


# Checksums are part of the key, so nothing here can be out of date.
@functools.lru_cache(maxsize=32)
def _previews(files: tuple[HeldFile, ...]) -> list[Preview]:
    with LocalCopies(files) as stored:
        return list(islice(_each(stored), MAX_TABLES))


def _each(stored: LocalCopies) -> Iterator[Preview]:
    for file in stored.mifs():
        # The contributor is shown its faults on a page of their own.
        with suppress(MifError, UnreadableError):
            mif = stored.read(file)
            yield from (_preview(stored, mif, block) for block in mif.blocks() if block.columns)


def _preview(stored: LocalCopies, mif: Mif, block: Block) -> Preview:
    file = stored.named(mif, block.data.value)
    described = sorted(block.columns, key=lambda each: each.descriptor.column)[:MAX_COLUMNS]
    descriptors = [each.descriptor for each in described]
    rows = None
    if not stored.is_workbook(file):
        table = DataTable(mif, block, stored.table(file, READ_BYTES))
        rows = [
            [_cut(row.cells[each.column - 1]) for each in descriptors]
            for row in islice(table.rows(), MAX_ROWS + 1)
        ]
    methods = _methods(stored, mif, block)
    columns = [
        Column(
            _cut(parameter.caption),
            _cut(each.unit),
            (method := methods.get(code_key(each.code))) and _brief(method),
            bool(each.unit) or all(is_number(row[at] or "0") for row in rows or ()),
        )
        for at, (parameter, each) in enumerate(zip(described, descriptors, strict=True))
    ]
    has_more = len(rows or ()) > MAX_ROWS or file.size > READ_BYTES
    shown = rows and rows[:MAX_ROWS]
    return Preview(_cut(block.title), file.name, columns, shown, has_more, len(block.columns))


def _methods(stored: LocalCopies, mif: Mif, block: Block) -> dict[str, Method]:
    if not block.codes or stored.is_workbook(file := stored.named(mif, block.codes.value)):
        return {}
    return read_methods(stored.copy(file, MAX_BYTES + 1), [])


def _brief(method: Method) -> Method:
    details = tuple((_cut(name), _cut(text)) for name, text in method.details[:MAX_DETAILS])
    return Method(_cut(method.code), _cut(method.name), details)


def _cut(text: str) -> str:
    return text if len(text) <= MAX_TEXT else f"{text[: MAX_TEXT - 1]}…"
