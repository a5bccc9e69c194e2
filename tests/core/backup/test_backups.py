import datetime as dt
import gzip
import hashlib
import json
import os
import random
import resource
import signal
import stat
import subprocess
import sys
import tarfile
import tracemalloc

import pytest
from sqlalchemy import text

from config import settings
from portal.core.backup.reader import verify
from portal.core.db.connections import connect
from portal.core.db.database import database as opened
from portal.core.db.dump import tables, tar_stream
from portal.core.db.migrate import head
from portal.core.errors import GraticuleError
from portal.core.files.backends import key_of
from portal.core.files.maintenance import sweep
from portal.core.files.service import read, store_bytes
from portal.formats.record import Attachment
from tests.support.backups import contents
from tests.support.catalog import Catalog

SCAN = random.Random(1).randbytes(3000)
CHECKSUM = hashlib.sha256(SCAN).hexdigest()
ODD = "Tab\there,\r\nback\\slash \\N \\. é 🌋"


@pytest.fixture
def backup(graticule, catalog, user, tmp_path):
    user("staff")
    kept = store_bytes([SCAN])
    scan = Attachment(kept.checksum, "scan.bin", kept.size, "application/octet-stream")
    entry = catalog.publish("Mount Isa", sheet="SF54-01", abstract=ODD, attachments=[scan])
    catalog.change(entry, year=1987)
    catalog.draft("Arc", wkt="LINESTRING(172.123456789012345 51, 179 52.1)")
    result = graticule("backup", tmp_path / "survey.tar")
    assert "Backed up 2 entries and 1 file" in result.stderr
    return tmp_path / "survey.tar"


def rewritten(path, change):
    """A backup with a right seal, whose members `change` has altered."""
    with tarfile.open(path) as old, tar_stream.atomic_writer(path.with_suffix(".new")) as new:
        members = {each.name: old.extractfile(each).read() for each in old}
        del members["SHA256"]
        change(members)
        for name, content in members.items():
            new.add(name, content)
    return path.with_suffix(".new")


def saying(**changes):
    def change(members):
        said = json.loads(members["graticule-backup.json"])
        members["graticule-backup.json"] = json.dumps(said | changes).encode()

    return change


def is_untouched(database):
    return set(contents(database)) == {"definitions"} and not any(settings().home.iterdir())


def test_a_backup_comes_back_whole_for_an_ordinary_role(backup, database, move, graticule):
    before, new = contents(database), move()
    assert "Restored 2 entries and 1 file" in graticule("restore", backup).stderr
    assert contents(new) == before
    assert b"".join(read(CHECKSUM)) == SCAN
    assert Catalog(new).titles(sheet="SF54-01") == ["Mount Isa"]
    assert Catalog(new).draft("The next").catno == 3

    again = graticule("restore", backup)
    assert (again.exit_code, Catalog(new).entry(3).record.title) == (1, "The next")
    assert "not empty: its table entry" in again.stderr


def test_it_is_a_private_tar_file_as_the_manual_says(backup):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert list(backup.parent.iterdir()) == [backup]
    with tarfile.open(backup) as archive:
        members = {each.name: archive.extractfile(each).read() for each in archive}
    said = json.loads(members["graticule-backup.json"])
    assert (said["format"], said["schema"], said["tables"]["entry"]["rows"]) == (1, head(), 2)
    assert b"Mount Isa" in gzip.decompress(members["tables/entry/000001.tsv.gz"])
    assert members[f"files/{key_of(CHECKSUM)}"] == SCAN
    assert members["SHA256"].decode().strip() == (
        hashlib.sha256(backup.read_bytes()[:-2048]).hexdigest()
    )


def test_any_changed_byte_and_any_cut_is_found(backup):
    whole, chance = backup.read_bytes(), random.Random(2)
    places = [0, 30, 600, *chance.sample(range(len(whole)), 40)]
    places += [len(whole) - n for n in (1, 1024, 1500, 2000, 2048, 2049, 3000)]
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    for damaged in [*flipped, *(whole[:at] for at in places), whole + b"\0"]:
        backup.write_bytes(damaged)
        with backup.open("rb") as file, pytest.raises(GraticuleError, match="backup"):
            verify(file)


def test_what_cannot_be_restored_changes_nothing(backup, move, graticule):
    new, rows = move(), "tables/entry/000001.tsv.gz"
    for change, cause in [
        (saying(schema="9999"), "newer release"),
        (saying(format=2), "newer release"),
        (saying(schema="0000"), "cannot be read"),
        (saying(tables=[]), "cannot be read"),
        (lambda members: members.pop(rows), "'entry' has not the rows"),
        (lambda members: members.update({"../outside": b""}), "it holds '../outside'"),
        (lambda members: members.update({f"files/{key_of(CHECKSUM)}": b"x"}), "does not match"),
        (lambda members: members.update({rows: gzip.compress(b"x\ny\n")}), "database refused"),
    ]:
        result = graticule("restore", rewritten(backup, change))
        assert (result.exit_code, cause in result.stderr) == (1, True), result.stderr
    backup.write_bytes(backup.read_bytes()[:-2048])
    assert "cut short" in graticule("restore", backup).stderr
    assert "cut short" in graticule("restore", backup, "--dry-run").stderr
    assert "not a backup" in graticule("restore", __file__).stderr
    assert "no catalogue to back up" in graticule("backup", backup).stderr
    assert is_untouched(new)


