"""Detects a connection pooler that moves a client between server connections.

Jobs, upgrades and backups hold locks across transactions, and each connection keeps settings and
prepared statements. Behind such a pooler a job could run twice, so the portal does not start.
"""

from collections.abc import Callable
from contextlib import closing

import psycopg

from portal.core.errors import UnavailableError

_TRIES = 3
_checked: set[str] = set()


def check_pooling(
    url: str, connection: psycopg.Connection, another: Callable[[], psycopg.Connection]
) -> None:
    """Closes `connection` and raises if it is pooled by transaction. A URL is checked once."""
    if url in _checked:
        return
    own = _server_process(connection)
    connection.commit()
    # A pooler announces a process number of its own making.
    if own != connection.info.backend_pid and _is_shared(connection, own, another):
        connection.close()
        raise UnavailableError(
            "The database is behind a pooler in transaction mode, such as PgBouncer with "
            "pool_mode = transaction. Graticule keeps locks and prepared statements on each "
            "connection, which that mode loses. Set pool_mode = session for this database, or "
            "connect to PostgreSQL directly."
        )
    _checked.add(url)


def _is_shared(
    connection: psycopg.Connection, own: int, another: Callable[[], psycopg.Connection]
) -> bool:
    with closing(another()) as other:
        for _ in range(_TRIES):
            # While the other's transaction is open, a pooler must serve the two from two processes.
            if _server_process(other) == own or _server_process(connection) != own:
                return True
            other.commit()
            connection.commit()
    return False


def _server_process(connection: psycopg.Connection) -> int:
    number: int = next(connection.execute("SELECT pg_backend_pid()", prepare=False))[0]
    return number
