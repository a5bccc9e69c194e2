import errno
import hashlib
import os
import shutil
import time

import pytest

from portal.core.errors import BadInputError, ConflictError, UnavailableError
from portal.core.files import partial, staging
from portal.core.files.backends import key_of
from portal.core.files.maintenance import Fault, sweep, sweep_only, usage, verify
from portal.core.files.partial import PartialFile
from portal.core.files.service import read, store_bytes
from portal.core.files.staging import MismatchError, NoRoomError, check_room, put_verified
from portal.core.files.store import file_store
from portal.formats.record import Attachment

GRANITE = hashlib.sha256(b"granite").hexdigest()


def on_disk():
    return sorted(path.name for path in file_store().root.rglob("*") if path.is_file())


def breaking(*chunks):
    yield from chunks
    raise ConnectionResetError


def test_a_file_goes_on_after_a_break_and_is_nothing_until_finished(db):
    with pytest.raises(ConnectionResetError):
        PartialFile("a").append(breaking(b"gr", b"an"), at=0)
    assert (PartialFile("a").size, usage(db)) == (4, (0, 0))
    with pytest.raises(ConflictError, match="goes on at byte 4"):
        PartialFile("a").append([b"nite"], at=3)
    with pytest.raises(BadInputError, match="larger"):
        PartialFile("a").append([b"ites"], at=4, limit=7)
    assert PartialFile("a").append([b"ite"], at=4, limit=7) == 7
    assert PartialFile("a").finish(GRANITE).size == 7
    assert (b"".join(read(GRANITE)), on_disk(), usage(db)) == (b"granite", [GRANITE], (1, 7))


def test_a_second_sender_is_refused(database):
    def first():
        yield b"gran"
        with pytest.raises(ConflictError, match="being sent already"):
            PartialFile("a").append([b"x"], at=4)
        with pytest.raises(ConflictError):
            PartialFile("a").finish()
        yield b"ite"

    PartialFile("a").append(first(), at=0)
    assert PartialFile("a").finish().checksum == GRANITE


def test_a_late_sender_cannot_add_to_a_file_that_was_just_shelved(database, monkeypatch):
    PartialFile("a").append([b"granite"], at=0)

    def finish_between_opening_and_locking(descriptor):
        monkeypatch.undo()
        PartialFile("a").finish()
        return partial.try_lock(descriptor)

    monkeypatch.setattr(partial, "try_lock", finish_between_opening_and_locking)
    with pytest.raises(ConflictError):
        PartialFile("a").append([b"x"], at=0)
    assert b"".join(read(GRANITE)) == b"granite"


def test_wrong_bytes_replace_nothing(db):
    store_bytes([b"granite"])
    PartialFile("a").append([b"granitf"], at=0)
    for attempt in (
        lambda: PartialFile("a").finish(GRANITE),
        lambda: store_bytes([b"granitf"], expected=GRANITE),
        lambda: put_verified([b"granitf"], GRANITE),
    ):
        with pytest.raises(MismatchError):
            attempt()
    assert (on_disk(), list(verify(db))) == ([GRANITE], [])


def test_a_sweep_gives_a_partial_file_a_week(database):
    for name, days in (("fresh", 6), ("stale", 8)):
        PartialFile(name).append([b"x"], at=0)
        os.utime(partial.folder() / name, (time.time() - days * 86400,) * 2)
    os.utime(partial.folder(), (0, 0))
    sweep()
    assert on_disk() == ["fresh"]


def test_a_disk_is_not_filled_to_the_brim(db, monkeypatch):
    def usage_of(folder):
        taken = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        return real._replace(free=staging.RESERVE + 20 * 10**6 - taken)

    real = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", usage_of)
    check_room(20 * 10**6)
    with pytest.raises(NoRoomError):
        check_room(21 * 10**6)
    with pytest.raises(NoRoomError, match="has no room"):
        store_bytes(iter(lambda: bytes(1 << 20), None))
    assert (on_disk(), usage(db)) == ([], (0, 0))


def test_a_failed_write_names_its_cause_and_leaves_nothing(db, monkeypatch):
    def chunks():
        yield b"gran"
        monkeypatch.setattr(os, "write", full)
        yield b"ite"

    def full(*given):
        monkeypatch.undo()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.raises(UnavailableError, match="No space left on device"):
        store_bytes(chunks())
    assert (on_disk(), usage(db)) == ([], (0, 0))


def test_a_file_that_cannot_be_read_does_not_end_the_check(db):
    other = store_bytes([b"schist"]).checksum
    store_bytes([b"granite"])
    for checksum in (GRANITE, other):
        (path := file_store().root / key_of(checksum)).unlink()
        path.mkdir()
    assert set(verify(db)) == {Fault(GRANITE, "damaged"), Fault(other, "damaged")}


def test_only_the_chosen_files_that_nothing_names_are_forgotten(catalog, db):
    named, piece, other = (store_bytes([text]) for text in (b"granite", b"piece", b"other"))
    catalog.draft("Map", attachments=[Attachment(GRANITE, "a", 7)])
    assert sweep_only([named.checksum, piece.checksum]) == [piece]
    assert on_disk() == sorted([named.checksum, other.checksum])
