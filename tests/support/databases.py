"""Freshly migrated databases, with the settings and `database()` pointing at them."""

import os
import uuid
from contextlib import closing, contextmanager

import pytest

from config import settings


@pytest.fixture(autouse=True)
def _fresh_settings():
    settings.cache_clear()
    yield
    settings.cache_clear()


@pytest.fixture(scope="session")
def template(cluster, run_folder):
    """The name of a migrated database to copy. The first worker to ask makes it."""
    from portal.core.db.database import Database
    from portal.core.db.locks import file_lock
    from portal.core.db.migrate import migrate

    done = run_folder / "migrated"
    with file_lock(run_folder / "template.lock"):
        if not done.exists():
            with closing(Database(cluster.url("migrated"), cluster)) as migrated:
                migrate(migrated.engine)
            done.touch()
    return "migrated"


@pytest.fixture(scope="session")
def _scratch(cluster, template):
    """Gives this worker's database for a scope, in its first state."""
    from tests.support._scratch import ScratchDatabase

    made = {}

    def fresh(scope):
        if scope in made:
            made[scope].reset()
        else:
            made[scope] = ScratchDatabase(cluster, f"{scope}_{os.getpid()}", template)
        return made[scope].database

    yield fresh
    for scratch in made.values():
        scratch.close()


@contextmanager
def pointing_at(database, home):
    from portal.core.db.database import use_database

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRATICULE_HOME", str(home))
        patch.setenv("GRATICULE_DATABASE_URL", database.url)
        settings.cache_clear()
        former = use_database(database)
        try:
            yield database
        finally:
            use_database(former)
            settings.cache_clear()


@pytest.fixture(scope="module")
def module_database(_scratch, tmp_path_factory):
    """For costly data that a module's tests only read.

    In a test that depends on it, `database`, `db`, `client` and the rest all use this one.
    """
    with pointing_at(_scratch("module"), tmp_path_factory.mktemp("home")) as database:
        yield database


@pytest.fixture
def database(request, _scratch, tmp_path_factory):
    if "module_database" in request.fixturenames:
        yield request.getfixturevalue("module_database")
        return
    with pointing_at(_scratch("test"), tmp_path_factory.mktemp("home")) as database:
        yield database


@pytest.fixture
def db(database):
    """A session. Commit it before a client, server or command should see its changes."""
    with database.session() as session:
        yield session


@pytest.fixture
def empty_database(cluster):
    """A database with no extensions and no tables."""
    from portal.core.db.connections import create_database
    from portal.core.db.database import Database

    name = f"empty_{uuid.uuid4().hex}"
    create_database(cluster.url(), name)
    with closing(Database(cluster.url(name))) as database:
        yield database
