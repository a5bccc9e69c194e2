"""Brings a database's tables up to this release."""

import logging
from collections.abc import Callable
from pathlib import Path

import psycopg
from psycopg.errors import InsufficientPrivilege, ReadOnlySqlTransaction
from sqlalchemy import Connection, Engine, exc, text

from portal.core.db.connections import cause
from portal.core.errors import UnavailableError

MIGRATIONS = Path(__file__).parent / "migrations"
VERSION_TABLE = "graticule_version"
# Held by whatever changes the tables' shape, and shared by backups.
LOCK = "hashtext('graticule: migrate')"

log = logging.getLogger(__name__)


def head() -> str:
    """The newest schema revision.

    Read from file names, which spares every command the import of Alembic.
    """
    return max(file.name[:4] for file in MIGRATIONS.glob("versions/[0-9][0-9][0-9][0-9]_*.py"))


def revision(connection: Connection) -> str | None:
    """The database's schema revision; None if it has no tables yet."""
    if connection.scalar(text("SELECT to_regclass(:name)"), {"name": VERSION_TABLE}) is None:
        return None
    found: str | None = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
    return found


def known_revision(connection: Connection) -> str | None:
    """Like `revision`, but refuses a database that a newer release has upgraded."""
    found = revision(connection)
    if found and found > head():
        raise UnavailableError(
            f"The database comes from a newer release of Graticule (schema {found}; this release "
            f"knows up to {head()}). Upgrade Graticule, or restore the backup that was taken "
            "before the upgrade; nothing was changed."
        )
    return found


def migrate(
    engine: Engine,
    target: str | None = None,
    before: Callable[[Connection, str], None] = lambda connection, found: None,
) -> None:
    """Migrate in one transaction, and in one process at a time.

    Where there are tables already, `before` is first called in that transaction.
    """
    target = target or head()
    try:
        with engine.connect() as connection:
            if known_revision(connection) == target:
                return
            connection.rollback()
            try:
                connection.execute(text("SET statement_timeout = 0; SET lock_timeout = 0"))
                connection.execute(text(f"SELECT pg_advisory_lock({LOCK})"))
                # Only a new transaction is sure to see the tables of whoever held the lock before.
                connection.commit()
                if (found := known_revision(connection)) != target:
                    if found:
                        before(connection, found)
                    log.info("Upgrading the tables" if found else "Setting up the tables")
                    upgrade(connection, target)
                    connection.commit()
            finally:
                connection.invalidate()  # Closing the connection frees the lock.
    except (exc.DBAPIError, psycopg.Error) as error:
        fault = getattr(error, "orig", error)
        remedy = (
            "Set GRATICULE_DATABASE_URL to a role that owns the database, on a primary server."
            if isinstance(fault, InsufficientPrivilege | ReadOnlySqlTransaction)
            else "Nothing was changed."
        )
        raise UnavailableError(f"Cannot set up the tables: {cause(fault)}. {remedy}") from error


def upgrade(connection: Connection, target: str) -> None:
    """Run the migrations up to `target`, in the transaction of a caller who holds `LOCK`."""
    from alembic import command
    from alembic.config import Config

    configuration = Config(attributes={"connection": connection})
    configuration.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(configuration, target)
