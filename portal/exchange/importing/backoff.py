"""Throttles an import while people are searching, since it would keep two processors busy."""

import time

from sqlalchemy import text
from sqlalchemy.orm import Session

# Searches a second, from which the portal counts as busy.
BUSY = 5
# The share of its time that an import then rests.
REST = 0.6
_WINDOW_SECONDS = 3.0

# Every search of a place uses this index, and an import never does.
_SEARCHES = text("""
    SELECT pg_stat_clear_snapshot(), pg_stat_get_numscans(CAST('ix_listing_reach' AS regclass))
""")


class Backoff:
    """Pauses between the batches of an import while the portal is busy."""

    def __init__(self, db: Session) -> None:
        self._db = db
        self._searches = self._count()
        self._counted_at = self._rested_at = time.monotonic()
        self._is_busy = False

    def keep(self) -> None:
        """Call between batches, and never while holding an entry's lock."""
        now = time.monotonic()
        # Connections report their counts about once a second.
        if (elapsed := now - self._counted_at) >= (_WINDOW_SECONDS if self._is_busy else 1):
            before, self._searches, self._counted_at = self._searches, self._count(), now
            self._is_busy = self._searches - before >= BUSY * elapsed
        if self._is_busy:
            time.sleep(min(now - self._rested_at, _WINDOW_SECONDS) * REST / (1 - REST))
        self._rested_at = time.monotonic()

    def _count(self) -> int:
        return int(self._db.execute(_SEARCHES).one()[1])
