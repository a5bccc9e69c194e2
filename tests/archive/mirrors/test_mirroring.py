"""Two real portals on loopback. This one mirrors `peer`."""

import datetime as dt
import hashlib
import json
import random

import pytest
import shapely
from sqlalchemy import select, text

from portal.archive import access, deposits, names, review
from portal.archive.mirrors import client as mirror_client
from portal.archive.mirrors import peers, tasks
from portal.archive.models import DatasetRow
from portal.core.clock import today
from portal.core.errors import ForbiddenError, NotFoundError
from portal.core.files import staging
from portal.core.files.maintenance import sweep
from portal.core.files.service import read, store_bytes
from portal.core.files.store import file_store
from tests.support.mirrors import flip_a_byte, get

LATER = today() + dt.timedelta(days=30)
LARGE = random.Random(1).randbytes(3 << 20)
PASSWORD = "open sesame now"


def sha(content):
    return hashlib.sha256(content).hexdigest()


def stored():
    return {path.read_bytes() for path in file_store().root.rglob("*") if path.is_file()}


@pytest.fixture
def sync(peer, graticule):
    assert graticule("mirror", "add", "North", f"{peer.url}/").exit_code == 0

    def run(*options, fails=False):
        told = graticule("mirror", "sync", *options)
        assert told.exit_code == fails, told.output
        return told.output

    return run


@pytest.fixture
def copy(database):
    """What a name resolves to here: its files for anyone, or else what is in the way."""

    def look(name):
        with database.transaction() as db:
            try:
                version = names.resolve(db, name)
            except NotFoundError:
                return None
            files = ((each.name, b"".join(read(each.held))) for each in version.files)
            return access.denial_reason(db, version) or dict(files)

    return look


def protect(archive, published, password, embargo=None):
    with archive.database.transaction() as db:
        dataset = names.resolve(db, published["name"]).dataset
        deposits.protect(db, archive.user(name="ana"), dataset, password, embargo)


def test_new_versions_grades_and_tombstones_are_followed(
    peer, sync, copy, catalog, graticule, monkeypatch, db, user
):
    monkeypatch.setattr(mirror_client, "PAGE", 2)
    files = {"../x": b"x", 'a"b.csv': b"q", "地図/図.csv": b"j", "empty": b""}
    with peer as archive:
        first = archive.publish("Isa assays", files)
        attu = archive.publish("Attu", {"a": b"attu"}, sheet=[], bbox="172,51,-178,53")
        archive.publish("Cloncurry", sheet="SF54-02")
        archive.submit(archive.draft("Under review", {"s": b"secret"}))
    assert "3 new versions, 0 changed; 6 files fetched" in sync()
    assert sorted(copy(first["name"]).values()) == sorted(files.values())
    assert catalog.titles(sheet="SF54-01") == ["Isa assays"]
    assert catalog.titles(bbox="-179,52,-178.5,52.5") == ["Attu"]
    assert b"secret" not in stored()
    with pytest.raises(ForbiddenError):
        deposits.start_version(db, user("administrator"), names.resolve(db, attu["name"]).dataset)
    db.rollback()

    peer.requests.clear()
    assert "0 new versions, 0 changed" in sync()
    assert len(peer.requests) == 1
    with peer as archive, archive.database.transaction() as theirs:
        second = archive.correct(first, {"more": b"more"})
        archive.delete(attu)
        version = names.resolve(theirs, first["name"])
        review.regrade(theirs, archive.user("qc"), version, "anomaly", "Row 3 is wrong.")
    told = graticule("mirror", "verify")
    assert (told.exit_code, len(told.stdout.splitlines())) == (1, 3)
    assert "1 new version, 2 changed; 1 file fetched" in sync()
    assert copy(first["dataset"]) == copy(second["name"]) == copy(first["name"]) | {"more": b"more"}
    assert names.resolve(db, first["name"]).quality_note == "Row 3 is wrong."
    assert (copy(attu["name"]), b"attu" in stored()) == ("deleted", False)
    assert sorted(catalog.titles()) == ["Cloncurry", "Isa assays"]
    assert "0 new versions, 0 changed; 0 files" in sync("--full")
    assert graticule("mirror", "verify").exit_code == graticule("check").exit_code == 0
    assert graticule("mirror", "list").stdout.startswith(f"North\t{peer.url}\thour\t3\tsynced 2")


