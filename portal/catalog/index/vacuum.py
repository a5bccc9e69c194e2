"""Vacuuming the search index. Until a row is vacuumed, searches must visit the table for it."""

import time
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import Connection, text

from portal.core.db.database import database

# Below this, PostgreSQL's own vacuuming comes soon enough.
_MANY = 1000
_PATIENCE_SECONDS = 5

_IS_DUE = text("""
    SELECT relpages > 1000 AND relallvisible < 0.9 * relpages FROM pg_class
    WHERE oid = CAST('listing' AS regclass)
""")
_OLDER_READERS = text("""
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND backend_type = 'client backend'
      AND backend_xmin IS NOT NULL AND query_start < :moment AND pid <> pg_backend_pid()
""")


def vacuum_after(changed: int) -> None:
    """Vacuum and analyze the index if many entries have changed. Call it after the commit."""
    if changed < _MANY:
        return
    with _outside_a_transaction() as connection:
        # A search that began before the commit would make the vacuum pass the new rows over.
        moment = {"moment": connection.scalar(text("SELECT now()"))}
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while connection.scalar(_OLDER_READERS, moment) and time.monotonic() < deadline:
            time.sleep(0.05)
    with ThreadPoolExecutor(1) as other:
        rest = other.submit(
            _run,
            "VACUUM (ANALYZE) label, tally, posting",
            "ANALYZE entry (catno, status, entered, changed), origin (lookup), change",
        )
        _run("VACUUM (ANALYZE) listing")
        rest.result()


def _run(*statements: str) -> None:
    with _outside_a_transaction() as connection:
        for statement in statements:
            connection.execute(text(statement))


def vacuum_if_due() -> None:
    """Vacuum the index if a long export has held the last vacuum back."""
    with _outside_a_transaction() as connection:
        if connection.scalar(_IS_DUE):
            connection.execute(text("VACUUM listing"))


def _outside_a_transaction() -> Connection:
    return database().engine.connect().execution_options(isolation_level="AUTOCOMMIT")
