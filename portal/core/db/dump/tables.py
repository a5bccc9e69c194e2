"""Writing the manifest and the rows of every table."""

import datetime as dt
import gzip
from collections.abc import Iterator
from importlib.metadata import version

import psycopg
from psycopg import sql

from portal.core.db.base import all_tables
from portal.core.db.dump import schema
from portal.core.db.dump.manifest import MANIFEST, TABLES, Manifest, Table
from portal.core.db.dump.tar_stream import Writer
from portal.core.db.migrate import VERSION_TABLE

# A tar header needs the size, so a table goes in parts of about this many bytes.
PART = 8 << 20


def write_tables(writer: Writer, connection: psycopg.Connection, with_files: bool) -> Manifest:
    """Write the manifest and all rows.

    The caller sees to it that the tables stand still for `connection`.
    """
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
    """The tables to dump: all but the version, and those that another role owns."""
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