def test_a_flipped_byte_is_repaired_from_a_sound_origin(peer, sync, copy, graticule):
    with peer as archive:
        name = archive.publish(files={"grid.nc": LARGE})["name"]
    sync()
    flip_a_byte(sha(LARGE))
    assert graticule("mirror", "verify").exit_code == 1
    told = graticule("check", "--repair")
    assert (told.exit_code, "damaged, repaired from North" in told.stdout) == (0, True)
    assert copy(name) == {"grid.nc": LARGE}

    with peer:
        flip_a_byte(sha(LARGE))
    file_store().remove(sha(LARGE))
    told = graticule("check", "--repair")
    assert (told.exit_code, "do not have the file's size and checksum" in told.stdout) == (1, True)
    assert stored() == set()


def test_the_origin_is_repaired_from_its_mirror_and_nothing_echoes(
    peer, sync, copy, archive, server, catalog, graticule, run_jobs, mailbox, user
):
    ours = archive.publish("Ours", {"grid.nc": LARGE})
    with peer as theirs:
        theirs.publish("Theirs")
        graticule("mirror", "add", "Us", server)
    sync()
    assert "1 new version" in peer.run("mirror", "sync")
    assert "0 new versions" in sync("--full")
    assert sorted(catalog.titles()) == sorted(theirs.catalog.titles()) == ["Ours", "Theirs"]

    flip_a_byte(sha(LARGE))
    assert graticule("check").exit_code == 1
    graticule("mirror", "remove", "north")
    assert graticule("check", "--repair").exit_code == 1
    assert graticule("check", "--repair", "--from", peer.own_url).exit_code == 0
    assert copy(ours["name"]) == {"grid.nc": LARGE}

    user("administrator")
    graticule("mirror", "add", "North", peer.url, "--repair-only")
    file_store().remove(sha(LARGE))
    run_jobs(periodic=True)
    assert "Damaged files were repaired" in [each["Subject"] for each in mailbox.received()]
    assert copy(ours["name"]) == {"grid.nc": LARGE}


def test_closed_bytes_never_reach_a_mirror(peer, sync, copy, catalog):
    with peer as archive:
        locked = archive.publish("Locked", {"a": b"locked"}, password=PASSWORD)
        archive.correct(locked, {"a": b"locked again"})
        waiting = archive.publish("Waiting", {"a": b"waiting"}, embargo=LATER)
        archive.submit(archive.draft("Under review", {"a": b"unseen"}))
        archive.delete(archive.publish("Gone", {"a": b"gone"}))
    sync()
    assert (copy(locked["name"]), copy(waiting["name"])) == ("elsewhere", "embargo")
    assert sorted(catalog.titles(sheet="SF54-01")) == ["Locked", "Waiting"]
    assert (peer.asked("files"), stored()) == ([], set())
    contents = (b"locked", b"locked again", b"waiting", b"unseen", b"gone", b"never stored")
    [(status, _)] = {get(f"{peer.own_url}/api/mirror/files/{sha(c)}")[:2] for c in contents}
    assert status == 404
    assert b"argon2" not in get(f"{peer.own_url}/api/mirror/datasets/{locked['dataset']}")[1]


def test_a_dataset_is_opened_and_closed_with_its_origin(peer, sync, copy, client, db):
    with peer as archive:
        locked = archive.publish("Locked", {"a": b"locked"}, password=PASSWORD)
        waiting = archive.publish("Waiting", {"a": b"waiting"}, embargo=LATER)
    sync()
    with peer as archive, archive.database.transaction() as theirs:
        protect(archive, locked, "")
        # A month passes in both portals, which changes no entry.
        theirs.execute(text("UPDATE dataset SET embargo = embargo - 31"))
    db.execute(text("UPDATE mirrored SET ask_again = ask_again - 31"))
    db.commit()
    sync()
    assert (copy(locked["name"]), copy(waiting["name"])) == ({"a": b"locked"}, {"a": b"waiting"})
    assert client.get(f"/api/mirror/files/{sha(b'locked')}").data == b"locked"
    with peer as archive:
        protect(archive, locked, PASSWORD)
        protect(archive, waiting, None, LATER)
    sync()
    assert (copy(locked["name"]), copy(waiting["name"])) == ("elsewhere", "embargo")
    assert client.get(f"/api/mirror/files/{sha(b'locked')}").status_code == 404
    assert stored() == set()


def test_a_peer_cannot_open_a_closed_file_here_by_naming_its_checksum(peer, sync, archive, client):
    archive.publish(files={"a": b"ours"}, password=PASSWORD)
    with peer as theirs:
        theirs.publish(files={"a": b"bait"})
    peer.rewrite = lambda said: said["versions"][0]["files"][0].update(sha256=sha(b"ours"))
    assert "HTTP 404" in sync(fails=True)
    assert client.get(f"/api/mirror/files/{sha(b'ours')}").status_code == 404


