import socket
import ssl
import subprocess

import pytest
from aiosmtpd.smtp import AuthResult

from config import SettingError, settings
from portal.core.errors import BadInputError
from portal.core.mail.addresses import mail_address
from portal.core.mail.outbox import NOBODY, Attachment, send_mail
from portal.core.mail.smtp import check_settings
from tests.support.jobs import Mailbox

KIM = "kim@survey.example"


def send(db, subject="Hello", text="Text", **more):
    send_mail(db, KIM, subject, text, **more)
    db.commit()


def test_mail_arrives_whole(db, mailbox, monkeypatch):
    monkeypatch.setenv("GRATICULE_MAIL_FROM", "Géologie <maps@survey.example>")
    settings.cache_clear()
    subject, text = "Łódź – " * 20 + "end", f"Grüße <b>\n.\nFrom here\n{'x' * 1200}\n"
    send(db, subject, text, attachments=[Attachment("Ελλάδα.pdf", b"%PDF\r\n\0\xff")])
    [mail] = mailbox.received()
    assert (mail["From"], mail["Subject"]) == ("Géologie <maps@survey.example>", subject)
    assert mail.get_body().get_content() == text
    [file] = mail.iter_attachments()
    assert (file.get_filename(), file.get_content()) == ("Ελλάδα.pdf", b"%PDF\r\n\0\xff")


@pytest.mark.parametrize("breaker", ["\r\n", "\u2028", "\x85", "\0", " =?utf-8?q?=0A?="])
def test_what_users_type_adds_no_header(db, mailbox, breaker):
    typed = f"Map{breaker}Bcc: other@survey.example"
    send(db, typed, attachments=[Attachment(typed, b"x")])
    [mail] = mailbox.received()
    assert mail["Subject"].endswith("Bcc: other@survey.example")
    assert ("\n" in mail["Subject"], mail["Bcc"], mailbox.recipients) == (False, None, [KIM])


@pytest.mark.parametrize("text", ["", "kim", f"{KIM}, a@b.example", f"{KIM}\nBcc: a@b.c", "a@b..c"])
def test_an_address_is_exactly_one(text):
    with pytest.raises(BadInputError, match="one email address"):
        mail_address(text)
    assert mail_address(" O'Neil+maps@Bücher.Example ") == "O'Neil+maps@xn--bcher-kva.example"


def test_mail_waits_while_the_server_is_down_and_then_goes_once(db, mailbox, run_jobs, client_as):
    mailbox.stop()
    send(db)
    run_jobs(failing=True)
    administrator = client_as("administrator")
    assert "cannot be used" in administrator.get("/staff/outbox").text
    mailbox.start()
    mailbox.reply = "451 Later"
    run_jobs(failing=True, waiting=True)
    mailbox.reply = "250 OK"
    administrator.post("/staff/outbox/1/send")
    run_jobs(waiting=True)
    assert mailbox.recipients == [KIM]
    assert "No mail is waiting" in administrator.get("/staff/outbox").text


def test_refused_mail_stays_in_the_outbox_and_is_not_retried(db, mailbox, run_jobs, client_as):
    mailbox.reply = "550 No such person"
    send(db)
    assert (run_jobs(), run_jobs(waiting=True)) == (1, 0)
    assert "550: No such person" in client_as("administrator").get("/staff/outbox").text


def test_the_outbox_shows_each_message_to_its_audience_alone(db, client_as):
    send(db, "Notice", "<script>", attachments=[Attachment("a.html", b"<p>", "text/html")])
    send(db, "Order", audience="sales")
    send(db, "Reset", audience=NOBODY)
    for role, own in [("administrator", 1), ("sales", 2)]:
        client = client_as(role)
        listed = client.get("/staff/outbox").text
        for number, subject in enumerate(["Notice", "Order", "Reset"], 1):
            opened = client.get(f"/staff/outbox/{number}").status_code == 200
            assert (f">{subject}<" in listed) == opened == (number == own)
    administrator = client_as("administrator")
    assert "&lt;script&gt;" in administrator.get("/staff/outbox/1").text
    file = administrator.get("/staff/outbox/1/0")
    assert (file.data, file.mimetype) == (b"<p>", "application/octet-stream")


def use_server(monkeypatch, url):
    monkeypatch.setenv("GRATICULE_SMTP_URL", url)
    settings.cache_clear()


@pytest.fixture
def tls(tmp_path):
    """A server's TLS context, and the file of its self-signed certificate."""
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    request = "openssl req -x509 -nodes -newkey ed25519 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    return context, certificate


def test_mail_waits_while_the_server_hangs(db, mailbox, run_jobs, monkeypatch, client_as):
    monkeypatch.setattr("portal.core.mail.smtp.TIMEOUT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        use_server(monkeypatch, f"smtp://127.0.0.1:{silent.getsockname()[1]}")
        send(db)
        run_jobs(failing=True)
    assert "timed out" in client_as("administrator").get("/staff/outbox/1").text
    monkeypatch.setattr("portal.core.mail.smtp.TIMEOUT_SECONDS", 30)
    use_server(monkeypatch, f"smtp://127.0.0.1:{mailbox.port}")
    run_jobs(waiting=True)
    assert mailbox.recipients == [KIM]


def test_mail_waits_until_the_tls_that_the_server_needs_is_set(db, run_jobs, monkeypatch, tls):
    box = Mailbox(run_jobs, tls_context=tls[0], require_starttls=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tls[1]))
    box.start()
    try:
        use_server(monkeypatch, f"smtp://127.0.0.1:{box.port}")
        send(db)
        run_jobs(failing=True)
        assert box.recipients == []
        use_server(monkeypatch, f"smtp+starttls://127.0.0.1:{box.port}")
        run_jobs(waiting=True)
    finally:
        box.stop()
    assert box.recipients == [KIM]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("scheme", ["smtp", "smtp+starttls", "smtps"])
def test_a_password_goes_only_to_a_trusted_server(db, run_jobs, monkeypatch, tls, scheme):
    (context, certificate), logins = tls, []
    box = Mailbox(
        run_jobs,
        **{"ssl_context" if scheme == "smtps" else "tls_context": context},
        auth_require_tls=False,
        authenticator=lambda *given: logins.append(tuple(given[-1])) or AuthResult(success=True),
    )
    monkeypatch.setenv("GRATICULE_SMTP_URL", f"{scheme}://portal:a%2Fb@127.0.0.1:{box.port}")
    settings.cache_clear()
    box.start()
    try:
        send(db)
        run_jobs(failing=True)
        assert logins == box.recipients == []
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        run_jobs(waiting=True)
    finally:
        box.stop()
    assert (logins, box.recipients) == ([(b"portal", b"a/b")], [KIM])


@pytest.mark.parametrize("url", ["mail.example", "http://host", "smtp://kim:se/cret@host"])
def test_a_wrong_server_address_is_named_without_its_password(monkeypatch, url):
    monkeypatch.setenv("GRATICULE_SMTP_URL", url)
    with pytest.raises(SettingError, match="GRATICULE_SMTP_URL") as raised:
        check_settings()
    assert "cret" not in str(raised.value)
