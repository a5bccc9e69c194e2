"""What commit 72071ae stores and offers, by running its own code out of git's history.

Without that history, `test_stored.py` still opens the backup that the commit left in this folder.
"""

import json
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from sqlalchemy import text

from portal.core.db.base import all_tables
from portal.core.db.database import database as opened
from portal.core.jobs.queue import TASKS
from portal.web.app import create_app
from tests.stored.interface import interface
from tests.stored.pages import unseen

RELEASE = "72071ae"
HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# What that commit needs and today's code does not. `make test` installs it.
LIBRARIES = ROOT / "build/libraries-72071ae"


@pytest.fixture
def checkout(tmp_path):
    archive = shutil.which("git") and subprocess.run(
        ["git", "archive", RELEASE], cwd=ROOT, capture_output=True
    )
    if not archive or archive.returncode:
        pytest.skip(f"It needs git, and a clone whose history holds commit {RELEASE}.")
    subprocess.run(["tar", "-x"], cwd=tmp_path, input=archive.stdout, check=True)
    for name in ("build_72071ae.py", "interface.py"):
        shutil.copy(HERE / name, tmp_path / "tests/stored")
    # The fonts of an order's PDFs are installed, not committed.
    (tmp_path / "portal/static/vendor").symlink_to(ROOT / "portal/static/vendor")
    return tmp_path


def build(checkout):
    """Fills the catalogue that the settings name."""
    command = [sys.executable, "-m", "pytest", "-q", "--noconftest", "--tb=short"]
    path = os.pathsep.join(map(str, (checkout, LIBRARIES)))
    done = subprocess.run(
        [*command, "tests/stored/build_72071ae.py"],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads((checkout / "built.json").read_text())


def is_importable(name):
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def test_the_catalogue_backup_and_interface_of_the_release_still_work(
    checkout, move, graticule, visitor, mailbox
):
    def queued():
        with opened().transaction() as db:
            return set(db.scalars(text("SELECT task FROM job")))

    def assert_whole():
        assert queued() >= {"mail.deliver", "uploads.import", "batches.run"}
        assert unseen(visitor(), built["pages"]) == []
        assert len(unseen(visitor(), built["results"])) == 2
        mailbox.recipients.clear()
        mailbox.received()
        assert queued() == set()
        assert "buyer@customer.example" in mailbox.recipients
        assert unseen(visitor(), built["results"]) == []
        assert graticule("check").exit_code == 0

    move()
    built = build(checkout)
    assert_whole()
    move()
    assert graticule("restore", checkout / "backup.tar").exit_code == 0
    assert_whole()

    today = interface(create_app(), all_tables().tables, TASKS)
    gone = {kind: set(was) - set(today[kind]) for kind, was in built["interface"].items()}
    gone["names"] = {name for name in built["names"] if not is_importable(name)}
    assert all(built["interface"].values())
    assert "spatial.rectangle:Rectangle.parse" in built["names"]
    assert {kind: lost for kind, lost in gone.items() if lost} == {}
