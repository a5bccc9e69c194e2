"""A migrated database that returns to its first state much faster than it could be copied."""

import psycopg

from portal.core.db.connections import connect
from portal.core.db.database import Database

TABLES = """
SELECT c.oid::regclass::text,
       string_agg(quote_ident(attname), ', ') FILTER (WHERE attgenerated = '')
FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND relname <> 'spatial_ref_sys'
GROUP BY c.oid
"""
SEQUENCES = "SELECT oid::regclass::text FROM pg_class WHERE relkind = 'S'"
SHAPE = """
SELECT (SELECT sum(oid::int8 + relnatts + hashtext(relname)) FROM pg_class
        WHERE relnamespace = 'public'::regnamespace),
       (SELECT sum(oid::int8) FROM pg_trigger), (SELECT sum(oid::int8) FROM pg_constraint)
"""
END_OPEN_TRANSACTIONS = """
SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
WHERE datname = current_database() AND pid <> pg_backend_pid()
  AND backend_type = 'client backend' AND xact_start IS NOT NULL
"""


class ScratchDatabase:
    def __init__(self, cluster, name, template):
        self.cluster, self.name, self.template = cluster, name, template
        self.database = Database(cluster.url(name))
        self._copy_template()

    def reset(self):
        try:
            self.keeper.execute(END_OPEN_TRANSACTIONS)
            if self.keeper.execute(SHAPE).fetchone() == self.shape:
                self._restore_rows()
                return
        except psycopg.OperationalError:
            pass  # The test cut every connection, and the saved rows went with ours.
        self.close()
        self._copy_template()

    def close(self):
        self.keeper.close()
        self.database.close()

    def _copy_template(self):
        with connect(self.cluster.url()) as server:
            server.autocommit = True
            server.execute(f"DROP DATABASE IF EXISTS {self.name} WITH (FORCE)")
            server.execute(f"CREATE DATABASE {self.name} TEMPLATE {self.template}")
        self.remember()

    def remember(self):
        """Makes the rows as they now are the state to return to."""
        self.keeper = connect(self.database.url)
        self.keeper.autocommit = True
        run = self.keeper.execute
        run("SET session_replication_role = replica")  # No triggers, no foreign key checks.
        self.clearing, self.seeded = [], {}
        for number, (table, columns) in enumerate(run(TABLES).fetchall()):
            if not run(f"SELECT FROM {table} LIMIT 1").rowcount:
                self.clearing.append(f"DELETE FROM {table}")
                continue
            run(f"CREATE TEMP TABLE seed_{number} AS SELECT {columns} FROM {table}")
            self.seeded[table] = (
                f"DELETE FROM {table}; "
                f"INSERT INTO {table} ({columns}) OVERRIDING SYSTEM VALUE TABLE seed_{number}"
            )
        for (sequence,) in run(SEQUENCES).fetchall():
            value, called = run(f"SELECT last_value, is_called FROM {sequence}").fetchone()
            self.clearing.append(f"SELECT setval('{sequence}', {value}, {called})")
        self.versions = self._versions()
        self.shape = run(SHAPE).fetchone()

    def _restore_rows(self):
        self.keeper.execute("; ".join(self.clearing))
        now = self._versions()
        if changed := [table for table in self.seeded if now[table] != self.versions[table]]:
            self.keeper.execute("; ".join(self.seeded[table] for table in changed))
            self.versions = self._versions()

    def _versions(self):
        each = "SELECT '{0}', count(*) || ' ' || sum(xmin::text::int8) FROM {0}"
        return dict(self.keeper.execute(" UNION ALL ".join(map(each.format, self.seeded))))
