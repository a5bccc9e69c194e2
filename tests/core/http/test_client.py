"""The guarded client, against servers on the loopback address."""

import gzip
import socket
import ssl
import subprocess
import zlib

import pytest

from portal.core.http import client as http_client
from portal.core.http.client import Limits, fetch
from portal.core.http.errors import (
    BusyError,
    DeclinedError,
    RefusedAddressError,
    RemoteError,
    TooLargeError,
    TooSlowError,
)
from tests.support.remotes import answering

LIMITS = Limits(size=300_000, seconds=20)


def hello(request):
    request.reply("hello")


@pytest.fixture
def names(monkeypatch):
    """Each look-up of `catalogue.test` takes the next of these addresses."""
    addresses, look_up = [], socket.getaddrinfo

    def resolve(host, *arguments, **options):
        return look_up(
            addresses.pop(0) if host == "catalogue.test" else host, *arguments, **options
        )

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    return addresses


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433", "[::ffff:127.0.0.1]"])
def test_loopback_is_refused_in_any_spelling(host):
    with answering(hello) as server, pytest.raises(RefusedAddressError):
        fetch(f"http://{host}:{server.server_port}/", LIMITS)
    assert server.requests == []


def test_a_redirect_is_checked_too(remote):
    private = remote(hello, host="127.0.0.2")
    public = remote(lambda request: request.reply(status=302, Location=private.url))
    with pytest.raises(RefusedAddressError, match=r"127\.0\.0\.2"):
        fetch(public.url, LIMITS)
    assert (len(public.requests), private.requests) == (1, [])


def test_a_name_cannot_change_between_the_check_and_the_connection(remote, names):
    server = remote(hello)
    names += ["127.0.0.1", "127.0.0.2"]
    assert fetch(f"http://catalogue.test:{server.server_port}/", LIMITS).body == b"hello"
    assert names == ["127.0.0.2"]
    assert server.requests[0].headers["Host"] == f"catalogue.test:{server.server_port}"


def test_a_certificate_must_be_trusted_and_for_the_name(remote, names, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=a -addext"
    named = ["subjectAltName=DNS:catalogue.test", "-keyout", key, "-out", certificate]
    subprocess.run([*make.split(), *named], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    port = remote(hello, tls=tls).server_port
    names += ["127.0.0.1"] * 2
    with pytest.raises(RemoteError, match="certificate"):
        fetch(f"https://catalogue.test:{port}/", LIMITS)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert fetch(f"https://catalogue.test:{port}/", LIMITS).body == b"hello"
    with pytest.raises(RemoteError, match="mismatch"):
        fetch(f"https://127.0.0.1:{port}/", LIMITS)


def test_a_redirect_keeps_a_post_and_cannot_go_on_for_ever(remote):
    server = remote(
        lambda r: r.reply(r.body) if r.path == "/b" else r.reply(b"", 301, Location="b")
    )
    assert fetch(server.url, LIMITS, body=b"asked").body == b"asked"
    endless = remote(lambda request: request.reply(status=302, Location="/"))
    with pytest.raises(RemoteError, match="redirects more than 5"):
        fetch(endless.url, LIMITS)


@pytest.mark.parametrize(
    ("pack", "headers"),
    [
        (bytes, {}),
        (bytes, {"Content_Length": None}),
        (gzip.compress, {"Content_Encoding": "gzip"}),
        (zlib.compress, {"Content_Encoding": "deflate"}),
    ],
)
def test_the_size_limit_counts_what_is_unpacked(remote, pack, headers):
    server = remote(lambda request: request.reply(pack(bytes(int(request.path[1:]))), **headers))
    assert fetch(f"{server.url}/300000", LIMITS).body == bytes(300_000)
    with pytest.raises(TooLargeError):
        fetch(f"{server.url}/300001", LIMITS)


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\nX: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_a_dripping_answer_is_cut_off(remote, start):
    def drip(request):
        request.wfile.write(start)
        while not request.server.ending.wait(0.01):
            request.wfile.write(b"x")

    with pytest.raises(TooSlowError):
        fetch(remote(drip).url, Limits(size=10**6, seconds=0.15))


@pytest.mark.parametrize(
    "answer",
    [
        lambda request: request.reply("half", Content_Length=100),
        lambda request: request.reply(gzip.compress(b"half")[:-5], Content_Encoding="gzip"),
        lambda request: request.reply("plain", Content_Encoding="gzip"),
        lambda request: request.wfile.write(b"no HTTP at all\r\n"),
        lambda request: request.reply(status=500),
    ],
)
def test_a_broken_answer_is_a_failure(remote, answer):
    with pytest.raises(RemoteError) as failure:
        fetch(remote(answer).url, LIMITS)
    assert not isinstance(failure.value, DeclinedError)


def test_a_short_pause_is_sat_out(remote, monkeypatch):
    slept = []
    monkeypatch.setattr(http_client.time, "sleep", slept.append)
    server = remote(lambda r: hello(r) if slept else r.reply(status=503, Retry_After=7))
    assert fetch(server.url, Limits(size=100, seconds=20, patience=10)).body == b"hello"
    assert slept == [7]


@pytest.mark.parametrize(
    ("said", "seconds"),
    [("90", 90), ("Sat, 03 Feb 2001 04:07:06 GMT", 120), ("soon", 30), ("9" * 400, 604_800)],
)
def test_a_long_pause_is_passed_on(remote, said, seconds):
    headers = {"Retry_After": said, "Date": "Sat, 03 Feb 2001 04:05:06 GMT"}
    server = remote(lambda request: request.reply(status=429, **headers))
    with pytest.raises(BusyError) as busy:
        fetch(server.url, LIMITS)
    assert (busy.value.seconds, len(server.requests)) == (seconds, 1)
