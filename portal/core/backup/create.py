"""Taking a backup: every table as of one moment, then the files that this moment lists."""

import datetime as dt
import gzip
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import psycopg
from psycopg import sql
from sqlalchemy.orm import Session

from portal.core.backup import schema
from portal.core.backup.manifest import FILES, MANIFEST, TABLES, Manifest, Table
from portal.core.backup.tar_stream import Writer, creating
from portal.core.db.base import all_tables
from portal.core.db.database import Database, raw
from portal.core.db.migrate import LOCK, VERSION_TABLE, known_revision
from portal.core.errors import GraticuleError
from portal.core.files.backends import LostFileError, UnreadableFileError, key_of, shelf
from portal.core.files.maintenance import SWEEP_LOCK

# A tar header needs the size, so a table goes in parts of about this many bytes.
PART = 8 << 20


@dataclass
class BackupSummary:
    manifest: Manifest
    files: int = 0
    # The checksums of the files that the store has lost or damaged.
    left_out: list[str] = field(default_factory=list)


def back_up(database: Database, path: Path, with_files: bool = True) -> BackupSummary:
    """Holds up no user, and never migrates the database."""
    with database.transaction() as db:
        connection = raw(db)
        try:
            _begin_snapshot(db, with_files)
            with creating(path) as writer:
                taken = BackupSummary(write_tables(writer, connection, with_files))
                if with_files and "file" in taken.manifest.tables:
                    _write_files(writer, connection, taken)
            return taken
        finally:
            db.invalidate()  # Closing the connection frees its locks.


def write_tables(writer: Writer, connection: psycopg.Connection, with_files: bool) -> Manifest:
    """The caller sees to it that the tables stand still for `connection`."""
    schema.prepare(connection)
    [(revision, made)] = schema.run(
        connection, "SELECT version_num, now() FROM {}", [VERSION_TABLE]
    )
    manifest = Manifest(
        schema=revision,
        release=version("graticule"),
        made=made.astimezone(dt.UTC).isoformat(timespec="seconds"),
        with_files=with_files,
        tables={
            name: Table(columns, next(schema.run(connection, "SELECT count(*) FROM {}", [name]))[0])
            for name, columns in own_tables(connection).items()
        },
        # Sequences ignore snapshots. Read later, they are past every number that the rows use.
        sequences={
            name: next(schema.run(connection, "SELECT last_value, is_called FROM {}", [name]))
            for name in schema.sequences(connection)
            if _may_read(connection, name) or not _is_foreign(connection, name)
        },
    )
    writer.add(MANIFEST, manifest.written())
    for name, table in manifest.tables.items():
        for number, part in enumerate(_parts(connection, name, table.columns), 1):
            writer.add(f"{TABLES}/{name}/{number:06}.tsv.gz", gzip.compress(part, 3, mtime=0))
    return manifest


def own_tables(connection: psycopg.Connection) -> dict[str, list[str]]:
    """All but the version, and the tables that another role keeps in the same schema."""
    return {
        name: columns
        for name, columns in schema.tables(connection).items()
        if name != VERSION_TABLE
        and (name in all_tables().tables or not _is_foreign(connection, name))
    }


def _is_foreign(connection: psycopg.Connection, name: str) -> bool:
    owners = "SELECT DISTINCT relowner FROM pg_class WHERE oid IN (%s::regclass, %s::regclass)"
    return connection.execute(owners, [_quoted(name), VERSION_TABLE]).rowcount > 1


def _may_read(connection: psycopg.Connection, name: str) -> bool:
    asked = "SELECT WHERE has_table_privilege(%s, 'SELECT')"
    return connection.execute(asked, [_quoted(name)]).rowcount == 1


def _quoted(name: str) -> str:
    return sql.Identifier(name).as_string()


def _begin_snapshot(db: Session, with_files: bool) -> None:
    connection = raw(db)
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


def _parts(connection: psycopg.Connection, table: str, columns: list[str]) -> Iterator[bytearray]:
    statement = sql.SQL("COPY {} ({}) TO STDOUT").format(*map(schema.names, ([table], columns)))
    part = bytearray()
    with connection.cursor().copy(statement) as rows:
        for row in rows:
            part += row
            if len(part) >= PART:
                yield part
                part = bytearray()
    if part:
        yield part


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
    for chunk in shelf().read(checksum):
        digest.update(chunk)
        found += len(chunk)
        yield chunk
    if (digest.hexdigest(), found) != (checksum, size):
        raise LostFileError(checksum)
