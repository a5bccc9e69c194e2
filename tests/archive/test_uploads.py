"""Resumable uploads, by the protocol and by the command."""

import datetime as dt
import hashlib
import random
import socket
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from sqlalchemy import func, select, update

from portal.archive import resumable_uploads
from portal.archive.models import PieceRow, TransferRow
from portal.cli import deposit_client
from portal.core.files import staging
from portal.core.files.backends import key_of
from portal.core.files.maintenance import sweep, usage
from portal.core.files.models import FileRow
from portal.core.files.store import file_store
from portal.core.jobs.models import JobRow

DATA = random.Random(9).randbytes(5000)
SUM = hashlib.sha256(DATA).hexdigest()
DESCRIBED = [
    *("--title", "Gravity grid", "--creator", "Ann Reed", "--creator", "Geological Survey"),
    *("--description", "Bouguer anomalies.", "--theme", "Geophysics", "--licence", "CC0-1.0"),
    *("--nature", "derived", "--footprint", "Mount Isa", "--from", "1998", "--until", "1999-06"),
]


@pytest.fixture(autouse=True)
def _small_pieces(monkeypatch):
    monkeypatch.setattr(resumable_uploads, "PIECE", 1000)
    monkeypatch.setattr(deposit_client, "PIECE", 1500)
    monkeypatch.setattr(deposit_client, "PAUSES", ())


class Sender:
    def __init__(self, archive, client):
        self.archive, self.client, self.token = archive, client, archive.token()
        self.deposit = f"/api/deposits/{archive.draft(files={})['id']}"

    def begin(self, name="grid.bin", size=5000, **said):
        headers = self.token | self.archive.upload_headers(name, size, **said)
        return self.client.post(f"{self.deposit}/uploads", headers=headers)

    def headers(self, offset):
        kind = "application/offset+octet-stream"
        return self.token | {"Upload-Offset": str(offset), "Content-Type": kind}

    def send(self, url, offset, data):
        return self.client.patch(url, data=data, headers=self.headers(offset))

    def offset(self, url):
        return int(self.client.head(url, headers=self.token).headers["Upload-Offset"])

    def files(self):
        told = self.client.get(self.deposit, headers=self.token).json
        return {each["name"]: each["sha256"] for each in told["files"]}

    def submit(self):
        return self.client.post(f"{self.deposit}/submit", headers=self.token)


@pytest.fixture
def sender(archive, client):
    return Sender(archive, client)


def _some_minutes_pass(db):
    wait = dt.timedelta(minutes=3)
    db.execute(update(JobRow).values(run_at=JobRow.run_at - wait))
    db.execute(update(FileRow).values(kept_at=FileRow.kept_at - wait))
    db.commit()


def test_a_connection_that_breaks_half_way_publishes_nothing_and_is_resumed(
    sender, server, catalog
):
    url = sender.begin(sha256=SUM).location
    headers = sender.headers(0) | {"Host": "localhost", "Content-Length": len(DATA)}
    head = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    with socket.create_connection(("127.0.0.1", urlsplit(server).port)) as line:
        line.sendall(f"PATCH {url} HTTP/1.1\r\n{head}\r\n".encode() + DATA[:2500])
        line.shutdown(socket.SHUT_WR)
        line.recv(1)
    assert (sender.offset(url), sender.files()) == (2500, {})
    assert "grid.bin is not fully uploaded" in sender.submit().json["description"]
    assert catalog.titles(staff=True) == []

    assert sweep(dt.timedelta(0)) == []
    assert sender.send(url, 2000, DATA[2000:]).status_code == 409
    assert sender.send(url, 2500, DATA[2500:] + b"!").status_code == 413
    assert sender.send(url, 2500, DATA[2500:]).headers["Upload-Offset"] == "5000"
    assert (sender.offset(url), sender.files()) == (5000, {"grid.bin": SUM})
    assert sender.submit().json["state"] == "submitted"
    assert sender.begin().status_code == 409


def test_a_large_file_is_joined_by_a_job(sender, monkeypatch, run_jobs, db):
    monkeypatch.setattr(resumable_uploads, "JOINED_AT_ONCE", 2000)
    sender.send(sender.begin().location, 0, DATA)
    assert (sender.files(), sender.submit().status_code) == ({}, 409)
    run_jobs()
    assert sender.files() == {"grid.bin": SUM}
    assert db.scalar(select(func.count()).select_from(PieceRow)) == 0

    _some_minutes_pass(db)
    run_jobs()
    assert usage(db) == (1, len(DATA))


def test_a_store_that_fails_at_the_end_costs_the_sender_one_piece(
    sender, monkeypatch, run_jobs, db
):
    monkeypatch.setattr(resumable_uploads, "JOINED_AT_ONCE", 2000)
    sender.send(url := sender.begin(sha256=SUM).location, 0, DATA)
    db.execute(update(JobRow).values(attempts=resumable_uploads.assemble_upload.attempts - 1))
    db.commit()
    with monkeypatch.context() as full:
        full.setattr(staging, "RESERVE", 2**62)
        run_jobs(failing=True)
    assert sender.offset(url) == 4000
    sender.send(url, 4000, DATA[4000:])
    run_jobs(failing=True)
    assert sender.files() == {"grid.bin": SUM}


