"""Adding entries to the search index, and removing them."""

import datetime as dt
import struct
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from itertools import compress
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.orm import Session

from portal.catalog.editions.chosen import chosen_works
from portal.catalog.index import count_keys, version
from portal.catalog.index.analysis import Analysed, Analysis, analyse, analyse_json
from portal.catalog.index.count_deltas import CountDeltas, Counted, Sink
from portal.catalog.index.labels import Numbering
from portal.catalog.index.large_footprints import writer as large_footprints
from portal.catalog.index.models import STATES, ListingRow
from portal.catalog.index.occurrences import Occurrences
from portal.catalog.index.postings.writer import PostingWriter
from portal.catalog.index.record_labels import Label
from portal.catalog.models import EntryRow
from portal.catalog.own_fields.definitions import all_fields
from portal.catalog.prepared import FACET_AUTHORS, Prepared
from portal.catalog.visibility import state_of
from portal.core.db.bulk_copy import copy_rows
from portal.core.subprocess_executor import SubprocessExecutor
from portal.formats.inferred_year import inferred_year
from portal.formats.own_fields.model import OwnField
from portal.formats.record import Status
from sheets.sheet import Sheet
from spatial.extent import Extent
from spatial.outline import outline_of
from spatial.rectangle import Rectangle

COLUMNS = [column.name for column in ListingRow.__table__.columns]
_NOWHERE = (False, *[None] * 8)
# A child process takes a second to start, so this many entries are first analysed without one.
ANALYSED_HERE = 3000
# The batches that the child may be behind.
_PENDING = 2
# A batch with a record of so many bytes is neither copied to the child nor held for later.
_LARGE_RECORD = 1_000_000


class IndexedEntry(NamedTuple):
    """What the index needs to know of an entry."""

    catno: int
    status: Status
    first_published: dt.date | None
    content: Prepared

    @property
    def state(self) -> int:
        return state_of(self.status, self.content.record)


class IndexWriter:
    """Writes to the index within one transaction. It must be flushed before that commits.

    With an `executor`, entries are analysed there, and written by a later call.
    """

    def __init__(self, db: Session, executor: SubprocessExecutor | None = None) -> None:
        self._db, self._executor = db, executor
        self._numbering, self._deltas = Numbering(db), CountDeltas(db)
        self._postings = PostingWriter(db)
        self._pending: deque[tuple[Sequence[IndexedEntry], Future[Analysis]]] = deque()
        self._added = 0

    def add(self, entries: Sequence[IndexedEntry]) -> None:
        if not entries:
            return
        self._added += len(entries)
        catnos, documents = [e.catno for e in entries], [e.content.json for e in entries]
        is_bulk = self._added > ANALYSED_HERE and max(map(len, documents)) < _LARGE_RECORD
        if self._executor and is_bulk:
            fields = _own_fields(self._db, entries)
            coming = self._executor.submit(analyse_json, catnos, documents, fields)
            self._pending.append((entries, coming))
            self._catch_up(_PENDING)
        else:
            self._catch_up()
            self._write(entries, analysis_of(self._db, entries))

    def _catch_up(self, behind: int = 0) -> None:
        """Write the batches that are ready, and wait for more until only so many are left."""
        while self._pending and (len(self._pending) > behind or self._pending[0][1].done()):
            entries, coming = self._pending.popleft()
            self._write(entries, coming.result())

    def _write(self, entries: Sequence[IndexedEntry], analysis: Analysis) -> None:
        labels = {label: 0 for each in analysis.records for group in each.labels for label in group}
        numbers = self._numbering.number(labels)
        self._numbering.note_words(analysis.words)
        chosen = chosen_works(self._db, [entry.catno for entry in entries])
        rows = [
            row_of(entry, analysed, numbers, chosen)
            for entry, analysed in zip(entries, analysis.records, strict=True)
        ]
        copy_rows(self._db, "listing", COLUMNS, (row for row, _ in rows))
        large_footprints.add(self._db, {entry.catno: entry.content for entry in entries})
        self._postings.add(analysis.postings)
        is_shown = [entry.state == STATES["published"] for entry in entries]
        counted = [each for _, each in compress(rows, is_shown)]
        self._deltas.add(counted, analysis.postings.occurrences.among(is_shown))

    def remove(self, chosen: ColumnElement[bool]) -> None:
        """Remove rows. Call it before their entries change, which hold their footprints."""
        self._catch_up()
        for counted, words in _as_counted(self._db, chosen):
            self._deltas.add(counted, words, -1)
        had = ListingRow.catno, func.tsvector_to_array(ListingRow.words)
        gone = self._db.execute(delete(ListingRow).where(chosen).returning(*had)).all()
        large_footprints.remove(self._db, [catno for catno, _ in gone])
        self._postings.remove([(catno, lexemes) for catno, lexemes in gone])

    def flush(self) -> None:
        """Write the pending entries, and the changes to the counts and the posting lists."""
        self._catch_up()
        self._deltas.flush()
        self._postings.flush()


