"""Taking a backup: every table as of one moment, then the files that this moment lists."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import psycopg
from sqlalchemy.orm import Session

from portal.core.db.database import Database, driver_connection
from portal.core.db.dump import schema
from portal.core.db.dump.manifest import FILES, Manifest
from portal.core.db.dump.tables import own_tables, write_tables
from portal.core.db.dump.tar_stream import Writer, atomic_writer
from portal.core.db.migrate import LOCK, VERSION_TABLE, known_revision
from portal.core.errors import GraticuleError
from portal.core.files.backends import LostFileError, UnreadableFileError, key_of
from portal.core.files.maintenance import SWEEP_LOCK
from portal.core.files.store import file_store


@dataclass
class BackupSummary:
    """What a backup holds, and which files it lacks."""

    manifest: Manifest
    files: int = 0
    # The checksums of the files that the store has lost or damaged.
    left_out: list[str] = field(default_factory=list)


def back_up(database: Database, path: Path, with_files: bool = True) -> BackupSummary:
    """Write a backup to `path`. It blocks no user, and never migrates the database."""
    with database.transaction() as db:
        connection = driver_connection(db)
        try:
            _begin_snapshot(db, with_files)
            with atomic_writer(path) as writer:
                taken = BackupSummary(write_tables(writer, connection, with_files))
                if with_files and "file" in taken.manifest.tables:
                    _write_files(writer, connection, taken)
            return taken
        finally:
            db.invalidate()  # Closing the connection frees its locks.


def _begin_snapshot(db: Session, with_files: bool) -> None:
    connection = driver_connection(db)
    schema.prepare(connection)
    connection.execute(f"SELECT pg_advisory_lock_shared({LOCK})")
    if with_files:
        connection.execute(f"SELECT pg_advisory_lock_shared({SWEEP_LOCK})")
    connection.commit()
    if known_revision(db.connection()) is None:
        raise GraticuleError(
            "There is no catalogue to back up. Check GRATICULE_HOME and GRATICULE_DATABASE_URL."
        )
    listed = own_tables(connection)
    connection.commit()
    connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    # Before the first query fixes the snapshot: TRUNCATE would hide rows even from that.
    schema.run(connection, "LOCK {} IN ACCESS SHARE MODE", [VERSION_TABLE, *listed])


def _write_files(writer: Writer, connection: psycopg.Connection, taken: BackupSummary) -> None:
    with connection.cursor("files", withhold=True) as listed:
        listed.execute("SELECT checksum, size, is_shelved FROM file ORDER BY checksum")
        # The list outlives the snapshot, which would hold up vacuuming while the files are read.
        connection.commit()
        schema.prepare(connection)
        for checksum, size, is_shelved in listed:
            try:
                writer.stream(f"{FILES}/{key_of(checksum)}", size, _checked(checksum, size))
                taken.files += 1
            except (LostFileError, UnreadableFileError):
                # One that was on its way in or out has been promised to nobody.
                if is_shelved:
                    taken.left_out.append(checksum)


def _checked(checksum: str, size: int) -> Iterator[bytes]:
    digest, found = hashlib.sha256(), 0
    for chunk in file_store().read(checksum):
        digest.update(chunk)
        found += len(chunk)
        yield chunk
    if (digest.hexdigest(), found) != (checksum, size):
        raise LostFileError(checksum)
