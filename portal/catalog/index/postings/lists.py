"""Posting lists: for each lexeme, the entries that have it and how often. BM25 is scored on them.

Writers only append rows, so they never queue. Of two postings for one entry the later one holds,
and a posting that counts nothing takes the entry off the list.
"""

from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import text
from sqlalchemy.orm import Session

from portal.catalog.index.postings.batch import POSTING, Postings
from portal.catalog.locks import Lock, try_acquire_lock
from portal.core.db.binary import IN_BINARY

_SCATTERED_ROWS = 48

_READ = text("SELECT lexeme, entries FROM posting WHERE lexeme = ANY(:lexemes) ORDER BY lexeme, id")
_READ_ALL = text("SELECT lexeme, entries FROM posting ORDER BY lexeme, id")
_SIZES = text("""
    SELECT lexeme, sum(octet_length(entries)) FROM posting
    WHERE lexeme = ANY(:lexemes) GROUP BY lexeme
""")
_SCATTERED = text("SELECT lexeme FROM posting GROUP BY lexeme HAVING count(*) >= :rows")
_TAKE = text("""
    WITH gone AS (DELETE FROM posting WHERE lexeme = :lexeme RETURNING *)
    SELECT min(id), string_agg(entries, '' ORDER BY id) FROM gone
""")
_PUT = text("INSERT INTO posting (id, lexeme, entries) VALUES (:id, :lexeme, :entries)")


def read(db: Session, lexemes: Collection[str]) -> dict[str, Postings]:
    """The list of each lexeme that has one, by catalogue number. Drafts are on the lists too."""
    rows = db.execute(_READ, {"lexemes": list(lexemes)}, execution_options=IN_BINARY)
    return dict(_lists(rows))


def read_all(db: Session) -> Iterator[tuple[str, Postings]]:
    """Every list, one at a time."""
    return _lists(db.execute(_READ_ALL, execution_options={"yield_per": 100}))


def lengths(db: Session, lexemes: Collection[str]) -> dict[str, int]:
    """About how many entries have each lexeme, without reading the lists. It is never too few."""
    rows = db.execute(_SIZES, {"lexemes": list(lexemes)})
    return {lexeme: size // POSTING.itemsize for lexeme, size in rows}


def fold(db: Session, rows: int = _SCATTERED_ROWS) -> None:
    """Make one row of each list that has this many, unless someone else is doing so."""
    if not try_acquire_lock(db, Lock.FOLDING):
        return
    for lexeme in db.scalars(_SCATTERED, {"rows": rows}).all():
        first, packed = db.execute(_TAKE, {"lexeme": lexeme}, execution_options=IN_BINARY).one()
        # Under the first id, so that a save which has yet to commit still comes later.
        if entries := _current(packed).tobytes():
            db.execute(_PUT, {"id": first, "lexeme": lexeme, "entries": entries})


def _lists(rows: Iterable[Any]) -> Iterator[tuple[str, Postings]]:
    for lexeme, parts in groupby(rows, lambda row: row.lexeme):
        yield lexeme, _current(b"".join(row.entries for row in parts))


def _current(packed: bytes) -> Postings:
    postings = np.frombuffer(packed, POSTING)
    catnos = postings["catno"]
    if not (catnos[1:] > catnos[:-1]).all():
        postings = taken(postings, np.argsort(catnos, kind="stable"))
        postings = taken(postings, np.append(np.diff(postings["catno"]) != 0, True))
    is_listed = (postings["title"] | postings["body"]) != 0
    return postings if is_listed.all() else taken(postings, is_listed)


def taken(postings: Postings, chosen: NDArray[np.integer | np.bool_]) -> Postings:
    """Some of the postings."""
    # NumPy picks plain numbers many times quicker than records.
    return postings.view(np.int64)[chosen].view(POSTING)
