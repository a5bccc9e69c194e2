"""A search's entries as columns, read from the database in bulk."""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from sqlalchemy import Integer, Select, Text, column, func, literal_column, select, true
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Session

from portal.catalog.document import record_of
from portal.catalog.entries import ENTRIES
from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.viewer import Viewer
from portal.exchange.exporting import cells
from portal.exchange.exporting.batch import Batch
from portal.exchange.exporting.coverage import Footprints
from portal.exchange.exporting.on_sheets import SheetLists
from portal.formats.own_fields.model import OwnField, defined
from portal.formats.own_fields.values import cell_of
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.search.query import Query
from portal.search.service import select_matches
from spatial.rectangle import Rectangle

BATCH = 10_000

ENTRY_COLUMNS = pa.schema(
    {
        "catno": pa.int32(),
        "title": pa.string(),
        "authors": pa.string(),
        "year": pa.int32(),
        "type": pa.string(),
        "scale": pa.int32(),
        "sheets": pa.string(),
        "address": pa.string(),
        "extent_how": pa.string(),
    }
)

# Unpacks each stored document once, however many of its fields are wanted.
_FIELDS = (
    func.jsonb_to_record(EntryRow.record)
    .table_valued(
        column("title", Text),
        column("authors", JSONB),
        column("year", Integer),
        column("type", Text),
        column("scale", Integer),
        column("footprint", JSONB),
    )
    .render_derived("fields", with_types=True)
)
_AUTHORS = """(
    SELECT string_agg(author ->> 'name', '; ') FROM jsonb_array_elements(fields.authors) author
    WHERE coalesce(author ->> 'role', '') NOT IN ('contributor', 'supervisor')
)"""
_HOWS = "jsonb_path_query_array(fields.footprint, '$[*].how')::text"
_WKB: Any = literal_column("ST_AsBinary(entry.geometry)")
_LAST = (cells.FILES, cells.STAMP)


def all_columns(own: Sequence[OwnField]) -> Any:
    """The schema of an export with all fields."""
    more = [pa.field(name, pa.string()) for name in cells.ON_REQUEST]
    more += [pa.field(f.name, pa.float64() if f.kind == "number" else pa.string()) for f in own]
    return pa.schema([*ENTRY_COLUMNS, *more, *(pa.field(n, pa.string()) for n in _LAST)])


def entry_batches(
    db: Session,
    query: Query,
    viewer: Viewer,
    options: WriteOptions,
    *,
    rectangles: bool,
    all_fields: bool = False,
    own: Sequence[OwnField] = (),
    size: int | None = None,
) -> Generator[Batch, None, None]:
    """Reads the matching entries in batches, in the order of their catalogue numbers."""
    fields = _FIELDS.c
    statement: Select[Any] = (
        select(EntryRow.catno, fields.title, literal_column(_AUTHORS), fields.year, fields.type)
        .add_columns(fields.scale, literal_column(_HOWS), _WKB)
        .join_from(EntryRow, _FIELDS, true())
        .where(EntryRow.catno.in_(select_matches(db, query, viewer)))
        .order_by(EntryRow.catno)
    )
    if rectangles:
        statement = statement.join(ListingRow, ListingRow.catno == EntryRow.catno).add_columns(
            ListingRow.boxy, ListingRow.west, ListingRow.south, ListingRow.east, ListingRow.north
        )
    if all_fields:
        # In the same statement, so that each row is one revision even while staff save.
        statement = statement.add_columns(*ENTRIES.selected_columns)
    sheet_lists, address = SheetLists(options.grids), options.address(0).removesuffix("0")
    with closing(_columns(db, statement, size or BATCH)) as chunks:
        for columns in chunks:
            plain = [pa.array(v, kind) for v, kind in zip(columns, ENTRY_COLUMNS.types[:6])]  # noqa: B905
            located = Batch.from_wkb(None, pa.array(columns[7], pa.binary()))
            derived = [
                sheet_lists.of(located.shapes).take(located.which),
                pc.binary_join_element_wise(address, plain[0].cast(pa.string()), ""),
                _how(columns[6]),
            ]
            table = pa.Table.from_arrays(plain + derived, schema=ENTRY_COLUMNS)
            if all_fields:
                width = len(ENTRIES.selected_columns)
                table = _with_all_fields(table, columns[-width:], own, options)
                columns = columns[:-width]
            batch = Batch(table, located.shapes, located.which, located.stored)
            yield _as_rectangles(batch, *columns[8:]) if rectangles else batch


def footprints(db: Session, query: Query, viewer: Viewer) -> Iterator[Footprints]:
    """Reads the distinct footprints of the matching entries, in batches."""
    statement = (
        select(_WKB, func.count(), func.max(ListingRow.year))
        .join_from(EntryRow, ListingRow, ListingRow.catno == EntryRow.catno)
        .where(EntryRow.catno.in_(select_matches(db, query, viewer)), ListingRow.west.is_not(None))
        .group_by(_WKB)
    )
    for wkb, entries, newest in _columns(db, statement, BATCH):
        yield Footprints(shapely.from_wkb(np.array(wkb, dtype=object)), entries, newest)


def _columns(
    db: Session, statement: Select[Any], size: int
) -> Generator[list[Sequence[Any]], None, None]:
    """From a cursor on the server, which works on the next batch while this one is written."""
    result = db.connection().execute(statement, execution_options={"yield_per": size})
    with closing(result), ThreadPoolExecutor(1) as fetcher:
        coming = fetcher.submit(result.fetchmany, size)
        while rows := coming.result():
            coming = fetcher.submit(result.fetchmany, size)
            yield list(zip(*rows, strict=True))


def _with_all_fields(
    table: Any, columns: Sequence[Sequence[Any]], own: Sequence[OwnField], options: WriteOptions
) -> Any:
    rows = []
    for values in zip(*columns, strict=True):
        stored = dict(zip(ENTRIES.selected_columns.keys(), values, strict=True))
        stored["record"] = record_of(stored["record"])
        entry = Entry(**stored)
        texts = (cells.cell(entry.record, name) or None for name in cells.ON_REQUEST)
        said = {
            each.name: float(each.texts[0]) if each.kind == "number" else cell_of(each)
            for each in defined(entry.record.own_values, own)
        }
        files = "\n".join(each.url for each in options.downloads(entry)) or None
        stamp = cells.stamp(entry, entry.revision)
        rows.append((*texts, *(said.get(f.name) for f in own), files, stamp))
    schema = all_columns(own)
    kinds = schema.types[len(ENTRY_COLUMNS) :]
    more = list(map(pa.array, zip(*rows, strict=True), kinds))
    return pa.Table.from_arrays([*table.columns, *more], schema=schema)


def _how(lists: Sequence[str | None]) -> Any:
    coded = pc.dictionary_encode(pa.array(lists, pa.string()), null_encoding="encode")
    texts = [
        ", ".join(dict.fromkeys(orjson.loads(text))) if text else "none"
        for text in coded.dictionary.to_pylist()
    ]
    return pa.array(texts, pa.string()).take(coded.indices)


def _as_rectangles(batch: Batch, boxy: Sequence[bool], *edges: Sequence[float | None]) -> Batch:
    west, south, east, north = bounds = np.array(edges, dtype=float)
    changed = ~np.array(boxy) & ~np.isnan(west)
    shapes = batch.shapes[batch.which]
    shapes[changed] = shapely.box(*bounds[:, changed])
    for row in np.flatnonzero(changed & ((west >= east) | (south == north))):
        shapes[row] = Rectangle(*bounds[:, row].tolist()).geometry
    return Batch.of(batch.attributes, shapes).marked(changed, "rectangle")
