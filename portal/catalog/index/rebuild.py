"""Rebuilding the search index (reindexing) while searches and saves go on.

The counts are first made anew from one snapshot. Entries are then indexed again in small
transactions, each of which does to the index just what saving them would. So every entry can be
found at every moment, and a rebuild may be interrupted anywhere.
"""

import functools
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Row, delete, exists, func, select, true, update
from sqlalchemy.orm import Session

from portal.catalog.document import record_of
from portal.catalog.index import facet_counts, version
from portal.catalog.index.held.change_log import restart_log
from portal.catalog.index.labels import COUNTED
from portal.catalog.index.models import LabelRow, ListingRow, TallyRow
from portal.catalog.index.postings import lists
from portal.catalog.index.postings.models import PostingRow
from portal.catalog.index.vacuum import vacuum_after
from portal.catalog.index.writer import IndexedEntry, IndexWriter, count_afresh
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import EntryRow
from portal.catalog.prepared import Prepared
from portal.core.db.arrays import among
from portal.core.db.database import database

# Saving one of these entries waits for all of them, which takes under a second.
BATCH = 500
STORED = select(EntryRow.catno, EntryRow.status, EntryRow.first_published, EntryRow.record)

_OLDEST = select(func.min(ListingRow.version))


def is_outdated(db: Session) -> bool:
    """Whether any entry was indexed by an earlier version."""
    oldest = db.scalar(_OLDEST)
    return oldest is not None and oldest < version.INDEX_VERSION


def rebuild() -> int:
    """Rebuild the whole index, whatever its version or damage, and return the number of entries."""
    rebuild_counts()
    with database().transaction() as db:
        # Searches read the old posting lists until this commits, when the new ones are whole.
        acquire_lock(db, Lock.FOLDING)
        db.execute(delete(PostingRow))
        entries = sum(map(len, reindex_batches()))
        restart_log(db)
    compact(entries)
    return entries


def rebuild_counts() -> None:
    """Replace the counts with what the index's rows add up to. Imports wait; saves do not."""
    # Locked by another session, since a snapshot would begin before the wait for a lock ends.
    with database().transaction() as guard:
        acquire_lock(guard, Lock.IMPORT)
        acquire_lock(guard, Lock.FOLDING)
        with database().transaction() as db:
            db.connection(execution_options={"isolation_level": "REPEATABLE READ"})
            db.execute(
                delete(ListingRow).where(~exists().where(EntryRow.catno == ListingRow.catno))
            )
            # The differences that saves append meanwhile are not in the snapshot, so they stay.
            db.execute(delete(TallyRow))
            count_afresh(db, true(), functools.partial(facet_counts.append, db))
            db.execute(update(LabelRow).where(LabelRow.kind == "common").values(name=COUNTED))


def reindex_batches(after: int = 0, *, only_outdated: bool = False) -> Iterator[list[int]]:
    """Reindex the entries past the number `after`, and yield each batch once it is committed."""
    catno = ListingRow.catno if only_outdated else EntryRow.catno
    is_due: ColumnElement[bool] = (
        ListingRow.version < version.INDEX_VERSION if only_outdated else true()
    )
    while True:
        with database().transaction() as db:
            due = select(catno).where(is_due, catno > after).order_by(catno).limit(BATCH)
            batch = list(db.scalars(due))
        if not batch:
            return
        # To wait for one entry while holding others could deadlock with someone's save.
        busy = _reindex(batch, wait=False)
        while busy:
            _reindex(busy[:1], wait=True)
            busy = _reindex(busy[1:], wait=False)
        after = batch[-1]
        yield batch


def compact(reindexed: int) -> None:
    """Clear away the rows that reindexing so many entries has left behind."""
    with database().transaction() as db:
        facet_counts.fold(db, rows=2)
        lists.fold(db)
    vacuum_after(reindexed)


def indexed_entry(row: Row[*tuple[Any, ...]]) -> IndexedEntry:
    """A row of `STORED` as the index takes it."""
    content = Prepared.of(record_of(row.record))
    return IndexedEntry(row.catno, row.status, row.first_published, content)


def _reindex(catnos: list[int], *, wait: bool) -> list[int]:
    """Returns those that it skipped because they are being saved."""
    with database().transaction() as db:
        chosen = STORED.where(EntryRow.catno == among(catnos))
        rows = db.execute(chosen.with_for_update(key_share=True, skip_locked=not wait)).all()
        done = {row.catno for row in rows}
        if rows:
            index = IndexWriter(db)
            index.remove(ListingRow.catno == among(done))
            index.add(list(map(indexed_entry, rows)))
            index.flush()
    return [catno for catno in catnos if catno not in done]
