"""The rows of this catalogue's own exported tables, which come back as edits of their entries."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely
from sqlalchemy.orm import Session

from config import settings
from portal.catalog.sheets.cache import grids
from portal.core.text.cleaning import paragraphs
from portal.curation.editing.diff import with_fields_from
from portal.exchange.exporting import cells
from portal.exchange.importing.baselines import entries_of, histories
from portal.exchange.importing.likeness import is_related
from portal.exchange.importing.merging import is_blank
from portal.exchange.importing.pipeline import IncomingRecord
from portal.formats import names
from portal.formats.columns import Columns, lists
from portal.formats.own_fields.model import PREFIX, OwnValue, in_order, value_in
from portal.formats.reading import ParsedRecord, ReadOptions
from portal.formats.record import FIELDS, Author, Entry, Record

_ADDRESS = re.compile(r"(https?://\S+)/entries/(\d{1,9})")
_EXPORTED = (*cells.ALWAYS, *cells.ON_REQUEST)
# In degrees: about a centimetre.
_ROUNDING = 1e-7
_BLANK = Record()


class ReturnedRow(NamedTuple):
    """A row's entry, the record that was exported, and that record with the changed cells."""

    arrival: IncomingRecord
    entry: Entry
    base: Record
    offered: Record


def returned_rows(db: Session, arrivals: Sequence[IncomingRecord]) -> Iterator[ReturnedRow]:
    """Picks out the rows that were exported from here."""
    numbered = [(each, catno) for each in arrivals if (catno := _number(each.reading))]
    if not (entries := entries_of(db, {catno for _, catno in numbered})):
        return
    states, options = histories(db, entries.values()), ReadOptions(grids=grids(db))
    for arrival, catno in numbered:
        entry, row = entries.get(catno), arrival.reading
        if entry and (base := _exported(row, entry, states[catno])):
            yield ReturnedRow(arrival, entry, base, _edited(base, row, options))


def _number(row: ParsedRecord) -> int | None:
    found = _ADDRESS.fullmatch(row.cells.get("address", ""))
    if row.cells.get(cells.STAMP):
        return row.catno or (int(found[2]) if found else None)
    site = settings().site_url.rstrip("/")
    return int(found[2]) if found and site in ("", found[1]) else None


def _exported(row: ParsedRecord, entry: Entry, states: dict[int, Record]) -> Record | None:
    """The revision that the stamp names, or else the one most like the row.

    Of several, the earliest: a later edit then gives a conflict, and is not overwritten.
    """
    if stamp := row.cells.get(cells.STAMP):
        return next(
            (r for number, r in states.items() if cells.stamp(entry, number) == stamp), None
        )
    likest = min(reversed(states.values()), key=lambda each: len(_changed_columns(each, row)))
    return likest if is_related(likest, row.record) else None


def _changed_columns(base: Record, row: ParsedRecord) -> list[str]:
    # An empty cell only clears a column that the export had filled, not one added since.
    exported = _EXPORTED if row.cells.get(cells.STAMP) else cells.ALWAYS
    return [
        column
        for column, text in row.cells.items()
        if (text or column in exported)
        and (column not in _EXPORTED or not _is_same(text, cells.cell(base, column)))
    ]


def _is_same(cell: str, exported: str) -> bool:
    """Whether a cell is as exported. Excel's plain CSV has `?` for each letter that it lacks."""
    new, old = paragraphs(cell), paragraphs(exported)
    return new == old or (
        len(new) == len(old)
        and all(a == b or (a == "?" and not b.isascii()) for a, b in zip(new, old, strict=True))
    )


def _edited(base: Record, row: ParsedRecord, options: ReadOptions) -> Record:
    changed, new = _changed_columns(base, row), row.record
    # A spreadsheet rewrites dates and numbers, so what counts is whether a cell reads differently.
    old_cells = {column: cells.cell(base, column) for column in changed if column in _EXPORTED}
    found = Columns(old_cells, options).read(old_cells, "", title="Untitled")
    old, record = found.record if isinstance(found, ParsedRecord) else _BLANK, base
    for name in changed:
        if name not in FIELDS and name != "related":
            continue
        if not row.cells[name]:
            record = with_fields_from(record, _BLANK, [name])
        elif name == "related":
            lists.add(linked := Record(), name, name, row.cells[name], lambda message: None)
            record = replace(record, related=linked.related or base.related)
        elif getattr(old, name) != getattr(new, name) and (
            not is_blank(new, name) or row.cells[name].lower() in ("no", "false", "0")
        ):
            record = with_fields_from(record, new, [name])
    record = replace(record, attachments=new.attachments)
    if people := [name for name in changed if name not in FIELDS and _role(name)]:
        record = replace(record, authors=_authors(base, new, set(map(_role, people))))
    if any(name == "links" or name.endswith("_link") for name in changed if name not in FIELDS):
        urls = {each.url for each in new.links}
        is_whole = cells.STAMP in row.cells and "links" in row.cells
        kept = [each for each in base.links if not is_whole or each.url.replace(" ", "%20") in urls]
        had = {each.url.replace(" ", "%20") for each in kept}
        record = replace(record, links=(*kept, *(x for x in new.links if x.url not in had)))
    record = replace(record, own_values=in_order((*base.own_values, *_own_values(base, row))))
    return replace(record, footprint=new.footprint) if _is_redrawn(base, row) else record


def _own_values(base: Record, row: ParsedRecord) -> list[OwnValue]:
    """The row's values in the survey's own fields. An empty cell clears only an exported one."""
    emptied = [
        OwnValue(column.removeprefix(PREFIX), ())
        for column, text in row.cells.items()
        if column.startswith(PREFIX) and not text and row.cells.get(cells.STAMP)
    ]
    changed = [
        each
        for each in row.record.own_values
        if not _is_same(
            "\n".join(each.texts), "\n".join(value_in(base.own_values, each.name).texts)
        )
    ]
    return [*emptied, *changed]


def _role(column: str) -> str:
    """The role of a column of names; editors and compilers are exported among the authors."""
    role = column.removeprefix("corporate_").removesuffix("s")
    return (
        "author"
        if role in ("author", "editor", "compiler")
        else cells.OWN_COLUMNS.get(f"{role}s", "")
    )


def _authors(base: Record, new: Record, roles: set[str]) -> tuple[Author, ...]:
    """A name that is still there keeps its role and spelling, which a cell does not carry."""
    known = {
        (_role(f"{each.role}s"), read.name): each
        for each in base.authors
        for read in (each, *names.authors(f"{each.name};"))
    }
    given = [(role, each) for each in new.authors if (role := _role(f"{each.role}s")) in roles]
    others = [each for each in base.authors if _role(f"{each.role}s") not in roles]
    listed = dict.fromkeys([*(known.get((role, a.name), a) for role, a in given), *others])
    return tuple(sorted(listed, key=lambda each: _role(f"{each.role}s") != "author"))


def _is_redrawn(base: Record, row: ParsedRecord) -> bool:
    old, new = base.footprint.geometry, row.record.footprint.geometry
    if new is None or old is None:
        return new is not None
    # The export clipped, projected or simplified these.
    if not row.cells.get("wkt") or "crs" in row.cells or ";" in row.cells.get("extent_how", ""):
        return False
    return bool(shapely.hausdorff_distance(old, new) > _ROUNDING)
