"""Brings a database's tables up to this release."""

import logging
from pathlib import Path

from psycopg.errors import InsufficientPrivilege, ReadOnlySqlTransaction
from sqlalchemy import Connection, Engine, exc, text

from portal.errors import UnavailableError
from portal.store.connections import cause

MIGRATIONS = Path(__file__).parent / "migrations"
VERSION_TABLE = "graticule_version"

log = logging.getLogger(__name__)


def head() -> str:
    """Read from file names, which spares every command the import of Alembic."""
    return max(file.name[:4] for file in MIGRATIONS.glob("versions/[0-9][0-9][0-9][0-9]_*.py"))


def revision(connection: Connection) -> str | None:
    if connection.scalar(text("SELECT to_regclass(:name)"), {"name": VERSION_TABLE}) is None:
        return None
    found: str | None = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
    return found


def migrate(engine: Engine, target: str | None = None) -> None:
    """Migrate in one transaction, and in one process at a time."""
    target = target or head()
    try:
        with engine.connect() as connection:
            if _is_at(connection, target):
                return
            connection.rollback()
            connection.execute(text("SELECT pg_advisory_lock(hashtext('graticule: migrate'))"))
            # Only a new transaction is sure to see the tables of whoever held the lock before.
            connection.rollback()
            try:
                if not _is_at(connection, target):
                    _upgrade(connection, target)
                    connection.commit()
            finally:
                connection.invalidate()  # Closing the connection frees the lock.
    except exc.DBAPIError as error:
        if not isinstance(error.orig, InsufficientPrivilege | ReadOnlySqlTransaction):
            raise
        raise UnavailableError(
            f"Cannot set up the tables: {cause(error.orig)}. "
            "Set GRATICULE_DATABASE_URL to a role that owns the database, on a primary server."
        ) from error


def _is_at(connection: Connection, target: str) -> bool:
    found = revision(connection)
    if found and found > head():
        raise UnavailableError(
            f"The database comes from a newer release of Graticule (schema {found}; this release "
            f"knows up to {head()}). Upgrade Graticule; nothing was changed."
        )
    return found == target


def _upgrade(connection: Connection, target: str) -> None:
    from alembic import command
    from alembic.config import Config

    log.info("Setting up the tables")
    configuration = Config(attributes={"connection": connection})
    configuration.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(configuration, target)
