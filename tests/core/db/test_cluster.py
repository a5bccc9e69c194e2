import os
import pwd
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from sqlalchemy import text

from portal.core.db import programs
from portal.core.db.cluster import Cluster
from portal.core.db.connections import connect
from portal.core.db.database import Database
from portal.core.db.tuning import tuning
from portal.core.errors import UnavailableError

START = """
import pathlib, sys
from portal.core.db.cluster import Cluster
cluster = Cluster(pathlib.Path(sys.argv[1]))
cluster.start()
print(cluster.pid)
"""
# Imports first, since the interpreter itself may be where only root can read it.
START_UNPRIVILEGED = """
import os, pathlib, pwd, sys, psycopg, encodings.ascii
from portal.core.db.cluster import Cluster
if os.geteuid() == 0:
    os.setgid(pwd.getpwnam("nobody").pw_gid)
    os.setuid(pwd.getpwnam("nobody").pw_uid)
cluster = Cluster(pathlib.Path(sys.argv[1]), {"fsync": "off"})
cluster.start()
print(psycopg.connect(cluster.url()).execute("SELECT 6 * 7").fetchone()[0], cluster.stop())
"""


@pytest.fixture(scope="module")
def first_starts(run_folder):
    """Two commands at once, in a home that is deep, oddly named and closed to other users."""
    folder = Path(tempfile.mkdtemp(dir=run_folder), "O'Brien's maps, 100% é" + "p" * 100, "pg")
    command = [sys.executable, "-c", START, folder]
    starts = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    pids = [int(start.communicate()[0]) for start in starts]
    yield Cluster(folder), pids
    Cluster(folder).stop()


@pytest.fixture
def own(first_starts):
    cluster, _ = first_starts
    database = Database(cluster.url("survey"), cluster)
    yield database
    database.close()


def ask(database, statement):
    with database.transaction() as db:
        return db.scalar(text(statement))


def test_two_commands_at_once_share_one_cluster(first_starts):
    _, (first, second) = first_starts
    assert first == second


def test_it_is_durable_and_has_no_open_port(own):
    assert ask(own, "SHOW listen_addresses") == ""
    for setting in ["fsync", "synchronous_commit", "full_page_writes", "data_checksums"]:
        assert ask(own, f"SHOW {setting}") == "on"
    assert stat.S_IMODE(own.cluster.socket_folder.stat().st_mode) == 0o700


def test_after_kill_9_it_returns_with_what_was_committed(own):
    with own.transaction() as db:
        db.execute(text("CREATE TABLE kept AS SELECT 'Mount Isa' AS name"))
    killed = own.cluster.pid
    with own.session() as db:
        db.execute(text("DELETE FROM kept"))
        os.kill(killed, signal.SIGKILL)
        with pytest.raises(UnavailableError, match="lost"):
            db.execute(text("SELECT pg_sleep(30)"))
    assert ask(own, "TABLE kept") == "Mount Isa"
    assert own.cluster.pid != killed


def test_a_stale_lock_that_names_another_live_process_heals(own):
    own.cluster.start()
    stale = (own.cluster.data / "postmaster.pid").read_text().partition("\n")[2]
    assert own.cluster.stop()
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as bystander:
        (own.cluster.data / "postmaster.pid").write_text(f"{bystander.pid}\n{stale}")
        assert not own.cluster.stop()
        assert ask(own, "SELECT 1") == 1
        assert bystander.poll() is None


def test_a_home_copied_with_other_owners_and_modes_opens(own, run_folder):
    ask(own, "SELECT 1")
    own.cluster.stop()
    copy = Cluster(Path(tempfile.mkdtemp(dir=run_folder), "pg"))
    shutil.copytree(own.cluster.folder, copy.folder)
    copy.data.chmod(0o755)
    with connect(copy.url(), copy) as connection:
        assert ("survey",) in connection.execute("SELECT datname FROM pg_database")
    copy.stop()


def test_a_failed_start_names_its_cause(own):
    own.cluster.stop()
    with pytest.raises(UnavailableError, match=r"could not start: .*configuration file.*errors"):
        Cluster(own.cluster.folder, {"work_mem": "plenty"}).start()


def test_it_runs_for_a_user_who_is_not_root(run_folder, cluster):
    home = Path(tempfile.mkdtemp(dir=run_folder))
    if os.geteuid() == 0:
        os.chown(home, pwd.getpwnam("nobody").pw_uid, -1)
    environment = {**os.environ, "GRATICULE_CACHE": str(cluster.programs.folder.parent.parent)}
    command = [sys.executable, "-c", START_UNPRIVILEGED, home / "postgres"]
    assert subprocess.check_output(command, env=environment, text=True) == "42 True\n"


def test_a_home_that_is_a_file_is_reported(tmp_path):
    (tmp_path / "home").touch()
    cluster = Cluster(tmp_path / "home/postgres")
    with pytest.raises(UnavailableError, match=r"Not a directory. Set GRATICULE_HOME"):
        connect(cluster.url(), cluster)


def test_a_socket_folder_that_leads_elsewhere_is_refused(run_folder):
    cluster = Cluster(Path(tempfile.mkdtemp(dir=run_folder)))
    cluster.socket_folder.symlink_to(tempfile.mkdtemp(dir=run_folder))
    with pytest.raises(UnavailableError, match="belongs to another user"):
        cluster.start()
    cluster.socket_folder.unlink()


def test_without_conda_forge_the_system_serves_or_the_remedy_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(programs, "CHANNEL", (tmp_path / "no-channel").as_uri())
    monkeypatch.setattr(programs, "SYSTEM_FOLDERS", [])
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UnavailableError, match=r"could not be installed.*GRATICULE_DATABASE_URL"):
        programs.find_programs(tmp_path / "cache")

    (tmp_path / "extension").mkdir()
    for name in ["pg_ctl", "initdb", "pg_config", "extension/postgis.control"]:
        (tmp_path / name).write_text(f"#!/bin/sh\necho {tmp_path}; echo PostgreSQL 15.4")
        (tmp_path / name).chmod(0o755)
    assert programs.find_programs(tmp_path / "cache") == programs.Programs(tmp_path, 15)
    with pytest.raises(UnavailableError, match="needs PostgreSQL 14"):
        programs.find_programs(tmp_path / "cache", major=14)


@pytest.mark.parametrize(
    ("megabytes", "buffers"), [(512, "128MB"), (24_576, "3072MB"), (1_000_000, "8192MB")]
)
def test_buffers_follow_the_memory(megabytes, buffers):
    assert tuning(megabytes)["shared_buffers"] == buffers