def test_a_cut_transfer_shows_nothing_and_is_resumed(peer, sync, copy, catalog):
    with peer as archive:
        name = archive.publish(files={"a.csv": b"small", "grid.nc": LARGE})["name"]

    def cut_and_go_down(request):
        if request.path.endswith(sha(LARGE)):
            peer.trouble = lambda request: request.reply(status=502) or True
            request.reply(LARGE[:2_000_000], Content_Length=len(LARGE))
            return True
        return False

    peer.trouble = cut_and_go_down
    assert "stopped early: The server answers HTTP 502" in sync(fails=True)
    assert (copy(name), catalog.titles(), sweep(dt.timedelta(0))) == (None, [], [])
    peer.trouble = lambda request: False
    peer.requests.clear()
    sync()
    assert [each.headers["Range"] for each in peer.asked("files")] == ["bytes=2000000-"]
    assert copy(name) == {"a.csv": b"small", "grid.nc": LARGE}
    assert stored() == {b"small", LARGE}


def test_a_damaged_original_is_not_copied_and_holds_up_nothing_else(peer, sync, copy):
    with peer as archive:
        bad = archive.publish(files={"a": b"granite"})
        good = archive.correct(bad, {"a": b"basalt"})
        flip_a_byte(sha(b"granite"))
    assert f"{bad['name']}: a: The bytes that it sends" in sync(fails=True)
    assert (copy(bad["name"]), copy(good["name"])) == (None, {"a": b"basalt"})
    with peer:
        store_bytes([b"granite"])
    sync()
    assert (copy(bad["name"]), copy(bad["dataset"])) == ({"a": b"granite"}, {"a": b"basalt"})


def test_a_peer_that_changes_published_bytes_is_refused_and_reported(
    peer, sync, copy, graticule, user, run_jobs, mailbox, db
):
    user("administrator")
    with peer as archive:
        published = archive.publish(files={"a": b"granite"})
    sync()
    with peer as archive, archive.database.transaction() as theirs:
        other = store_bytes([b"granitf"]).checksum
        protect(archive, published, None, dt.date(2001, 1, 1))
        theirs.execute(text("UPDATE dataset_file SET checksum = :c, held = :c"), {"c": other})
    db.execute(text("UPDATE peer SET tried_at = now() - interval '2 hours'"))
    db.commit()
    run_jobs(periodic=True)
    [letter] = mailbox.received()
    said = f"The peer has changed the files of {published['name']}"
    assert said in letter.get_content()
    assert said in sync(fails=True)
    assert said in graticule("mirror", "list").stdout
    assert said in graticule("mirror", "verify").stdout
    assert (copy(published["name"]), stored()) == ({"a": b"granite"}, {b"granite"})


def test_names_that_are_ours_or_another_peers_are_refused(peer, sync, copy, graticule, monkeypatch):
    with peer as theirs:
        name = theirs.publish(files={"a": b"theirs"})["name"]
    monkeypatch.setenv("GRATICULE_PUBLISHER_CODE", "south")
    with peer as theirs:
        claimed = theirs.publish(files={"a": b"claimed"})["name"]
    assert "Names that begin with south_ belong to this portal." in sync(fails=True)
    assert (copy(claimed), copy(name), stored()) == (None, {"a": b"theirs"}, {b"theirs"})
    graticule("mirror", "add", "Twin", peer.own_url)
    assert "belong to North." in sync("twin", fails=True)


def test_an_origin_that_was_restored_from_an_older_backup_is_noticed(peer, sync, copy):
    with peer as archive:
        lost = archive.publish(files={"a": b"lost"})
    sync()
    peer.empty()
    with peer as archive, pytest.MonkeyPatch.context() as patch:
        patch.setattr(names, "publisher_code", lambda db: "restored")
        new = archive.publish(files={"a": b"new"})
    assert f"{lost['dataset']}\tThe peer no longer has it" in sync(fails=True)
    assert (copy(lost["name"]), copy(new["name"])) == ({"a": b"lost"}, {"a": b"new"})


