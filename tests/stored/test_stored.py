"""What each release stored opens whole in this one. `make stored` adds this release's catalogue."""

import json
import tarfile
from pathlib import Path

import pytest
from sqlalchemy import select

from config import settings
from portal.catalog.entries import load
from portal.catalog.models import EntryRow
from portal.catalog.saving import save
from portal.core.db import migrate
from portal.core.db.base import all_tables
from portal.core.db.database import database as opened
from portal.core.db.migrate import head
from tests.stored.pages import unseen
from tests.support.backups import contents

HERE = Path(__file__).parent
STORED = sorted(HERE.glob("schema-*.tar"))
OLDEST = HERE / "schema-0013.tar"
# What a migration may rewrite, as "table" or "table.column". Say why beside each.
REWRITTEN = {
    # The search index is derived, and `graticule check` compares it with the entries.
    *("listing", "label", "tally"),
    *("graticule_version", "definitions"),
}


def manifest(backup):
    with tarfile.open(backup) as archive:
        return json.load(archive.extractfile("graticule-backup.json"))


def values(rows, columns):
    return {json.dumps([row.get(key, "gone") for key in columns]) for row in map(json.loads, rows)}


def losses(before, after):
    """The tables that no longer hold each of their former rows. They may have more columns."""
    for table in before.keys() - REWRITTEN:
        old, new = before[table], after.get(table, [])
        if old and old[0].startswith("{"):
            kept = [each for each in json.loads(old[0]) if f"{table}.{each}" not in REWRITTEN]
            if not values(old, kept) <= values(new, kept):
                yield table
        elif old and (not new or int(new[0].split()[0]) < int(old[0].split()[0])):
            yield table


def test_the_catalogue_of_this_release_uses_every_table():
    assert HERE / f"schema-{head()}.tar" in STORED, "Run `make stored`."
    tables = manifest(HERE / f"schema-{head()}.tar")["tables"]
    assert set(tables) >= set(all_tables().tables)
    unused = [name for name, table in tables.items() if not table["rows"]]
    assert unused == [], "Fill them in tests/stored/make.py, and run `make stored`."


@pytest.mark.parametrize("backup", STORED, ids=lambda path: path.stem)
def test_a_stored_catalogue_opens_whole(backup, move, graticule, visitor, run_jobs):
    new, said = move(), manifest(backup)
    assert graticule("restore", backup, "--no-upgrade").exit_code == 0
    before = contents(new)
    assert {name: len(before[name]) for name in said["tables"]} == {
        name: table["rows"] for name, table in said["tables"].items()
    }
    opened()
    assert list(losses(before, contents(new))) == []

    assert unseen(visitor(), json.loads(backup.with_suffix(".json").read_text())) == []

    with opened().transaction() as db:
        records = select(EntryRow.catno, EntryRow.record)
        stored = dict(db.execute(records).all())
        for catno, document in stored.items():
            # Nothing that was stored is dropped when an entry is read and saved.
            copy = save(db, load(db, catno).record, by="test").catno
            assert copy > max(stored)
            assert db.execute(records.filter_by(catno=copy)).one().record == document
    run_jobs()
    assert graticule("check").exit_code == 0


def test_an_upgrade_waits_for_its_backup_and_can_be_taken_back(
    move, graticule, monkeypatch, tmp_path
):
    old = move()
    graticule("restore", OLDEST, "--no-upgrade")
    before, files = contents(old), settings().home / "files"
    monkeypatch.setenv("GRATICULE_UPGRADE_BACKUPS", f"{__file__}/backups")
    settings.cache_clear()
    refused = graticule("search")
    assert refused.exit_code == 1
    assert "not upgraded, because its backup failed" in refused.stderr

    def failing(connection, target):
        upgrade(connection, target)
        connection.exec_driver_sql("SELECT 1 / 0")

    monkeypatch.setenv("GRATICULE_UPGRADE_BACKUPS", str(tmp_path / "backups"))
    settings.cache_clear()
    with monkeypatch.context() as patch:
        upgrade = migrate.upgrade
        patch.setattr(migrate, "upgrade", failing)
        assert "division by zero. Nothing was changed." in graticule("search").stderr
    assert contents(old) == before

    upgraded = graticule("search", "--text", "rocks")
    [backup] = (tmp_path / "backups").iterdir()
    assert (str(backup) in upgraded.stderr, "Fictional geology" in upgraded.stdout) == (True, True)
    assert (manifest(backup)["schema"], manifest(backup)["with_files"]) == ("0013", False)

    monkeypatch.setenv("GRATICULE_FILE_STORE", str(files))
    again = move()
    assert graticule("restore", backup, "--no-upgrade").exit_code == 0
    assert contents(again) == before


def test_a_restore_upgrades_an_older_backup(move, graticule):
    new = move()
    assert graticule("restore", OLDEST).exit_code == 0
    assert head() in contents(new)["graticule_version"][0]
    assert "Fictional geology" in graticule("search", "--sheet", "SF54-01").stdout
