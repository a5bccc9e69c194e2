"""Headers, forwarding, logs and readiness, each in the cases that a deployment seldom meets."""

import json
import logging
import shutil
import threading

import pytest
from flask import flash, redirect, request
from sqlalchemy import text

from config import SettingError, Settings, settings
from portal.core import logs
from portal.core.files.service import store_bytes
from portal.web.app import create_app
from portal.web.context import db
from portal.web.operations import readiness


@pytest.fixture
def configure(monkeypatch):
    def apply(**chosen):
        for name, value in chosen.items():
            monkeypatch.setenv(f"GRATICULE_{name.upper()}", str(value))
        settings.cache_clear()

    yield apply
    settings.cache_clear()


def test_every_kind_of_answer_has_the_headers_and_its_own_id(app):
    app.add_url_rule("/fail", "fail", lambda: 1 / 0)
    client, ids = app.test_client(), set()
    statuses = {"/": 200, "/staff": 302, "/api/no": 404, "/fail": 500, "/metrics": 404, "/%00": 400}
    for path, status in statuses.items():
        answer = client.get(path, headers={"X-Request-ID": "chosen-by-a-visitor"})
        assert answer.status_code == status
        assert "default-src 'self'" in answer.headers["Content-Security-Policy"]
        assert "unsafe" not in answer.headers["Content-Security-Policy"]
        assert answer.headers["X-Content-Type-Options"] == "nosniff"
        assert answer.headers["X-Frame-Options"] == "SAMEORIGIN"
        assert "Strict-Transport-Security" not in answer.headers
        assert (answer.headers["X-Request-ID"] in answer.text) == (status > 302 and not answer.json)
        ids.add(answer.headers["X-Request-ID"])
    assert len(ids) == len(statuses)
    framed = client.get("/embed/frame").headers
    assert "frame-ancestors *" in framed["Content-Security-Policy"]
    assert "X-Frame-Options" not in framed


@pytest.mark.parametrize(
    ("chosen", "seen"),
    [
        ({"proxies": 0}, "10.0.0.1 http://localhost/"),
        ({"proxies": 1}, "192.0.2.2 https://localhost/"),
        ({"proxies": 2, "proxy_networks": "::1, 10.0.0.0/8"}, "192.0.2.1 https://localhost/"),
        ({"proxies": 1, "proxy_networks": "10.0.0.2"}, "10.0.0.1 http://localhost/"),
        ({"site_url": "https://bücher.example/a/b/"}, "10.0.0.1 https://bücher.example/a/b/"),
    ],
)
def test_forwarding_headers_count_only_from_the_proxies(database, configure, chosen, seen):
    configure(**chosen)
    app = create_app()
    app.add_url_rule("/who", "who", lambda: f"{request.remote_addr} {request.url_root}")
    headers = {"X-Forwarded-For": "203.0.113.9, 192.0.2.1, 192.0.2.2", "X-Forwarded-Proto": "https"}
    headers |= {"X-Forwarded-Host": "forged.example", "X-Forwarded-Prefix": "/forged"}
    peer = {"REMOTE_ADDR": "10.0.0.1"}
    assert app.test_client().get("/who", headers=headers, environ_base=peer).text == seen


@pytest.mark.parametrize(
    ("name", "value"),
    [("SITE_URL", "survey.example"), ("SITE_URL", "https://a.example/?x"), ("LOG_FORMAT", "xml")],
)
def test_an_unusable_setting_is_named(name, value):
    with pytest.raises(SettingError, match=f"GRATICULE_{name} must"):
        Settings.read({f"GRATICULE_{name}": value})


@pytest.mark.parametrize("form", ["text", "json"])
def test_a_log_holds_no_secret_and_no_forged_line(configure, capsys, form):
    configure(log_format=form, smtp_url="smtps://kim:basalt%2Fdyke@mail", s3_secret="gabbro-sill")
    told = "basalt/dyke gabbro-sill postgresql://kim:tuff@db /orders/" + "aB3-" * 8 + " grat_schist"
    with logs.service_log(), logs.in_job(7, "request-1"):
        try:
            raise ValueError(told)
        except ValueError:
            logging.getLogger("any").exception("%s\n2026 forged \x1b[2J", told)
    written = capsys.readouterr().err
    for secret in ("basalt", "gabbro", "tuff", "aB3-", "schist", "\x1b", "\n2026"):
        assert secret not in written
    assert "ValueError: [hidden]" in written
    if form == "json":
        assert json.loads(written).items() >= {"job": 7, "request_id": "request-1"}.items()
    else:
        assert "ERROR   [request-1 job 7] " in written


def test_readiness_follows_the_files_the_schema_and_the_database(
    client, database, configure, monkeypatch, tmp_path
):
    def failing():
        settings.cache_clear()  # As good as waiting for the last findings to grow old.
        answer = client.get("/ready")
        checks = answer.json["checks"]
        return answer.status_code, {part for part in checks if checks[part] != "ok"}

    monkeypatch.setattr(readiness, "PATIENCE_SECONDS", 60)
    configure(file_store=tmp_path / "files")
    store_bytes([b"a map"])
    assert failing() == (200, set())
    configure(replica_url=database.url)  # A primary is no replica.
    assert failing() == (200, {"replica"})
    configure(replica_url="")
    shutil.rmtree(tmp_path / "files")
    assert failing() == (503, {"files"})
    with database.transaction() as other:
        other.execute(text("UPDATE graticule_version SET version_num = '9999'"))
    assert failing() == (503, {"schema"})

    silence = threading.Event()
    monkeypatch.setattr(readiness, "PATIENCE_SECONDS", 0.05)
    monkeypatch.setattr(readiness, "revision", lambda connection: silence.wait())
    assert failing() == (503, {"database", "schema", "files"})
    assert client.get("/health").status_code == 200
    silence.set()
    readiness._latest.join()


def test_a_test_mail_arrives_or_says_why_not(graticule, mailbox, configure):
    configure(site_name="Alaska Geodata", site_url="https://survey.example/maps")
    assert graticule("mail", "test", "kim@survey.example").exit_code == 0
    [message] = mailbox.messages
    assert message["From"] == "Alaska Geodata <noreply@survey.example>"
    assert "https://survey.example/maps/" in message.get_content()
    mailbox.reply = "550 No relaying"
    refused = graticule("mail", "test", "kim@survey.example")
    assert (refused.exit_code, "550: No relaying" in refused.stderr) == (1, True)
    assert graticule("mail", "test", "kim").exit_code == 2
    configure(smtp_url="")
    assert "Set GRATICULE_SMTP_URL" in graticule("mail", "test", "kim@survey.example").stderr


def test_a_commit_that_fails_is_an_outage_and_never_says_saved(app, database):
    @app.get("/save")
    def save():
        flash("Saved.", "success")
        own = db().scalar(text("SELECT pg_backend_pid()"))
        with database.transaction() as other:
            other.execute(text("SELECT pg_terminate_backend(:own, 5000)"), {"own": own})
        return redirect("/search")

    client = app.test_client()
    answer = client.get("/save")
    assert (answer.status_code, answer.headers["X-Frame-Options"]) == (503, "SAMEORIGIN")
    assert "Saved." not in answer.text + client.get("/search").text
