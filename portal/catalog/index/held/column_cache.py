"""Keeping a process's columns as PostgreSQL has them, so that a change shows in the next search.

Each search compares the log of changes with what the process has read of it. Where the columns
cannot be had at once, there are none, and PostgreSQL counts.
"""

import logging
import threading
from typing import NamedTuple, cast
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, func, select
from sqlalchemy.orm import Session

from config import settings
from portal.catalog.index.held import change_log
from portal.catalog.index.held.columns import BYTES_AN_ENTRY, Columns
from portal.catalog.index.models import ListingRow
from portal.core.db.tuning import MEGABYTE, memory_megabytes

# So many entries are read while a search waits, which takes under a tenth of a second.
MAX_AT_ONCE = 50_000
# The share of the machine's memory that the columns of all web workers may take.
MEMORY_SHARE = 1 / 4
THREAD = "columns"

_HIGHEST = select(func.max(ListingRow.catno))

log = logging.getLogger(__name__)


class _Held(NamedTuple):
    """The columns as of some rows of the log. None where they would not pay or not fit."""

    seen: frozenset[int] = frozenset()
    # The sum of `seen`, which every search compares.
    checksum: int | None = None
    columns: Columns | None = None

    @classmethod
    def of(cls, seen: frozenset[int], columns: Columns | None) -> "_Held":
        return cls(seen, sum(seen), columns)


class _Cache:
    """The columns of one database."""

    def __init__(self) -> None:
        self._held, self._lock, self._is_reading = _Held(), threading.Lock(), False

    def current(self, db: Session) -> Columns | None:
        if self._is_reading or (checksum := change_log.checksum(db)) is None:
            return None
        if checksum == (held := self._held).checksum:
            return held.columns
        with self._lock:
            if self._is_reading:
                return None
            self._held = self._caught_up(db)
            if self._held.checksum is not None:
                return self._held.columns
            self._is_reading = True
            threading.Thread(target=self._read, name=THREAD, args=[db.bind], daemon=True).start()
            return None

    def _caught_up(self, db: Session) -> _Held:
        """Without a checksum, if the columns are to be read in the background."""
        seen, _, columns = self._held
        logged, catnos = change_log.changes_since(db, seen, MAX_AT_ONCE)
        if catnos is not None and seen:
            if not (columns and catnos):
                return _Held.of(logged, columns)
            if max(catnos) < len(columns.state) + MAX_AT_ONCE:
                return _Held.of(logged, columns.updated(db, catnos))
        if (highest := db.scalar(_HIGHEST) or 0) <= MAX_AT_ONCE:
            return _Held.of(logged, Columns.read(db, highest))
        return _Held() if _is_server else _Held.of(logged, None)

    def _read(self, engine: Engine) -> None:
        try:
            with Session(engine) as db:
                logged = change_log.changes_since(db, frozenset(), 0).logged
                highest = db.scalar(_HIGHEST) or 0
                columns = Columns.read(db, highest) if _is_worth_holding(db, highest) else None
            self._held = _Held.of(logged, columns)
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
    """Let this process hold a catalogue of any size, from its first search. It is to run long."""
    global _is_server
    _is_server = True


def _is_worth_holding(db: Session, highest: int) -> bool:
    """Not if the arrays would take too much memory, or be mostly gaps between the numbers."""
    entries = db.execute(select(func.count()).select_from(ListingRow)).scalar_one()
    megabytes = highest * BYTES_AN_ENTRY * settings().workers / MEGABYTE
    return highest <= 4 * (entries + MAX_AT_ONCE) and megabytes <= MEMORY_SHARE * memory_megabytes()
