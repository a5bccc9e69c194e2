"""Keeping a process's columns as PostgreSQL has them, so that a change shows in the next search.

Each search compares the log of changes with what the process has read of it. Where the columns
cannot be had at once, there are none, and PostgreSQL counts.
"""

import logging
import threading
from collections.abc import Set
from contextlib import suppress
from typing import NamedTuple, cast
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, delete, func, insert, select, text
from sqlalchemy.orm import Session

from config import settings
from portal.catalog.index.columns.arrays import BYTES_AN_ENTRY, Columns
from portal.catalog.index.columns.models import ListingChangeRow
from portal.catalog.index.models import ListingRow
from portal.core.db.database import database
from portal.core.db.tuning import MEGABYTE, memory_megabytes
from portal.core.errors import UnavailableError

# So many entries are read while a search waits, which takes under a tenth of a second.
MAX_AT_ONCE = 50_000
# The share of the machine's memory that the columns of all web workers may take.
MEMORY_SHARE = 1 / 4
# Every search adds up the log, and a log that starts anew makes every process read all again.
MAX_LOGGED = 1_000
THREAD = "columns"
_ALL = 0

# A transaction that has written, or that keeps one snapshot, sees what others do not.
_CHECKSUM = text("""
    SELECT sum(id) FROM listing_change WHERE pg_current_xact_id_if_assigned() IS NULL
        AND current_setting('transaction_isolation') = 'read committed'
""")
_NEWS = text("""
    SELECT ARRAY(SELECT id FROM listing_change), ARRAY(
        SELECT unnest(catnos) FROM listing_change
        WHERE id <> ALL(CAST(:seen AS bigint[])) LIMIT :most
    )
""")

log = logging.getLogger(__name__)


class _Held(NamedTuple):
    """The columns as of some rows of the log. None where they would not pay or not fit."""

    seen: Set[int] = frozenset()
    checksum: int | None = None
    columns: Columns | None = None


class _Cache:
    """The columns of one database."""

    def __init__(self) -> None:
        self._held, self._lock, self._is_reading = _Held(), threading.Lock(), False

    def current(self, db: Session) -> Columns | None:
        if self._is_reading or (checksum := db.scalar(_CHECKSUM)) is None:
            return None
        if checksum != self._held.checksum:
            with self._lock:
                if checksum != self._held.checksum and not self._is_reading:
                    self._catch_up(db)
        return self._held.columns

    def _catch_up(self, db: Session) -> None:
        seen, _, columns = self._held
        logged, catnos = db.execute(_NEWS, {"seen": list(seen), "most": MAX_AT_ONCE}).one()
        is_known = _ALL not in catnos and len(catnos) < MAX_AT_ONCE and seen <= set(logged)
        if is_known and columns:
            is_known = max(catnos, default=0) < len(columns.state) + MAX_AT_ONCE
        if is_known:
            columns = columns.updated(db, catnos) if columns and catnos else columns
            self._held = _Held(set(logged), sum(logged), columns)
            return
        self._held = _Held()
        highest = db.scalar(select(func.max(ListingRow.catno))) or 0
        if highest <= MAX_AT_ONCE:
            self._held = _Held(set(logged), sum(logged), Columns.read(db, highest))
        elif _is_server:
            self._is_reading = True
            reading = (db.get_bind(), logged, highest)
            threading.Thread(target=self._read, name=THREAD, args=reading, daemon=True).start()
        else:
            self._held = _Held(set(logged), sum(logged))

    def _read(self, engine: Engine, logged: list[int], highest: int) -> None:
        try:
            with Session(engine) as db:
                columns = Columns.read(db, highest) if _is_worth_holding(db, highest) else None
            self._held = _Held(set(logged), sum(logged), columns)
        except Exception:
            log.exception("The search index could not be read into memory.")
        finally:
            self._is_reading = False


_caches: WeakKeyDictionary[Engine, _Cache] = WeakKeyDictionary()
_is_server = False


def current_columns(db: Session) -> Columns | None:
    """The columns with every change that has been committed, if this process has them."""
    return _caches.setdefault(cast(Engine, db.get_bind()), _Cache()).current(db)


def hold_large_catalogues() -> None:
    """Start reading the catalogue, whatever its size. For a process that is to run for long."""
    global _is_server
    _is_server = True
    with suppress(UnavailableError), database().session() as db:
        current_columns(db)


def shorten_log(db: Session) -> None:
    """Start the log anew if it has grown long."""
    if db.execute(select(func.count()).select_from(ListingChangeRow)).scalar_one() > MAX_LOGGED:
        db.execute(delete(ListingChangeRow))
        db.execute(insert(ListingChangeRow).values(catnos=[_ALL]))


def _is_worth_holding(db: Session, highest: int) -> bool:
    """Not if the arrays would take too much memory, or be mostly gaps between the numbers."""
    entries = db.execute(select(func.count()).select_from(ListingRow)).scalar_one()
    megabytes = highest * BYTES_AN_ENTRY * settings().workers / MEGABYTE
    return highest <= 4 * (entries + MAX_AT_ONCE) and megabytes <= MEMORY_SHARE * memory_megabytes()
