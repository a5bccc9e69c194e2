import datetime as dt
import hashlib
import io
import os
import random
import threading
import tracemalloc
import zipfile

import pytest
from flask import Flask
from sqlalchemy import select, text

from config import SettingError, settings
from portal.archive import resumable_uploads
from portal.core.errors import BadInputError, UnavailableError
from portal.core.files import maintenance
from portal.core.files.backends import LostFileError
from portal.core.files.maintenance import Fault, sweep, usage, verify
from portal.core.files.models import FileRow
from portal.core.files.names import file_name
from portal.core.files.partial import PartialFile
from portal.core.files.service import copy_to, read, store_bytes
from portal.core.files.store import file_store
from portal.formats.record import Attachment
from portal.web.common.downloads import content_disposition, send_stored

AT_ONCE = dt.timedelta(0)


@pytest.fixture
def configure(database, monkeypatch):
    def set_all(variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        settings.cache_clear()

    return set_all


@pytest.fixture(params=["folder", "s3"])
def store(request, configure):
    if request.param == "s3":
        configure(request.getfixturevalue("seaweed"))
    return file_store()


def whole(checksum, *span):
    return b"".join(read(checksum, *span))


def test_a_large_file_goes_in_and_out_in_little_memory(store, db):
    block = random.Random(1).randbytes(1 << 20)
    tracemalloc.start()
    try:
        kept = store_bytes(block for _ in range(48))
        digest = hashlib.sha256()
        for chunk in read(kept.checksum):
            digest.update(chunk)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20 << 20
    assert kept.checksum == digest.hexdigest() == hashlib.sha256(block * 48).hexdigest()
    assert whole(kept.checksum, (8 << 20) - 3, (17 << 20) + 2) == block[-3:] + block * 9 + block[:2]
    assert usage(db) == (1, 48 << 20)
    assert list(store.incoming.iterdir()) == []


def test_the_same_bytes_are_stored_once_and_an_empty_file_is_a_file(store, db):
    assert store_bytes([b"ab", b"c"]) == store_bytes([b"abc"])
    assert whole(store_bytes([]).checksum) == b""
    assert usage(db) == (2, 3)


def test_a_file_in_pieces_replaces_a_damaged_copy(store, db):
    kept = store_bytes([b"granite"])
    (staged := store.incoming / "flipped").write_bytes(b"granitf")
    store.put(kept.checksum, staged)
    PartialFile("a").append([b"ite"], at=PartialFile("a").append([b"gran"], at=0))
    assert PartialFile("a").finish(kept.checksum) == kept
    assert (list(verify(db)), PartialFile("a").size) == ([], 0)


def test_a_broken_or_oversized_upload_leaves_nothing(configure, db):
    def broken():
        yield b"half"
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        store_bytes(broken())
    with pytest.raises(BadInputError, match="larger than 1 MB"):
        store_bytes(iter(lambda: b"x" * 1000, None), limit=10**6)
    assert usage(db) == (0, 0)
    assert [path for path in file_store().root.rglob("*") if path.is_file()] == []


def test_bytes_are_synced_before_they_get_their_name_and_the_name_after(configure, monkeypatch):
    checksum, synced, fsync = hashlib.sha256(b"x").hexdigest(), [], os.fsync
    target = file_store().root / checksum[:2] / checksum

    def watch(descriptor):
        synced.append((os.fstat(descriptor).st_ino, target.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watch)
    store_bytes([b"x"])
    assert synced[:2] == [(target.stat().st_ino, False), (target.parent.stat().st_ino, True)]


def test_verify_finds_a_flipped_byte_and_a_loss_and_the_same_upload_mends_them(
    store, db, tmp_path, graticule
):
    flipped, lost = store_bytes([b"granite"]).checksum, store_bytes([b"basalt"]).checksum
    store_bytes([b"shale"])
    (staged := store.incoming / "flipped").write_bytes(b"granitf")
    store.put(flipped, staged)
    store.remove(lost)
    assert set(verify(db)) == {Fault(flipped, "damaged"), Fault(lost, "missing")}
    told = graticule("files", "verify")
    assert (told.exit_code, f"{lost} missing" in told.stdout) == (1, True)
    with pytest.raises(UnavailableError, match="damaged"):
        copy_to(flipped, tmp_path / "copy")
    with pytest.raises(LostFileError):
        read(lost)
    store_bytes([b"granite"]), store_bytes([b"basalt"])
    assert graticule("files", "verify").exit_code == 0


def test_a_sweep_spares_what_is_new_and_what_an_entry_or_its_past_names(store, catalog, db):
    now, past, small, stray = (
        store_bytes([text]) for text in (b"now", b"past", b"small", b"stray")
    )
    entry = catalog.draft("Map", attachments=[Attachment(past.checksum, "a", 4)])
    catalog.change(entry, attachments=(Attachment(now.checksum, "b", 3, thumbnail=small.checksum),))
    assert sweep() == []
    assert sweep(AT_ONCE) == [stray]
    assert [whole(each.checksum) for each in (now, past, small)] == [b"now", b"past", b"small"]
    assert list(verify(db)) == []
    with pytest.raises(LostFileError):
        read(stray.checksum)


def test_an_upload_just_after_a_sweep_has_chosen_the_same_bytes_survives(configure, monkeypatch):
    kept, remove = store_bytes([b"again"]), maintenance._remove
    monkeypatch.setattr(
        maintenance, "_remove", lambda *given: store_bytes([b"again"]) and remove(*given)
    )
    assert sweep(AT_ONCE) == []
    assert whole(kept.checksum) == b"again"


def test_an_upload_while_a_sweep_removes_the_same_bytes_survives(configure, db, monkeypatch):
    kept, remove = store_bytes([b"again"]), file_store().remove
    upload = threading.Thread(target=store_bytes, args=[[b"again"]])
    waiting = text(
        "SELECT cardinality(pg_blocking_pids(pid)) FROM pg_stat_activity "
        "WHERE datname = current_database()"
    )

    def remove_once_the_upload_waits(checksum):
        upload.start()
        while upload.is_alive() and not any(db.scalars(waiting)):
            db.rollback()
        remove(checksum)

    monkeypatch.setattr(file_store(), "remove", remove_once_the_upload_waits)
    assert sweep(AT_ONCE) == [kept]
    upload.join()
    assert whole(kept.checksum) == b"again"
    assert db.scalar(select(FileRow.is_shelved))


def test_a_deposit_goes_up_in_pieces_and_comes_down_in_ranges_and_as_a_bundle(
    store, archive, client, monkeypatch
):
    monkeypatch.setattr(resumable_uploads, "PIECE", 3 << 20)
    content, draft = random.Random(9).randbytes(10 << 20), archive.draft(files={})
    headers = archive.token() | archive.upload_headers("重力.bin", len(content))
    url = client.post(f"/api/deposits/{draft['id']}/uploads", headers=headers).location
    headers["Content-Type"] = "application/offset+octet-stream"
    for start, stop in [(0, 4_000_001), (4_000_001, None)]:
        client.patch(url, data=content[start:stop], headers=headers | {"Upload-Offset": start})
    page = f"/archive/{archive.accept(archive.submit(draft))['name']}"
    assert len(sweep(AT_ONCE)) == 5

    part = client.get(f"{page}/files/重力.bin", headers={"Range": "bytes=3999999-9000000"})
    assert (part.status_code, part.data == content[3_999_999:9_000_001]) == (206, True)
    with zipfile.ZipFile(io.BytesIO(client.get(f"{page}/bundle.zip").data)) as bundle:
        assert bundle.read(bundle.namelist()[-1]) == content


def test_wrong_settings_are_named(configure, seaweed):
    configure(seaweed | {"GRATICULE_S3_SECRET": "mistyped"})
    with pytest.raises(UnavailableError, match="s3://survey/catalogue cannot be used") as told:
        store_bytes([b"x"])
    assert "mistyped" not in str(told.value)
    for wrong in ({"GRATICULE_S3_KEY": ""}, {"GRATICULE_FILE_STORE": "gs://survey"}):
        configure(wrong)
        with pytest.raises(SettingError, match="GRATICULE_FILE_STORE"):
            file_store()


def test_ranges_and_conditions(store):
    kept, app = store_bytes([b"0123456789"]), Flask("files")
    app.get("/")(lambda: send_stored(kept.checksum, 10, "a.html", "text/html"))
    tag = f'"{kept.checksum}"'
    for headers, status, body, span in [
        ({}, 200, b"0123456789", None),
        ({"Range": "bytes=2-4"}, 206, b"234", "bytes 2-4/10"),
        ({"Range": "bytes=0-0"}, 206, b"0", "bytes 0-0/10"),
        ({"Range": "bytes=7-"}, 206, b"789", "bytes 7-9/10"),
        ({"Range": "bytes=8-99", "If-Range": tag}, 206, b"89", "bytes 8-9/10"),
        ({"Range": "bytes=-2"}, 206, b"89", "bytes 8-9/10"),
        ({"Range": "bytes=-20"}, 206, b"0123456789", "bytes 0-9/10"),
        ({"Range": "bytes=2-4", "If-Range": '"other"'}, 200, b"0123456789", None),
        ({"Range": "bytes=0-1,4-5"}, 200, b"0123456789", None),
        ({"Range": "bytes=x"}, 200, b"0123456789", None),
        ({"If-None-Match": tag}, 304, b"", None),
    ]:
        got = app.test_client().get("/", headers=headers)
        assert (got.status_code, got.data, got.headers.get("Content-Range")) == (status, body, span)
    past = app.test_client().get("/", headers={"Range": "bytes=10-"})
    assert (past.status_code, past.headers["Content-Range"]) == (416, "bytes */10")


@pytest.mark.parametrize(
    ("given", "plain", "encoded"),
    [
        ("../x", "x", "x"),
        ("C:\\maps\\Mt Isa.tif", "Mt Isa.tif", "Mt%20Isa.tif"),
        ('a"b;\r\nc.pdf', "a_b_c.pdf", "a%22b%3Bc.pdf"),
        ("地図.pdf", "__.pdf", "%E5%9C%B0%E5%9B%B3.pdf"),
        ("Go\u0308rz\u202e.txt", "Gorz.txt", "G%C3%B6rz.txt"),
        ("..", "file", "file"),
    ],
)
def test_names_are_safe_in_a_header(given, plain, encoded):
    assert (
        content_disposition("inline", given)
        == f"inline; filename=\"{plain}\"; filename*=UTF-8''{encoded}"
    )


def test_a_long_name_keeps_its_ending():
    assert file_name("図" * 300 + ".csv.gz") == "図" * 64 + ".csv.gz"