def test_a_catalogue_that_has_only_been_served_is_empty(backup, move, graticule, run_jobs):
    from portal.core.accounts.authentication import setup_path
    from portal.core.jobs.runner import run_next, schedule_periodic
    from portal.web.app import create_app

    new = move()
    with opened().transaction() as db:
        setup_path(db)
        schedule_periodic(db)
    assert create_app().test_client().get("/").status_code == 200
    while run_next("quick") or run_next("long"):
        pass
    with new.transaction() as db:
        db.execute(text("CREATE TABLE notes AS SELECT 1; UPDATE series SET title = title || '!'"))
    assert "its table series holds data" in graticule("restore", backup).stderr
    with new.transaction() as db:
        db.execute(text("UPDATE series SET title = rtrim(title, '!')"))
    assert "Restored 2 entries" in graticule("restore", backup).stderr
    assert (len(contents(new)["entry"]), len(contents(new)["notes"])) == (2, 1)


def test_a_killed_restore_leaves_nothing_and_can_be_repeated(backup, database, move, graticule):
    before, new = contents(database), move()
    script = """if True:
        import os, sys
        from portal.cli.main import main
        from portal.core.backup import restore
        restore._lacking = lambda connection: os.kill(os.getpid(), 9)
        main(sys.argv[1:])
    """
    killed = subprocess.run([sys.executable, "-c", script, "restore", backup])
    assert killed.returncode == -signal.SIGKILL
    assert set(contents(new)) == {"definitions"}
    assert graticule("restore", backup).exit_code == 0
    assert contents(new) == before


def test_saves_and_a_sweep_go_on_but_leave_the_backup_as_it_began(
    backup, database, catalog, move, graticule, monkeypatch
):
    unnamed, parts, swept = store_bytes([b"Let go"]), tables._parts, []
    before = contents(database)

    def meanwhile(connection, table, columns):
        if table in ("change", "entry"):
            catalog.publish("Too late")
            swept.extend(sweep(dt.timedelta(0)))
        return parts(connection, table, columns)

    monkeypatch.setattr(tables, "_parts", meanwhile)
    assert graticule("backup", backup).exit_code == 0
    assert (swept, sweep(dt.timedelta(0))) == ([], [unnamed])
    new = move()
    assert "2 entries and 2 files" in graticule("restore", backup).stderr
    assert contents(new) == before


def test_a_damaged_file_is_named_and_all_else_is_kept(backup, move, graticule):
    sound = store_bytes([b"Sound"])
    (settings().home / "files" / key_of(CHECKSUM)).write_bytes(SCAN + b"!" * 5000)
    taken = graticule("backup", backup)
    assert (taken.exit_code, f"{CHECKSUM} is missing or damaged" in taken.stderr) == (1, True)
    move()
    restored = graticule("restore", backup)
    assert (restored.exit_code, f"{CHECKSUM} is missing" in restored.stderr) == (1, True)
    assert b"".join(read(sound.checksum)) == b"Sound"


def test_a_backup_that_cannot_be_written_leaves_the_former_one(backup):
    former = backup.read_bytes()
    full = subprocess.run(
        [sys.executable, "-B", "-m", "portal.cli", "backup", backup],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
    )
    assert (full.returncode, full.stderr) == (1, f"Error: Cannot write {backup}: File too large.\n")
    assert (backup.read_bytes(), list(backup.parent.iterdir())) == (former, [backup])


def test_a_system_without_unnamed_files_gets_the_same_backup(backup, graticule, monkeypatch):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    assert graticule("backup", backup).exit_code == 0
    assert "is whole: 2 entries" in graticule("restore", backup, "--dry-run").stderr
    assert (backup.stat().st_mode & 0o77, list(backup.parent.iterdir())) == (0, [backup])


def test_large_tables_and_files_take_little_memory(graticule, database, move, tmp_path):
    block = random.Random(3).randbytes(1 << 20)
    store_bytes(block for _ in range(40))
    with connect(database.url) as connection:
        connection.execute(
            "INSERT INTO secret SELECT n, repeat('x', 100000) FROM generate_series(1, 400) n"
        )
    tracemalloc.start()
    try:
        assert graticule("backup", tmp_path / "large.tar").exit_code == 0
        assert graticule("restore", tmp_path / "large.tar", "--dry-run").exit_code == 0
        assert tracemalloc.get_traced_memory()[1] < 30 << 20
    finally:
        tracemalloc.stop()
    new = move()
    assert graticule("restore", tmp_path / "large.tar").exit_code == 0
    with connect(new.url) as connection:
        assert connection.execute("SELECT sum(length(value)) FROM secret").fetchone() == (
            4 * 10**7,
        )
