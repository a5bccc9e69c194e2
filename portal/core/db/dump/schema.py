"""Schema introspection: PostgreSQL lists what to dump, so a new table needs no code here."""

from collections.abc import Iterable

import psycopg
from psycopg import sql

_NOT_OF_AN_EXTENSION = "NOT EXISTS (SELECT FROM pg_depend WHERE objid = o.oid AND deptype = 'e')"
_HERE = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
_RELATIONS = f"pg_class o WHERE relnamespace = {_HERE} AND {_NOT_OF_AN_EXTENSION}"

# Values must read the same on any server, and no limit that suits pages may end a long copy.
_SETTINGS = """
    SELECT set_config(name, value, true) FROM pg_settings JOIN (VALUES
        ('DateStyle', 'ISO'), ('IntervalStyle', 'postgres'), ('extra_float_digits', '3'),
        ('bytea_output', 'hex'), ('row_security', 'off'), ('statement_timeout', '0'),
        ('lock_timeout', '0'), ('transaction_timeout', '0'),
        ('idle_in_transaction_session_timeout', '0')
    ) wanted (name, value) USING (name)
"""


def prepare(connection: psycopg.Connection) -> None:
    """Fix the formats of values and lift timeouts, for the rest of the transaction."""
    connection.execute(_SETTINGS)


def tables(connection: psycopg.Connection) -> dict[str, list[str]]:
    """Each table with the columns that are not computed."""
    columns = """
        SELECT attname::text FROM pg_attribute
        WHERE attrelid = o.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        ORDER BY attnum
    """
    listed = f"SELECT relname, ARRAY({columns}) FROM {_RELATIONS} AND relkind = 'r' ORDER BY 1"
    return dict(connection.execute(listed).fetchall())


def sequences(connection: psycopg.Connection) -> list[str]:
    listed = f"SELECT relname FROM {_RELATIONS} AND relkind = 'S' ORDER BY 1"
    return [name for (name,) in connection.execute(listed)]


def drop_statements(connection: psycopg.Connection) -> list[str]:
    """Statements that drop all that the schema holds."""
    listed = f"""
        SELECT format('DROP %s IF EXISTS %s CASCADE', kind, name) FROM (
            SELECT CASE relkind WHEN 'S' THEN 'SEQUENCE' WHEN 'v' THEN 'VIEW' ELSE 'TABLE' END,
                   oid::regclass::text
            FROM {_RELATIONS} AND relkind IN ('r', 'p', 'v', 'S')
            UNION ALL
            SELECT 'ROUTINE', oid::regprocedure::text FROM pg_proc o
            WHERE pronamespace = {_HERE} AND {_NOT_OF_AN_EXTENSION}
            UNION ALL
            SELECT 'TYPE', oid::regtype::text FROM pg_type o
            WHERE typnamespace = {_HERE} AND typtype IN ('e', 'd') AND {_NOT_OF_AN_EXTENSION}
        ) found (kind, name) ORDER BY kind <> 'TABLE'
    """
    return [statement for (statement,) in connection.execute(listed)]


def constraints_and_indexes(connection: psycopg.Connection, of: list[str]) -> list[tuple[str, str]]:
    """Pairs of statements that remove and restore what would slow a bulk load."""
    listed = """
        WITH own AS (SELECT quote_ident(unnest(%s::text[]))::regclass AS t)
        SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', t, conname),
               format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s', t, conname,
                      pg_get_constraintdef(oid))
        FROM own JOIN pg_constraint ON conrelid = t AND contype = 'f'
        UNION ALL
        SELECT format('DROP INDEX %%s', indexrelid::regclass), pg_get_indexdef(indexrelid)
        FROM own JOIN pg_index ON indrelid = t
        WHERE NOT indisunique AND NOT indisexclusion
        UNION ALL
        SELECT format('ALTER TABLE %%s DISABLE TRIGGER %%I', t, tgname),
               format('ALTER TABLE %%s ENABLE TRIGGER %%I', t, tgname)
        FROM own JOIN pg_trigger ON tgrelid = t AND NOT tgisinternal AND tgenabled = 'O'
    """
    return connection.execute(listed, [of]).fetchall()


def names(identifiers: Iterable[str]) -> sql.Composed:
    """Quoted SQL identifiers, with commas between."""
    return sql.SQL(", ").join(map(sql.Identifier, identifiers))


def run(connection: psycopg.Connection, statement: str, *lists: Iterable[str]) -> psycopg.Cursor:
    """Execute a statement in which each `{}` stands for a list of identifiers."""
    return connection.execute(sql.SQL(statement).format(*map(names, lists)))
