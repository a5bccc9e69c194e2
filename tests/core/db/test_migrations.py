import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text

from portal.core.db.base import all_tables
from portal.core.db.database import Database
from portal.core.db.migrate import MIGRATIONS, VERSION_TABLE, head, migrate, revision
from portal.core.errors import UnavailableError


def test_models_and_migrations_agree(db):
    options = {
        "version_table": VERSION_TABLE,
        "include_name": lambda name, kind, parents: name != "spatial_ref_sys",
    }
    context = MigrationContext.configure(db.connection(), opts=options)
    assert compare_metadata(context, all_tables()) == []


def test_revisions_are_one_chain_numbered_as_their_files():
    scripts = list(ScriptDirectory(MIGRATIONS).walk_revisions())[::-1]
    numbers = [f"{number:04}" for number in range(1, int(head()) + 1)]
    assert [script.revision for script in scripts] == numbers
    assert [script.down_revision for script in scripts] == [None, *numbers[:-1]]
    assert all(f"/{script.revision}_" in script.path for script in scripts)


def test_two_first_starts_at_once_migrate_once(empty_database):
    with ThreadPoolExecutor() as pool:
        list(pool.map(migrate, [empty_database.engine] * 2))
    with empty_database.engine.connect() as connection:
        assert revision(connection) == head()


def test_a_current_database_opens_without_alembic(database):
    script = (
        "import sys, portal.core.db.database as d; d.database(); print('alembic' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_a_database_from_a_newer_release_is_refused(database):
    with database.transaction() as db:
        db.execute(text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    with pytest.raises(UnavailableError, match=r"newer release .*schema 9999.*Upgrade"):
        migrate(database.engine)


def test_a_role_that_may_not_create_postgis_is_told_whom_to_ask(empty_database):
    with empty_database.transaction() as db:
        name = db.scalar(text("SELECT current_database()"))
        db.execute(text(f"CREATE ROLE {name} LOGIN; ALTER DATABASE {name} OWNER TO {name}"))
    owner = Database(f"{empty_database.url}&user={name}")
    with pytest.raises(UnavailableError, match=r"permission denied.*CREATE EXTENSION postgis"):
        migrate(owner.engine)
    with owner.engine.connect() as connection:
        assert revision(connection) is None
    owner.close()
