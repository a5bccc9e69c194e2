"""Checking the search index against the entries."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import select, text, true
from sqlalchemy.orm import Session

from portal.catalog.editions.chosen import chosen_works
from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.analysis import Analysed
from portal.catalog.index.facet_counts import PACKED, Difference
from portal.catalog.index.labels import common_words, key_of
from portal.catalog.index.large_footprints import writer as large_footprints
from portal.catalog.index.models import LabelRow, ListingRow
from portal.catalog.index.postings import lists
from portal.catalog.index.postings.writer import PostingWriter
from portal.catalog.index.rebuild import STORED, indexed_entry, is_outdated
from portal.catalog.index.record_labels import Label
from portal.catalog.index.writer import COLUMNS, IndexedEntry, analysis_of, count_afresh, row_of
from portal.catalog.models import EntryRow
from portal.catalog.sheets.cache import sheet_numbers
from portal.core.db.arrays import among

_AT_A_TIME = 2000
_NUMBERED = ("facets", "authors", "labels")
# PostgreSQL gives these back in another spelling; the box follows from the edges, and
# another release of GEOS may simplify an outline differently.
_COMPARED = [name for name in COLUMNS if name not in ("words", "reach", "outline")]
_OTHER_WORDS = text("""
    SELECT catno FROM unnest(CAST(:catnos AS integer[]), CAST(:words AS text[]))
        AS due (catno, said)
    JOIN listing USING (catno) WHERE words <> CAST(said AS tsvector)
""")
_STRAYS = text("SELECT catno FROM listing EXCEPT SELECT catno FROM entry ORDER BY 1")


def faults(db: Session) -> Iterator[str]:
    """Describe each difference between the index and the entries.

    It commits, and then reads everything as of one moment. It writes nothing.
    """
    db.commit()
    db.connection(execution_options={"isolation_level": "REPEATABLE READ"})
    if is_outdated(db):
        yield "The search index is of an earlier version, until a worker has rebuilt it."
        return
    numbers = _Numbers(db)
    sums: Counter[str] = Counter()
    due = PostingWriter(db, lambda rows: sums.update({k: _checksum(v) for k, v in rows}))
    for entries in _entries(db):
        analysis = analysis_of(db, entries)
        yield from _listing_faults(db, entries, analysis.records, numbers)
        due.add(analysis.postings)
    due.flush()
    for lexeme, postings in lists.read_all(db):
        sums[lexeme] -= _checksum(postings.tobytes())
    if wrong := sum(1 for total in sums.values() if total % 2**64):
        yield f"Words whose lists of entries in the search index are wrong: {wrong:,}."
    for catno in db.scalars(_STRAYS):
        yield f"The search index has entry {catno}, which does not exist."
    if wrong := _wrong_tallies(db):
        yield f"Sheets, words or labels whose counts in the search index are wrong: {wrong:,}."


def _checksum(postings: bytes) -> int:
    return int(np.frombuffer(postings, np.uint64).sum())


def _entries(db: Session) -> Iterator[list[IndexedEntry]]:
    last = 0
    while rows := db.execute(
        STORED.where(EntryRow.catno > last).order_by(EntryRow.catno).limit(_AT_A_TIME)
    ).all():
        last = rows[-1].catno
        yield list(map(indexed_entry, rows))


class _Numbers(dict[Label, int]):
    """Of the numbers that one value has, the lowest; 0 where it has none."""

    def __init__(self, db: Session) -> None:
        self._by_key: dict[tuple[str, str], int] = {}
        labels = select(LabelRow.id, LabelRow.kind, LabelRow.key).order_by(LabelRow.id)
        rows = db.execute(labels.where(LabelRow.kind.not_in(["word", "german", "common"])))
        self.lowest = {n: self._by_key.setdefault((kind, key), n) for n, kind, key in rows}

    def __missing__(self, label: Label) -> int:
        return self._by_key.get((label.kind, key_of(label.name)), 0)


def _listing_faults(
    db: Session, entries: Sequence[IndexedEntry], analysed: Sequence[Analysed], numbers: _Numbers
) -> Iterator[str]:
    chosen = chosen_works(db, [entry.catno for entry in entries])
    due = {
        entry.catno: dict(zip(COLUMNS, row_of(entry, each, numbers, chosen)[0], strict=True))
        for entry, each in zip(entries, analysed, strict=True)
    }
    columns = select(*(ListingRow.__table__.c[name] for name in _COMPARED))
    found = {
        r.catno: r._asdict() for r in db.execute(columns.where(ListingRow.catno == among(due)))
    }
    words = {"catnos": list(due), "words": [row["words"] for row in due.values()]}
    wrong = set(db.scalars(_OTHER_WORDS, words))
    wrong |= large_footprints.damaged(db, {entry.catno: entry.content for entry in entries})
    for catno, row in due.items():
        if catno not in found:
            yield f"Entry {catno} is missing from the search index."
        elif catno in wrong or not _agree(row, found[catno], numbers.lowest):
            yield f"The search index does not say of entry {catno} what the entry says."


def _agree(due: dict[str, Any], found: dict[str, Any], lowest: Mapping[int, int]) -> bool:
    for name, value in found.items():
        if name in _NUMBERED:
            # Their order means nothing, and those from a set come in another in each process.
            is_same = Counter(_numbers(due[name])) == Counter(map(lowest.get, _numbers(value)))
        elif isinstance(value, float) and due[name] is not None:
            # Another release of GEOS may round a union differently.
            is_same = math.isclose(value, due[name], rel_tol=1e-9, abs_tol=1e-12)
        else:
            is_same = value == due[name]
        if not is_same:
            return False
    return True


def _numbers(value: bytes | str | list[int]) -> list[int]:
    if isinstance(value, bytes):
        return list(memoryview(value).cast("i"))
    if isinstance(value, str):
        return [int(number) for number in value.strip("{}").split(",") if number]
    return value


def _wrong_tallies(db: Session) -> int:
    """Each scope is boiled down to one sum that its rows add to, so none need be held."""
    sums: Counter[str] = Counter()
    sheets = np.fromiter(sheet_numbers(db).values(), PACKED)
    in_use = set(map(count_keys.sheet, sheets.tolist()))

    def add(differences: Iterable[Difference], sign: int = 1) -> None:
        for scope, entries, labels, counts in differences:
            if re.fullmatch(r"s\d+", scope) and scope not in in_use:
                continue  # Earlier releases counted large series too. Nothing reads those rows.
            if scope.startswith((count_keys.grid(""), count_keys.grid("", local=True))):
                # The counts of a sheet that was reshaped stay behind under its old number.
                counts = counts * np.isin(labels, sheets)
            weights = (labels.astype(np.int64) ** 2 + 7) * 2_654_435 % 1_000_003 + 2
            sums[scope] += sign * (entries + int(weights @ counts))

    count_afresh(db, true(), add)
    add(facet_counts.stored(db, true()), -1)
    partial = {
        count_keys.grid(word, local)
        for word, is_counted in common_words(db).items()
        for local in (False, True)
        if not is_counted
    }
    return sum(1 for scope, total in sums.items() if total and scope not in partial)
