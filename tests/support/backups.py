"""Moving between catalogues, and reading all that a database holds without the backup's code."""

import uuid
from contextlib import ExitStack, closing

import pytest

_RELATIONS = """
SELECT relname, relkind FROM pg_class
WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'S')
  AND relname <> 'spatial_ref_sys'
"""
_DEFINITIONS = """
SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint
          WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
UNION ALL SELECT tgname || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal
"""


def contents(database):
    """The rows of each table as sorted JSON, the state of each sequence, and the indexes."""
    from portal.core.db.connections import connect

    with connect(database.url) as connection:
        found = {"definitions": sorted(connection.execute(_DEFINITIONS))}
        for name, kind in connection.execute(_RELATIONS).fetchall():
            what = "to_jsonb(t)::text" if kind == "r" else "last_value || ' ' || is_called"
            rows = connection.execute(f'SELECT {what} FROM "{name}" t')
            found[name] = sorted(row for (row,) in rows)
    return found


@pytest.fixture
def move(cluster, tmp_path_factory):
    """`move()` points everything at a new home, and a database that has only PostGIS.

    Its owner is an ordinary role, as on a server of one's own.
    """
    from portal.core.db.connections import connect
    from portal.core.db.database import Database, use_database
    from portal.core.db.locks import file_lock
    from tests.support.databases import pointing_at

    def run(database, *statements):
        with connect(cluster.url(database)) as connection:
            connection.autocommit = True
            return [connection.execute(statement).rowcount for statement in statements]

    def to_a_new_one():
        with file_lock(cluster.folder / "postgis.lock"):
            if run("postgres", "SELECT FROM pg_database WHERE datname = 'postgis'") == [0]:
                run("postgres", "CREATE DATABASE postgis")
                run("postgis", "CREATE EXTENSION postgis")
        name = f"moved_{uuid.uuid4().hex}"
        created = f"CREATE DATABASE {name} OWNER {name} TEMPLATE postgis"
        run("postgres", f"CREATE ROLE {name} LOGIN", created)
        stack.callback(run, "postgres", f"DROP DATABASE {name} WITH (FORCE)")
        new = stack.enter_context(closing(Database(f"{cluster.url(name)}&user={name}")))
        stack.enter_context(pointing_at(new, tmp_path_factory.mktemp("home")))
        use_database(None)  # The next command opens it as a new process would.
        stack.callback(lambda: (opened := use_database(None)) and opened.close())
        return new

    with ExitStack() as stack:
        yield to_a_new_one
