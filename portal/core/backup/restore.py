"""Restoring a backup in one transaction, so that an interruption leaves the catalogue as it was."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

import psycopg
from psycopg import sql
from sqlalchemy import exc

from portal.core.backup.reader import File, Rows, members, verify
from portal.core.backup.restore_target import clear
from portal.core.db.connections import cause
from portal.core.db.database import Database, driver_connection
from portal.core.db.dump import schema
from portal.core.db.dump.manifest import Manifest
from portal.core.db.migrate import LOCK, VERSION_TABLE, head, known_revision, upgrade
from portal.core.errors import GraticuleError
from portal.core.files.backends import LostFileError
from portal.core.files.staging import put_verified
from portal.core.files.store import file_store


@dataclass
class Restored:
    """What a restore brought back, and what it could not."""

    manifest: Manifest
    files: int
    # Tables that somebody added beside Graticule's. They stay in the backup.
    strangers: list[str] = field(default_factory=list)
    # The checksums of files that are neither in the backup nor in the store.
    lacking: list[str] = field(default_factory=list)


def restore(database: Database, file: IO[bytes], upgrading: bool = True) -> Restored:
    """Verify a backup and load it into an empty catalogue; with `upgrading`, migrate it too."""
    restored = Restored(*verify(file))
    try:
        with database.transaction() as db:
            connection = driver_connection(db)
            schema.prepare(connection)
            connection.execute(f"SELECT pg_advisory_xact_lock({LOCK})")
            if found := known_revision(db.connection()):
                clear(db, found)
            others = {*schema.tables(connection), VERSION_TABLE}
            upgrade(db.connection(), restored.manifest.schema)
            own = [name for name in schema.tables(connection) if name not in others]
            _load(connection, file, restored, own)
            if "file" in own:
                restored.lacking = list(_lacking(connection))
            if upgrading:
                upgrade(db.connection(), head())
            own = [name for name in schema.tables(connection) if name not in others]
            if own:
                schema.run(connection, "ANALYZE {}", own)
    except (psycopg.Error, exc.DBAPIError) as error:
        refusal = cause(getattr(error, "orig", error))
        raise GraticuleError(f"The database refused: {refusal}. Nothing was restored.") from error
    return restored


def _load(
    connection: psycopg.Connection, file: IO[bytes], restored: Restored, own: list[str]
) -> None:
    manifest = restored.manifest
    if absent := [name for name in own if name not in manifest.tables]:
        raise GraticuleError(f"The backup lacks the table {absent[0]}. Nothing was restored.")
    restored.strangers = [name for name in manifest.tables if name not in own]
    hindrances = schema.constraints_and_indexes(connection, own)
    for set_aside, _ in hindrances:
        connection.execute(set_aside)
    if own:
        schema.run(connection, "TRUNCATE {}", own)
    for table, group in itertools.groupby(members(file), _table_of):
        if table is None:
            for member in group:
                assert isinstance(member, File)
                put_verified(member.chunks, member.checksum)
        elif table in own:
            _copy(connection, table, manifest.tables[table].columns, group)
    for _, bring_back in hindrances:
        connection.execute(bring_back)
    for name in set(schema.sequences(connection)) & set(manifest.sequences):
        connection.execute(
            "SELECT setval(quote_ident(%s), %s, %s)", [name, *manifest.sequences[name]]
        )


def _table_of(member: Rows | File) -> str | None:
    return member.table if isinstance(member, Rows) else None


def _copy(
    connection: psycopg.Connection, table: str, columns: list[str], parts: Iterator[Rows | File]
) -> None:
    # Frozen rows need no vacuum before searches can answer from their indexes alone.
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FREEZE)")
    with connection.cursor().copy(statement.format(*map(schema.names, ([table], columns)))) as copy:
        for part in parts:
            for chunk in part.chunks:
                copy.write(chunk)


def _lacking(connection: psycopg.Connection) -> Iterator[str]:
    with connection.cursor("files") as listed:
        for (checksum,) in listed.execute("SELECT checksum FROM file WHERE is_shelved ORDER BY 1"):
            try:
                file_store().read(checksum)
            except LostFileError:
                yield checksum
