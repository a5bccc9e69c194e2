"""Keeping the search index quick after many entries have changed."""

from sqlalchemy import text

from portal.store.database import database

# Below this, PostgreSQL's own vacuuming comes soon enough.
_MANY = 1000


def tidy_after(changed: int) -> None:
    """Until it is vacuumed, a search must visit the table for each new row. Call after commit."""
    if changed < _MANY:
        return
    with database().engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text("VACUUM (ANALYZE) listing, label, tally"))
        connection.execute(
            text("ANALYZE entry (catno, status, entered, changed), origin (lookup), change")
        )