def test_an_upload_is_refused_at_once_without_room_for_its_pieces_too(sender, monkeypatch):
    disk = SimpleNamespace(free=staging.RESERVE + 9000)
    monkeypatch.setattr(staging.shutil, "disk_usage", lambda folder: disk)
    assert "has no room" in sender.begin(size=5000).json["description"]
    assert sender.begin(size=4500).status_code == 201


def test_bytes_that_were_damaged_on_the_way_or_while_waiting_become_no_file(sender):
    url = sender.begin(sha256=SUM).location
    assert "checksum" in sender.send(url, 0, DATA[::-1]).json["description"]
    assert sender.client.head(url, headers=sender.token).status_code == 410

    first = file_store().root / key_of(hashlib.sha256(DATA[:1000]).hexdigest())
    for harm in (lambda: first.write_bytes(bytes(1000)), first.unlink):
        sender.send(url := sender.begin().location, 0, DATA[:1000])
        harm()
        assert sender.send(url, 1000, DATA[1000:]).status_code == 400
    assert sender.files() == {}


def test_limits_strangers_and_expiry(sender, archive, client, database, run_jobs):
    assert sender.begin(size=50 * 10**9 + 1).status_code == 413
    assert [sender.begin(size=size).status_code for size in ("-1", "many", 0)] == [400, 400, 201]
    assert client.options(f"{sender.deposit}/uploads").headers["Tus-Version"] == "1.0.0"
    url = sender.begin("other.bin").location
    sender.send(url, 0, DATA[:1000])
    assert client.head(url, headers=archive.token("ben")).status_code == 404
    assert client.head(url, headers=sender.token | {"Tus-Resumable": "0.2"}).status_code == 412

    with database.transaction() as db:
        db.execute(update(TransferRow).values(touched_at=func.now() - dt.timedelta(days=8)))
    run_jobs(periodic=True)
    assert client.head(url, headers=sender.token).status_code == 404
    assert [each.size for each in sweep(dt.timedelta(0))] == [1000]


def test_the_command_goes_on_where_it_stopped(
    archive, server, client, graticule, tmp_path, monkeypatch
):
    (tmp_path / "data/grids").mkdir(parents=True)
    (tmp_path / "data/grids/重力 [a].bin").write_bytes(DATA)
    (tmp_path / "data/empty").touch()
    token = archive.token()
    monkeypatch.setenv("GRATICULE_API_TOKEN", token["Authorization"].split()[1])
    words = ["deposit", tmp_path / "data", "--portal", server]
    append, offsets = resumable_uploads.append, []

    def breaking_once(transfer, offset, receive):
        offsets.append(offset)
        if len(offsets) == 3:
            raise deposit_client.UnavailableError("The store is away.")
        return append(transfer, offset, receive)

    monkeypatch.setattr(resumable_uploads, "append", breaking_once)
    assert graticule(*words, *DESCRIBED).exit_code == 1
    unfinished = graticule(*words, *DESCRIBED[:-6], "--draft")
    assert "It is kept as a draft." in unfinished.stderr
    assert offsets == [0, 1500, 3000, 3000, 4500]
    assert "submitted for review" in graticule(*words, *DESCRIBED).stderr
    assert "already submitted" in graticule(*words, *DESCRIBED).stderr

    [told] = client.get("/api/deposits", headers=token).json["deposits"]
    assert [(each["name"], each["size"]) for each in told["files"]] == [
        ("empty", 0),
        ("grids/重力 [a].bin", 5000),
    ]
    assert told["record"]["authors"] == [
        {"name": "Reed, Ann"},
        {"name": "Geological Survey", "corporate": True},
    ]
    assert (told["record"]["period_end"], len(offsets)) == ("1999-06-30", 5)

    name = archive.publish()["dataset"]
    vague = graticule(*words, "--corrects", name)
    assert (vague.exit_code, "Describe what this version changes" in vague.stderr) == (1, True)
    correction = [*words, "--corrects", name, "--changes", "A grid.", "--licence", "cc by-sa 4.0"]
    assert "has no file asays.csv" in graticule(*correction, "--remove", "asays.csv").stderr
    assert graticule(*correction, "--remove", "assays.csv").exit_code == 0
    told = client.get("/api/deposits", headers=token).json["deposits"][0]
    assert [each["name"] for each in told["files"]] == ["empty", "grids/重力 [a].bin"]
    assert told["record"]["licence"] == "CC-BY-SA-4.0"
    (tmp_path / "data/late.txt").touch()
    late = graticule(*words, "--corrects", name)
    assert (late.exit_code, "Version 2 is submitted, so nothing" in late.stderr) == (1, True)
    wrong = graticule(*words, "--title", "Other", "--from", "soon")
    assert (wrong.exit_code, "period_start: " in wrong.stderr) == (1, True)


def test_a_method_can_be_given_in_a_header(sender, client):
    def posted(url, method, data=b""):
        headers = sender.headers(0) | {"X-HTTP-Method-Override": method}
        return client.post(url, data=data, headers=headers)

    url = sender.begin().location
    assert posted(url, "PATCH", DATA[:2000]).status_code == 204
    assert posted(url, "HEAD").headers["Upload-Offset"] == "2000"
    assert posted(url, "DELETE").status_code == 204
    gone = posted(url, "HEAD")
    assert (gone.status_code, gone.content_length) == (404, 0)
    assert posted(sender.deposit, "DELETE").status_code == 405
