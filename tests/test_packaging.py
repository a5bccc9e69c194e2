"""The product as it is installed, far from the checkout."""

import os
import re
import signal
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent


@pytest.fixture
def server(tmp_path, run_folder):
    """The wheel's `serve --sample` in a new home, started among files with unlucky names."""
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    for name in ["config.py", "gunicorn.conf.py", "sheets.py"]:
        (tmp_path / name).write_text(f"raise SystemExit('The wrong {name} was run.')")
    libraries = [str(tmp_path / "site"), sysconfig.get_path("purelib")]
    place = {
        "cwd": tmp_path,
        "env": {
            **os.environ,
            "PYTHONPATH": os.pathsep.join(libraries),
            "GRATICULE_HOME": str(run_folder / "installed"),
            "GRATICULE_DATABASE_URL": "",
            "GRATICULE_WORKERS": "1",
        },
        "stderr": subprocess.PIPE,
        "text": True,
    }
    # -S hides the editable install, so whatever the wheel lacks is missed.
    graticule = [sys.executable, "-S", "-m", "portal.cli"]
    with subprocess.Popen([*graticule, "serve", "--sample", "--port", "0"], **place) as process:
        try:
            progress = ""
            for line in process.stderr:
                progress += line
                if "is serving" in line:
                    break
            address = re.search(r"sample catalogue at (http://127.0.0.1:\d+)/", progress)
            assert address, progress
            assert f"Become the first at {address[1]}/setup/" in process.stderr.readline()
            yield address[1]
        finally:
            process.send_signal(signal.SIGTERM)
        assert (process.stderr.read(), process.wait()) == ("", 0)
    assert "has stopped" in subprocess.run([*graticule, "db", "stop"], **place).stderr


def test_the_installed_wheel_serves_the_sample_with_its_map(page):
    page.goto("/")
    page.locator(".leaflet-container").wait_for()
    page.wait_for_load_state("networkidle")
    assert "sample" in page.inner_text("body").lower()
    page.goto("/search?sheet=SF54-01")
    assert "mount isa" in page.locator("a[href*='/entries/']").first.inner_text().lower()


def test_the_lock_file_meets_every_requirement():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    locked = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.M))
    wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["test"])
    unmet = [
        str(requirement)
        for requirement in wanted
        if not (version := locked.get(canonicalize_name(requirement.name)))
        or version not in requirement.specifier
    ]
    assert unmet == [], "requirements.lock is stale: run `make lock`."


@pytest.mark.parametrize(
    ("name", "host"), [("requirements.lock", "://"), ("package-lock.json", '"resolved"')]
)
def test_lock_files_name_no_registry(name, host):
    assert host not in (ROOT / name).read_text()
