"""A streaming replica, used only while it answers and is not far behind."""

import functools
import logging
import threading
import time

import psycopg
from sqlalchemy import exc, text
from sqlalchemy.orm import Session

from config import settings
from portal.core.db.database import Database, database
from portal.core.errors import UnavailableError

# What a replica that is down, or that cancels a read to keep up, raises.
FAILURES = (UnavailableError, exc.OperationalError, psycopg.OperationalError)
CHECK_SECONDS = 1.0

# A replica that has gone silent must not hold requests up for long.
_IMPATIENT = {
    "connect_timeout": 2,
    "tcp_user_timeout": 3000,
    "keepalives_idle": 3,
    "keepalives_interval": 1,
}
_REPLAYED = text("SELECT pg_is_in_recovery(), coalesce(max(position), 0) FROM change")
# Measured on the catalogue's own log, so a replica that has lost its primary is noticed too.
_BEHIND = text("""
    SELECT extract(epoch FROM clock_timestamp() - at) FROM change
    WHERE position > :position ORDER BY position LIMIT 1
""")

log = logging.getLogger(__name__)


class Replica:
    """A read replica, with a periodic health check."""

    def __init__(self, url: str) -> None:
        unset = "&".join(f"{name}={value}" for name, value in _IMPATIENT.items() if name not in url)
        self.database = Database(f"{url}{'&' if '?' in url else '?'}{unset}".rstrip("&"))
        self._checking = threading.Lock()
        self._checked_at = -CHECK_SECONDS
        self._fault: str | None = "it has not been checked yet"

    def session(self) -> Session | None:
        """A session on the replica, or None if the primary should be read instead."""
        is_due = time.monotonic() - self._checked_at >= CHECK_SECONDS
        if is_due and self._checking.acquire(blocking=False):
            try:
                self.note(self._find_fault())
            finally:
                self._checking.release()
        return None if self._fault else self.database.session()

    def note(self, fault: str | None) -> None:
        """Record the result of a health check: a fault, or none."""
        if fault and fault != self._fault:
            log.warning("Public reads go to the primary, not the replica: %s", fault)
        self._fault, self._checked_at = fault, time.monotonic()

    def _find_fault(self) -> str | None:
        try:
            with self.database.session() as db:
                is_replica, position = db.execute(_REPLAYED).one()
        except (*FAILURES, exc.ProgrammingError):
            return "it cannot be read"
        if not is_replica:
            return "it is not a streaming replica"
        try:
            with database().session() as db:
                behind = db.scalar(_BEHIND, {"position": position}) or 0
        except FAILURES:
            # While the primary is down nothing changes, so the last finding holds.
            return self._fault
        return "it is too far behind" if behind > settings().replica_lag else None


def replica() -> Replica | None:
    """The replica that the settings name, if any."""
    url = settings().replica_url
    return _replica_at(url) if url else None


_replica_at = functools.lru_cache(maxsize=1)(Replica)
