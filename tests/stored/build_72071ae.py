"""Fills a catalogue and backs it up. `test_release.py` runs this inside a checkout of 72071ae.

All that it imports, and all fixtures but `database` and `db`, are therefore that commit's.
"""

import inspect
import io
import json
from pathlib import Path

import pytest

import portal
from portal.batches import service as batches
from portal.batches.orders import Order
from portal.batches.tasks import run as run_batch
from portal.jobs.queue import TASKS, load_tasks
from portal.search.query import Query
from portal.store.database import database as opened
from portal.store.migrate import head
from portal.store.models.base import Base
from portal.uploads import service as uploads
from portal.uploads.choices import Choices
from tests.stored import make
from tests.stored.interface import interface, public_names

pytest_plugins = [
    f"tests.support.{name}" for name in ("accounts", "archive", "catalog", "clients", "jobs")
]


@pytest.fixture
def database():
    return opened()


@pytest.fixture
def db(database):
    with database.session() as session:
        yield session


def test_build(request, app, db, user, graticule, run_jobs):
    assert (Path(portal.__file__).parents[1], head()) == (Path.cwd(), "0018")
    admin = user("administrator", "sales", "validator", "query-editor", name="tester")

    def add(part):
        _, *fixtures = inspect.signature(part).parameters
        return part(admin, *map(request.getfixturevalue, fixtures))

    pages = add(make.entries) | add(make.datasets)
    table = io.BytesIO(b"identifier,title,sheet\nq1,Queued import,SF54-02\n")
    upload = uploads.upload(db, admin, table, "queued.csv", Choices(publish=True))
    db.commit()
    run_jobs()

    # From here on jobs are left waiting: an order's mail, an import and a batch.
    pages |= add(make.sales)
    uploads.confirm(db, admin, upload)
    edit = Order("set", "comments", "Queued batch")
    batch = batches.propose(db, admin, Query(text="secret"), edit)
    batches.confirm(db, admin, batch)
    run_batch.enqueue(db, batch)
    db.commit()
    assert graticule("backup", "backup.tar").exit_code == 0

    load_tasks()
    offered = interface(app, Base.metadata.tables, TASKS)
    [secret] = [path for path, phrases in pages.items() if phrases == ["Fictional secret"]]
    results = {"/search?sheet=SF54-02": ["Queued import"], secret: ["Queued batch"]}
    built = {
        "pages": pages,
        "results": results,
        "interface": offered,
        "names": list(public_names()),
    }
    Path("built.json").write_text(json.dumps(built))
