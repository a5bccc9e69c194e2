"""The backup that comes before an upgrade."""

import logging
import re
from pathlib import Path

import psycopg

from config import settings
from portal.core.db.dump import schema
from portal.core.db.dump.tables import own_tables, write_tables
from portal.core.db.dump.tar_stream import atomic_writer
from portal.core.db.migrate import VERSION_TABLE
from portal.core.errors import UnavailableError

log = logging.getLogger("portal.core.db")  # Commands show this log as progress.


def back_up_before_upgrade(connection: psycopg.Connection, revision: str) -> None:
    """Dump the tables to the folder for upgrade backups.

    In the upgrade's own transaction. Files are left out, since no migration changes them.
    """
    chosen = settings().upgrade_backups
    if chosen.lower() in ("off", "no", "false", "0"):
        return
    folder = Path(chosen).expanduser().absolute() if chosen else settings().home / "backups"
    # One for each schema, so that an upgrade which fails again and again does not fill the disk.
    name = re.sub(r"[^\w-]", "_", connection.info.dbname)
    path = folder / f"{name}-schema-{revision}.tar"
    log.info("Backing up the database to %s before it is upgraded", path)
    schema.prepare(connection)
    # A portal of the older release that still runs can read on, but save nothing past the backup.
    schema.run(connection, "LOCK {} IN EXCLUSIVE MODE", [VERSION_TABLE, *own_tables(connection)])
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_writer(path) as writer:
            write_tables(writer, connection, with_files=False)
    except (OSError, UnavailableError) as error:
        cause = f"Cannot use {folder}: {error.strerror}." if isinstance(error, OSError) else error
        raise UnavailableError(
            f"The database was not upgraded, because its backup failed. {cause} Make room, or set "
            "GRATICULE_UPGRADE_BACKUPS to another folder, or to off if you have a backup."
        ) from error
