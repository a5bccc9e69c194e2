"""Clearing a migrated but unused database, so that a backup can be restored into it."""

import psycopg
from sqlalchemy.orm import Session

from portal.core.db.database import driver_connection
from portal.core.db.dump import schema
from portal.core.db.migrate import VERSION_TABLE, upgrade
from portal.core.errors import ConflictError

# A portal fills these by merely running.
HOUSEKEEPING = {VERSION_TABLE, "secret", "token", "throttle", "job", "integrity_check"}
# The log of the search index starts with a row that has a random number.
HOUSEKEEPING |= {"listing_change"}

_SCRATCH = "graticule_unused"
# The rows that migrations supply get new times and random ids in each database.
_CHANCE_COLUMNS = """
    SELECT attname FROM pg_attribute
    WHERE attrelid = quote_ident(%s)::regclass AND atttypid::regtype IN ('uuid', 'timestamptz')
"""
_DIGEST = "SELECT md5(string_agg(t, '' ORDER BY t)) FROM (SELECT ROW({})::text AS t FROM {}) rows"


def clear(db: Session, revision: str) -> None:
    """Drop what the migrations up to `revision` have made, unless it is no longer as they left it.

    What that is shows in a schema that is migrated beside it for a moment.
    """
    connection = driver_connection(db)
    if "entry" in (present := schema.tables(connection)):
        _refuse_rows(connection, "entry")  # Before a portal in use is held up by a lock.
    with connection.transaction(force_rollback=True):
        _migrate_aside(db, revision)
        removals = schema.drop_statements(connection)
        supplied = {
            name: _digest(connection, name, columns)
            for name, columns in schema.tables(connection).items()
            if name in present and name not in HOUSEKEEPING
        }
    schema.run(connection, "LOCK {}", [VERSION_TABLE, *supplied])
    for name, digest in supplied.items():
        if digest is None:
            _refuse_rows(connection, name)
        elif _digest(connection, name, present[name]) != digest:
            raise _not_empty(name)
    for statement in removals:
        connection.execute(statement)


def _migrate_aside(db: Session, revision: str) -> None:
    driver_connection(db).execute(f"""
        CREATE SCHEMA {_SCRATCH};
        SELECT set_config('search_path', '{_SCRATCH}, ' || current_setting('search_path'), true);
        CREATE TABLE {VERSION_TABLE} (version_num text)
    """)
    upgrade(db.connection(), revision)


def _digest(connection: psycopg.Connection, table: str, columns: list[str]) -> str | None:
    chance = {name for (name,) in connection.execute(_CHANCE_COLUMNS, [table])}
    lasting = [name for name in columns if name not in chance]
    digest: str | None = next(schema.run(connection, _DIGEST, lasting, [table]))[0]
    return digest


def _refuse_rows(connection: psycopg.Connection, table: str) -> None:
    if schema.run(connection, "SELECT FROM {} LIMIT 1", [table]).rowcount:
        raise _not_empty(table)


def _not_empty(table: str) -> ConflictError:
    return ConflictError(
        f"This catalogue is not empty: its table {table} holds data. Nothing was restored. "
        "Set GRATICULE_HOME to a new folder, or GRATICULE_DATABASE_URL to a new database."
    )
