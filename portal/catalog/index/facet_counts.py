"""Counts of published entries and of their facet values, for each of the `scopes`.

Writers append differences, so they never queue, and a scope's rows add up to its counts as of the
reader's own moment. `portal.catalog.index.count_deltas` works the differences out.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Text, any_, literal, select, text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys
from portal.catalog.index.models import TallyRow
from portal.catalog.locks import Lock, try_acquire_lock
from portal.catalog.sheets.cache import sheet_numbers
from portal.core.db.binary import IN_BINARY
from portal.core.db.bulk_copy import copy_rows
from sheets.sheet import Sheet

Numbers = NDArray[np.integer]
# A scope, its entries, some label numbers, and how many entries have each.
Difference = tuple[str, int, Numbers, Numbers]
# How label numbers and counts are stored.
PACKED = np.dtype("<i4")

# A long import leaves hundreds of rows for a scope, and a common word's row has some 30 kB.
_ROWS_AT_A_TIME = 500
_SCATTERED = text("""
    SELECT array_agg(scope) FROM (
        SELECT scope, div(sum(count(*)) OVER (ORDER BY scope), :at_a_time) AS lot
        FROM tally GROUP BY scope HAVING count(*) >= :rows
    ) AS scattered GROUP BY lot
""")
_TOTALS = text("SELECT scope, sum(entries) FROM tally WHERE scope = ANY(:scopes) GROUP BY scope")
_SUMS = text("SELECT sum(entries), string_agg(labels, '') FROM tally WHERE scope = ANY(:scopes)")
_TAKE = text("""
    WITH gone AS (DELETE FROM tally WHERE scope = ANY(:scopes) RETURNING *)
    SELECT scope, sum(entries), string_agg(labels, '') FROM gone GROUP BY scope
""")


def tallied(db: Session, sheets: Sequence[Sheet], local: bool = False) -> list[int]:
    numbers = sheet_numbers(db)
    names = [count_keys.sheet(numbers[sheet.key], local) for sheet in sheets]
    found = totals(db, names)
    return [found.get(name, 0) for name in names]


def totals(db: Session, names: list[str]) -> dict[str, int]:
    return dict(db.execute(_TOTALS, {"scopes": names}).all())


def tallied_with(
    db: Session, sheets: Sequence[Sheet], labels: list[int], local: bool = False
) -> list[int]:
    """For each sheet, the sum of the counts of these labels."""
    numbers = sheet_numbers(db)
    names = [count_keys.sheet(numbers[sheet.key], local) for sheet in sheets]
    places = {name: place for place, name in enumerate(names)}
    chosen = select(TallyRow.scope, TallyRow.labels).where(among(list(places)))
    rows = db.execute(chosen, execution_options=IN_BINARY).all()
    pairs = _pairs(b"".join(row.labels for row in rows))
    place = np.repeat(
        np.array([places[row.scope] for row in rows], int),
        [len(row.labels) // (2 * PACKED.itemsize) for row in rows],
    )
    counts = np.bincount(place, pairs[:, 1] * np.isin(pairs[:, 0], labels), len(sheets))
    return [int(count) for count in counts]


def tallied_for(
    db: Session, sheets: Sequence[Sheet], common_word: str, local: bool = False
) -> list[int]:
    numbers = sheet_numbers(db)
    counts = add_up(db, [count_keys.grid(common_word, local)])[1].tolist()
    return [counts[n] if (n := numbers[sheet.key]) < len(counts) else 0 for sheet in sheets]


def among(names: Sequence[str]) -> ColumnElement[bool]:
    return TallyRow.scope == any_(literal(list(names), ARRAY(Text)))


def add_up(db: Session, names: list[str]) -> tuple[int, Numbers]:
    """The entries in some scopes, and for each label number how many of them have it."""
    entries, labels = db.execute(_SUMS, {"scopes": names}, execution_options=IN_BINARY).one()
    pairs = _pairs(labels or b"")
    return entries or 0, np.bincount(pairs[:, 0], pairs[:, 1]).astype(np.int64)


def append(db: Session, rows: Iterable[Difference]) -> None:
    packed = (
        (scope, entries, np.array([labels, counts], PACKED).tobytes("F"))
        for scope, entries, labels, counts in rows
        if entries or len(labels)
    )
    copy_rows(db, "tally", ["scope", "entries", "labels"], packed)


def stored(db: Session, chosen: ColumnElement[bool]) -> Iterator[Difference]:
    rows = select(TallyRow.scope, TallyRow.entries, TallyRow.labels).where(chosen)
    for scope, entries, labels in db.execute(rows.execution_options(yield_per=500)):
        pairs = _pairs(labels)
        yield scope, entries, pairs[:, 0], pairs[:, 1]


def fold(db: Session, rows: int = 8) -> None:
    """Makes one row of each scope that has this many, unless someone else is doing so."""
    if not try_acquire_lock(db, Lock.FOLDING):
        return
    for scopes in db.scalars(_SCATTERED, {"rows": rows, "at_a_time": _ROWS_AT_A_TIME}).all():
        taken = db.execute(_TAKE, {"scopes": scopes}, execution_options=IN_BINARY).all()
        append(db, ((scope, entries, *_merged(labels)) for scope, entries, labels in taken))


def _pairs(labels: bytes) -> Numbers:
    return np.frombuffer(labels, PACKED).reshape(-1, 2)


def _merged(labels: bytes) -> tuple[Numbers, Numbers]:
    pairs = _pairs(labels)
    numbers, places = np.unique(pairs[:, 0], return_inverse=True)
    counts = np.bincount(places, pairs[:, 1]).astype(np.int64)
    return numbers[counts != 0], counts[counts != 0]