def test_misshapen_descriptions_are_refused_one_by_one(peer, sync, catalog, db):
    with peer as archive:
        archive.publish()
    bowtie = shapely.from_wkt("POLYGON((0 0,1 1,1 0,0 1,0 0))").wkb_hex
    records = [
        *({"title": 5}, {"title": ""}, {"title": "\0"}, {"year": "x"}, {"abstract": {"a": 1}}),
        *({"themes": [1]}, {"authors": [{"name": None}]}, {"from_a_later_release": 1}),
        *({"footprint": [{"how": "drawn", "wkb": each}]} for each in ("zz", bowtie)),
        {"footprint": [{"how": "typed", "rectangle": [0, 0, 1, 999]}]},
    ]
    file = {"name": "a", "size": 1, "sha256": "0" * 64}
    changes = [
        *({"record": {"title": "T"} | each} for each in records),
        *({"files": [file | each]} for each in ({"size": -1}, {"size": 10**15}, {"sha256": "../"})),
        *({"name": "other_20010101000000_20010101000000"}, {"state": "draft"}, {"files": None}),
        *({"quality": "best"}, {"published": "soon"}, {"number": 10**12}, {"sources": [1]}),
    ]
    for change in changes:
        peer.rewrite = lambda said, change=change: said["versions"][0].update(change)
        assert "1 problem." in sync(fails=True), change
        assert db.scalars(select(DatasetRow)).all() == [], change
    peer.rewrite = lambda said: None
    sync()
    assert len(catalog.titles()) == 1


def test_the_worker_syncs_in_turns(peer, sync, catalog, run_jobs, monkeypatch):
    with peer as archive:
        for title in "AB":
            archive.publish(title, {"a": title.encode(), "b": b"b"})
    monkeypatch.setattr(tasks, "TURN_SECONDS", 0)
    run_jobs(periodic=True)
    assert sorted(catalog.titles()) == ["A", "B"]
    assert (len(peer.asked("changes")), len(peer.asked("files"))) == (1, 3)


def test_a_peer_can_move_and_its_copies_outlive_its_removal(peer, sync, copy, graticule, db):
    with peer as archive:
        first = archive.publish(files={"a": b"one"})
    sync()
    assert graticule("mirror", "move", "North", peer.own_url).exit_code == 0
    peers.lock_peer(db, peers.find_peer(db, "North"))
    assert "is under way" in sync(fails=True)
    db.rollback()
    assert "Kept here: 1 dataset." in graticule("mirror", "remove", "North").stderr
    assert copy(first["name"]) == {"a": b"one"}
    with peer as archive:
        archive.correct(first, {"a": b"two"})
    graticule("mirror", "add", "Northern Survey", peer.own_url)
    sync()
    assert copy(first["dataset"]) == {"a": b"two"}


def test_a_purge_leaves_only_our_own(peer, sync, copy, archive, catalog, client, graticule):
    ours = archive.publish("Ours", {"a": b"shared"})
    with peer as theirs:
        name = theirs.publish("Theirs", {"a": b"shared", "b": b"theirs"})["name"]
    sync()
    assert client.get(f"/api/mirror/files/{sha(b'theirs')}").data == b"theirs"
    assert "Deleted here: 1 dataset." in graticule("mirror", "remove", "North", "--purge").stderr
    assert (copy(name), copy(ours["name"])) == (None, {"a": b"shared"})
    assert (catalog.titles(), stored()) == (["Ours"], {b"shared"})
    graticule("mirror", "add", "North", peer.url)
    assert "1 new version" in sync()


def test_a_full_disk_holds_up_no_tombstone_and_hides_no_damage(
    peer, sync, copy, graticule, monkeypatch
):
    with peer as archive:
        first = archive.publish(files={"a": b"one"})
        archive.publish(files={"a": b"other"})
    sync()
    with peer as archive:
        second = archive.correct(first, {"a": b"two"})
        archive.delete(first)
    monkeypatch.setattr(staging, "RESERVE", 2**62)
    assert "has no room" in sync(fails=True)
    assert (copy(first["name"]), copy(second["name"])) == ("deleted", None)
    flip_a_byte(sha(b"other"))
    assert "damaged, not repaired" in graticule("check", "--repair").stdout


def test_what_is_no_portal_is_named(remote, graticule):
    endless = {"datasets": [], "cursor": "", "more": True, "from_start": True}
    for number, body in enumerate(["<html>", "[]", json.dumps(endless)]):
        site = remote(lambda request, body=body: request.reply(body))
        graticule("mirror", "add", f"Site {number}", site.url)
    told = graticule("mirror", "sync")
    assert (told.exit_code, told.stderr.count("is not the listing of an archive")) == (1, 3)
    assert graticule("mirror", "add", "Other", site.url).exit_code == 2
    assert graticule("mirror", "add", "Other", "survey.example").exit_code == 2
    assert graticule("mirror", "sync", "Nobody").exit_code == 1