def analysis_of(db: Session, entries: Sequence[IndexedEntry]) -> Analysis:
    """Analyse entries, with the survey's own fields as those are defined now."""
    records = [entry.content.record for entry in entries]
    return analyse([entry.catno for entry in entries], records, _own_fields(db, entries))


def _own_fields(db: Session, entries: Sequence[IndexedEntry]) -> list[OwnField]:
    return all_fields(db) if any(entry.content.record.own_values for entry in entries) else []


def count_new_sheets(db: Session, sheets: Sequence[Sheet]) -> None:
    """Count the entries on sheets that have no counts yet. The caller holds `Lock.SHEETS`."""
    _count(db, CountDeltas(db, only=sheets), ListingRow.area.is_not(None))


def count_afresh(
    db: Session, chosen: ColumnElement[bool], sink: Sink, *, only_grids: bool = False
) -> None:
    """Give `sink` the counts that the chosen rows of the index add up to."""
    _count(db, CountDeltas(db, sink=sink, only_grids=only_grids), chosen)


def _count(db: Session, deltas: CountDeltas, chosen: ColumnElement[bool]) -> None:
    for counted, words in _as_counted(db, chosen):
        deltas.add(counted, words)
    deltas.flush()


def row_of(
    entry: IndexedEntry, analysed: Analysed, numbers: Mapping[Label, int], chosen: Mapping[int, int]
) -> tuple[Sequence[Any], Counted]:
    """An entry's values for `COLUMNS`, and what it adds to the counts. `chosen` has works."""
    content, work = entry.content, analysed.work
    facets, authors, others = (
        list(dict.fromkeys(map(numbers.__getitem__, group))) for group in analysed.labels
    )
    packed = (_packed(facets), _packed(authors[:FACET_AUTHORS]))
    row = (
        entry.catno,
        entry.state,
        *(_place(content.extent) if content.extent else _NOWHERE),
        inferred_year(content.record) or content.record.year,
        content.record.scale,
        content.record.released or entry.first_published,
        *packed,
        "{" + str(facets + authors + others)[1:-1] + "}",
        analysed.sort_title,
        analysed.vector,
        outline_of(content.extent) if content.extent else None,
        None if work is None else chosen.get(entry.catno, work),
        version.INDEX_VERSION,
    )
    return row, Counted(*packed, content.extent)


def _packed(numbers: list[int]) -> bytes:
    return struct.pack(f"<{len(numbers)}i", *numbers)


def _place(extent: Extent) -> Sequence[Any]:
    # PostgreSQL refuses a product that is too small to hold, and so small an area is a point.
    area = extent.area if extent.area > 1e-18 else 0.0
    reach = "{},{},{},{}".format(*extent.reach.bounds)
    return (extent.boxy, *extent.rectangle.bounds, area, reach, *count_keys.cell_at(*extent.anchor))


def _as_counted(
    db: Session, chosen: ColumnElement[bool]
) -> Iterator[tuple[list[Counted], Occurrences]]:
    """From what is stored, so that just what was once added is taken away."""
    row = ListingRow
    # One text is far quicker to fetch than an array, and no lexeme has a space.
    lexemes = func.array_to_string(func.tsvector_to_array(row.words), " ")
    stored = (
        select(row.facets, row.authors, lexemes, row.west, row.south, row.east, row.north)
        .add_columns(
            row.boxy,
            row.area,
            func.ST_AsBinary(EntryRow.geometry),
            func.ST_AsBinary(EntryRow.marks),
        )
        .join_from(ListingRow, EntryRow, EntryRow.catno == row.catno)
        .where(chosen, row.state == STATES["published"])
    )
    for rows in db.execute(stored.execution_options(yield_per=2000)).partitions():
        counted = [
            Counted(
                facets,
                authors,
                None if rest[0] is None else Extent(Rectangle(*rest[:4]), *rest[4:]),
            )
            for facets, authors, _, *rest in rows
        ]
        yield counted, Occurrences.of([each[2].split() for each in rows])
