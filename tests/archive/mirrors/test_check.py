import hashlib

from sqlalchemy import text

from portal.archive.mirrors import tasks
from portal.core.files.service import store_bytes
from portal.core.files.store import file_store
from portal.formats.record import Attachment
from tests.support.mirrors import flip_a_byte


def test_a_sound_catalogue_passes(archive, catalog, graticule):
    archive.publish()
    catalog.publish("A map", sheet="SF54-01")
    told = graticule("check")
    assert (told.exit_code, told.stdout) == (0, "")
    assert told.stderr == "Files: 1 read, 0 faults.\nSearch index: 0 faults.\n"


def test_each_fault_is_listed_with_all_that_it_belongs_to(archive, catalog, graticule):
    first = archive.publish(files={"a.csv": b"granite"})
    second = archive.correct(first, {"b.csv": b"basalt"})
    draft = archive.draft(files={"地図.csv": b"granite"})
    granite, old = store_bytes([b"granite"]).checksum, store_bytes([b"old scan"]).checksum
    never = hashlib.sha256(b"never").hexdigest()
    entry = catalog.draft("Map", attachments=[Attachment(old, "old.tif", 8)])
    catalog.change(entry, attachments=(Attachment(granite, "new.tif", 7, thumbnail=never),))
    flip_a_byte(granite)
    file_store().remove(old)
    told = graticule("check")
    assert told.exit_code == 1
    expected = {
        granite: f"damaged\n  version 1 of entry {first['catno']}, {first['name']}: a.csv\n"
        f"  version 2 of entry {first['catno']}, {second['name']}: a.csv\n"
        f"  deposit {draft['id']} by ana: 地図.csv\n  entry {entry.catno}: new.tif\n",
        old: f"missing\n  the history of entry {entry.catno}: old.tif\n",
        never: f"missing\n  entry {entry.catno}: a preview of new.tif\n",
    }
    assert told.stdout == "".join(f"{each} {expected[each]}" for each in sorted(expected))
    told = graticule("check", "--repair")
    assert (told.exit_code, told.stdout.count("there is no peer to ask")) == (1, 2)
    assert graticule("check", "--from", "http://127.0.0.1").exit_code == 2


def test_a_wrong_search_index_is_found_and_rebuilt(catalog, db, graticule):
    entry = catalog.publish("Mount Isa", sheet="SF54-01")
    db.execute(text("DELETE FROM listing"))
    db.commit()
    told = graticule("check")
    assert (told.exit_code, f" {entry.catno}" in told.stdout) == (1, True)
    assert graticule("check", "--files-only").exit_code == 0
    assert graticule("check", "--repair").exit_code == 0
    assert catalog.titles(sheet="SF54-01") == ["Mount Isa"]


def test_the_worker_reads_every_file_in_turns_and_tells_administrators(
    archive, user, mailbox, run_jobs, monkeypatch
):
    user("administrator")
    published = archive.publish(files={f"{n}.csv": b"%d" % n for n in range(4)})
    last = max(published["files"], key=lambda each: each["sha256"])
    flip_a_byte(last["sha256"])
    monkeypatch.setattr(tasks, "TURN_SECONDS", 0)
    run_jobs(periodic=True)
    [letter] = [each for each in mailbox.received() if "damaged" in each["Subject"]]
    assert letter["To"] == "administrator@survey.example"
    assert f"{published['name']}: {last['name']}" in letter.get_content()
