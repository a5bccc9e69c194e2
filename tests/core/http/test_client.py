"""The guarded client, against servers on the loopback address."""

import gzip
import select
import socket
import ssl
import subprocess
import zlib

import pytest

from config import settings
from portal.core.http import client as http_client
from portal.core.http import transport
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


@pytest.fixture
def certified(tmp_path):
    """A server's TLS context for `catalogue.test`, and its certificate."""
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=a -addext"
    named = ["subjectAltName=DNS:catalogue.test", "-keyout", key, "-out", certificate]
    subprocess.run([*make.split(), *named], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    return tls, certificate


def test_a_certificate_must_be_trusted_and_for_the_name(remote, names, certified, monkeypatch):
    tls, certificate = certified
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


def test_the_next_address_is_tried_when_one_refuses(remote, monkeypatch):
    server = remote(hello)
    monkeypatch.setenv("GRATICULE_PRIVATE_NETWORKS", "127.0.0.0/30")
    settings.cache_clear()
    monkeypatch.setattr(transport, "_resolve", lambda *_: ["127.0.0.2", "127.0.0.1"])
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.2", server.server_port))
        assert fetch(f"http://catalogue.test:{server.server_port}/", LIMITS).body == b"hello"


def test_a_put_can_read_the_error_that_it_allows(remote):
    server = remote(lambda request: request.reply(request.command.encode() + request.body, 422))
    answer = fetch(server.url, LIMITS, method="PUT", body=b"{}", allow=[422])
    assert (answer.status, answer.body) == (422, b"PUT{}")


def test_credentials_follow_a_redirect_only_within_their_origin(remote):
    other = remote(hello)
    server = remote(lambda r: r.reply(status=307, Location=other.url if r.path == "/b" else "/b"))
    with pytest.raises(RemoteError, match="gets no password"):
        fetch(server.url, LIMITS, body=b"secret", headers={"authorization": "Bearer a"})
    assert [request.headers["Authorization"] for request in server.requests] == ["Bearer a"] * 2
    assert other.requests == []


@pytest.fixture
def proxy(remote, monkeypatch):
    """`proxy(answer)` starts the outbound proxy, on an address that no target may have."""
    look_up = socket.getaddrinfo
    known = {"private.test": ["127.0.0.2"], "mixed.test": ["127.0.0.1", "127.0.0.2"]}

    def resolve(host, *arguments, **options):
        if host not in (*known, "127.0.0.1", "127.0.0.2", "127.0.0.3"):
            raise socket.gaierror("Only the proxy knows public names.")
        return [a for each in known.get(host, [host]) for a in look_up(each, *arguments, **options)]

    def start(answer):
        server = remote(answer, host="127.0.0.3")
        for name in ("HTTP_PROXY", "HTTPS_PROXY"):
            monkeypatch.setenv(name, server.url.replace("//", "//ann:p%40ss@"))
        return server

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    return start


def test_a_proxy_gets_the_request_unless_no_proxy_names_the_host(proxy, remote, monkeypatch):
    server, near = proxy(hello), remote(hello)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    assert fetch("http://catalogue.test/a?b=c", LIMITS).body == b"hello"
    assert fetch(near.url, LIMITS).body == b"hello"
    [request] = server.requests
    assert request.path == "http://catalogue.test/a?b=c"
    assert request.headers["Host"] == "catalogue.test"
    assert request.headers["Proxy-Authorization"] == "Basic YW5uOnBAc3M="
    assert "Proxy-Authorization" not in near.requests[0].headers


def test_https_is_tunnelled_through_the_proxy(proxy, remote, certified, monkeypatch):
    origin = remote(hello, tls=certified[0])

    def tunnel(request):
        request.reply(Content_Length=None)
        with socket.create_connection(origin.server_address) as far:
            other = {far: request.connection, request.connection: far}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(65536):
                other[ready].sendall(data)

    server = proxy(tunnel)
    with pytest.raises(RemoteError, match="certificate"):
        fetch("https://catalogue.test/a", LIMITS)
    monkeypatch.setenv("SSL_CERT_FILE", str(certified[1]))
    assert fetch("https://catalogue.test/a", LIMITS).body == b"hello"
    assert server.requests[-1].path == "catalogue.test:443"
    assert server.requests[-1].headers["Proxy-Authorization"] == "Basic YW5uOnBAc3M="
    assert origin.requests[0].path == "/a"
    assert "Proxy-Authorization" not in origin.requests[0].headers


@pytest.mark.parametrize(
    "host", ["127.0.0.2", "127.0.0.2.", "private.test", "mixed.test", "intranet", "a.localhost"]
)
def test_targets_and_redirects_are_checked_before_the_proxy_is_asked(proxy, host):
    server = proxy(lambda request: request.reply(status=302, Location=f"http://{host}/"))
    for url in (f"http://{host}/", f"https://{host}/", "http://catalogue.test/"):
        with pytest.raises(RefusedAddressError):
            fetch(url, LIMITS)
    assert [request.path for request in server.requests] == ["http://catalogue.test/"]


def test_a_proxy_that_fails_is_named_without_its_password(proxy, monkeypatch):
    proxy(lambda request: request.reply(status=407))
    with pytest.raises(RemoteError, match=r"the proxy for catalogue\.test: .*407"):
        fetch("https://catalogue.test/", LIMITS)
    monkeypatch.setenv("HTTPS_PROXY", "socks5://ann:secret@127.0.0.3")
    with pytest.raises(RemoteError, match=r"must read like http://proxy\.example:3128\.$"):
        fetch("https://catalogue.test/", LIMITS)


def test_a_dripping_proxy_is_cut_off(proxy):
    def drip(request):
        request.wfile.write(b"HTTP/1.0 200 OK\r\nX: ")
        while not request.server.ending.wait(0.01):
            request.wfile.write(b"x")

    proxy(drip)
    with pytest.raises(TooSlowError):
        fetch("https://catalogue.test/", Limits(size=100, seconds=0.3))
