"""A folder for the whole run, with one throw-away cluster that all workers share."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

FOLDER = pytest.StashKey[Path]()
THROWAWAY = {
    "fsync": "off",
    "full_page_writes": "off",
    "synchronous_commit": "off",
    "shared_buffers": "256MB",
}
# Waits for the end of its input, which comes however the run ends: even by kill -9.
SWEEPER = """
import pathlib, shutil, sys
sys.stdin.read()
folder = pathlib.Path(sys.argv[1])
for lock in list(folder.rglob("control.lock")):
    from portal.core.db.cluster import Cluster
    Cluster(lock.parent).stop()
shutil.rmtree(folder, ignore_errors=True)
"""


def pytest_configure(config):
    # No test may reach the developer's own catalogue. The programs' cache is shared.
    for name in [name for name in os.environ if name.startswith("GRATICULE_")]:
        if name != "GRATICULE_CACHE":
            del os.environ[name]
    if hasattr(config, "workerinput"):
        folder = Path(config.workerinput["folder"])
    else:
        folder = Path(tempfile.mkdtemp(prefix="graticule-tests-"))
        folder.chmod(0o711)
        sweeper = subprocess.Popen(
            [sys.executable, "-c", SWEEPER, folder],
            stdin=subprocess.PIPE,
            cwd=config.rootpath,
            start_new_session=True,
        )
        config.add_cleanup(sweeper.communicate)
    config.stash[FOLDER] = folder
    os.environ["GRATICULE_HOME"] = str(folder / "home")
    # Only the tests of meaning fetch the model, or use one that is in the cache.
    os.environ["GRATICULE_MEANING"] = "off"
    # Real records name outside hosts. A test that wants a fetch turns it on, for its own server.
    os.environ["GRATICULE_BACKGROUND_FETCHES"] = "off"


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["folder"] = str(node.config.stash[FOLDER])


@pytest.fixture(scope="session")
def run_folder(pytestconfig):
    """Any cluster under this folder is stopped when the run ends."""
    return pytestconfig.stash[FOLDER]


@pytest.fixture(scope="session")
def cluster(run_folder):
    """Shared with other workers: a test that stops or kills a cluster makes its own."""
    from portal.core.db.cluster import Cluster

    shared = Cluster(run_folder / "cluster", THROWAWAY)
    shared.start()
    return shared
