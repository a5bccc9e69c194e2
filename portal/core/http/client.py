"""The one way to ask another server for something.

It is built on a bare socket because two things need it: the address that was checked must be the
one connected to, and the time limit must hold for the whole answer, however slowly that drips.
"""

import datetime as dt
import email.utils
import http.client
import math
import socket
import ssl
import threading
import time
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from email.message import Message
from urllib.parse import urljoin

from portal.core.http import ssrf
from portal.core.http.errors import (
    BusyError,
    DeclinedError,
    RemoteError,
    TooLargeError,
    TooSlowError,
)
from portal.core.text.cleaning import line

MAX_REDIRECTS = 5
LONGEST_PAUSE = 7 * 24 * 3600
_PAUSES = 3
_UNSTATED_PAUSE = 30
_CONNECT_SECONDS = 10
_CHUNK = 1 << 16
_HEADERS = {"User-Agent": "Graticule", "Accept-Encoding": "gzip", "Connection": "close"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    # Of the body, both as it is sent and as it is unpacked.
    size: int
    # From looking up the name to the last byte, with all redirects.
    seconds: float
    # The longest `Retry-After` that `fetch` sits out. A longer one raises `BusyError`.
    patience: float = 0


@dataclass(frozen=True, slots=True)
class Stream:
    # Where the redirects ended.
    url: str
    status: int
    headers: Message
    chunks: Iterator[bytes]


@dataclass(frozen=True, slots=True)
class Response:
    url: str
    headers: Message
    body: bytes


def fetch(
    url: str, limits: Limits, *, body: bytes | None = None, headers: Mapping[str, str] = {}
) -> Response:
    """A whole answer. With `body`, the request is a POST."""
    pauses = 0
    while True:
        try:
            with stream(url, limits, body=body, headers=headers) as opened:
                return Response(opened.url, opened.headers, b"".join(opened.chunks))
        except BusyError as error:
            pauses += 1
            if error.seconds > limits.patience or pauses > _PAUSES:
                raise
            time.sleep(error.seconds)


@contextmanager
def stream(
    url: str, limits: Limits, *, body: bytes | None = None, headers: Mapping[str, str] = {}
) -> Iterator[Stream]:
    """A successful answer, a chunk at a time. Every failure is a `RemoteError`."""
    deadline = _Deadline(limits.seconds)
    for _ in range(MAX_REDIRECTS + 1):
        target = ssrf.target_of(url)
        with ExitStack() as opened:
            with deadline.explaining(target.host):
                response = _ask(target, body, headers, deadline, opened)
            location = response.headers.get("Location")
            if response.status in (301, 302, 303, 307, 308) and location:
                url, body = joined(url, location), None if response.status == 303 else body
                continue
            _check_status(response)
            chunks = _chunks(response, limits.size, deadline, target.host)
            yield Stream(url, response.status, response.headers, chunks)
            return
    raise RemoteError(f"The server redirects more than {MAX_REDIRECTS} times.")


def joined(url: str, reference: str) -> str:
    try:
        return urljoin(url, reference)
    except ValueError:
        return reference  # The guard refuses it by name.


def http_date(text: str | None) -> dt.datetime | None:
    try:
        moment = email.utils.parsedate_to_datetime(text or "")
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)


class _Deadline:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, time.monotonic() + seconds

    def left(self) -> float:
        if (left := self._end - time.monotonic()) <= 0:
            raise TooSlowError(f"The answer took longer than {self._seconds:g} seconds.")
        return left

    @contextmanager
    def watching(self, connected: socket.socket) -> Iterator[None]:
        """Cuts the line when the time is up. The copy still works once TLS has taken over."""

        def cut() -> None:
            with suppress(OSError):
                copy.shutdown(socket.SHUT_RDWR)

        with connected.dup() as copy:
            timer = threading.Timer(self.left() + 0.001, cut)
            timer.daemon = True
            timer.start()
            try:
                yield
            finally:
                timer.cancel()
                timer.join()

    @contextmanager
    def explaining(self, host: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, http.client.HTTPException, zlib.error) as error:
            self.left()
            cause = line(getattr(error, "strerror", "") or str(error))[:200].rstrip(".")
            raise RemoteError(f"No usable answer came from {host}: {cause}.") from error
        # A line that was cut looks like the end of the answer.
        self.left()


def _ask(
    target: ssrf.Target,
    body: bytes | None,
    headers: Mapping[str, str],
    deadline: _Deadline,
    opened: ExitStack,
) -> http.client.HTTPResponse:
    connected = opened.enter_context(_connect(target, deadline))
    opened.enter_context(deadline.watching(connected))
    connected.settimeout(deadline.left())
    connection = opened.enter_context(closing(http.client.HTTPConnection(target.host, target.port)))
    if target.is_secure:
        connection.default_port = 443
        connected = ssl.create_default_context().wrap_socket(connected, server_hostname=target.host)
    connection.sock, connection.auto_open = connected, 0
    connection.request("GET" if body is None else "POST", target.path, body, _HEADERS | {**headers})
    return opened.enter_context(connection.getresponse())


def _connect(target: ssrf.Target, deadline: _Deadline) -> socket.socket:
    *others, last = ssrf.allowed_among(target.host, _look_up(target.host, deadline))
    for address in others:
        with suppress(OSError):
            seconds = min(deadline.left() / 2, _CONNECT_SECONDS)
            return socket.create_connection((address, target.port), seconds)
    return socket.create_connection((last, target.port), min(deadline.left(), _CONNECT_SECONDS))


def _look_up(host: str, deadline: _Deadline) -> list[str]:
    """On a thread, since the system's resolver takes no time limit."""
    found: Future[list[str]] = Future()

    def resolve() -> None:
        try:
            listed = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
            found.set_result([str(each[4][0]) for each in listed])
        except (OSError, ValueError) as error:
            found.set_exception(error)

    threading.Thread(target=resolve, daemon=True).start()
    return found.result(deadline.left() + 0.001)


def _check_status(response: http.client.HTTPResponse) -> None:
    status = response.status
    if 200 <= status < 300:
        return
    if status == 429 or (status == 503 and "Retry-After" in response.headers):
        raise BusyError(_pause(response.headers))
    is_declined = 400 <= status < 500 and status not in (401, 403, 407, 408)
    said = f"{status} {line(response.reason)[:60]}".strip()
    raise (DeclinedError if is_declined else RemoteError)(f"The server answers HTTP {said}.")


def _pause(headers: Message) -> int:
    said = headers.get("Retry-After", "").strip()
    seconds: float = _UNSTATED_PAUSE
    if said.isascii() and said.isdigit():
        seconds = float(said)
    elif until := http_date(said):
        # Both by the server's clock, which may be wrong.
        now = http_date(headers.get("Date")) or dt.datetime.now(dt.UTC)
        seconds = (until - now).total_seconds()
    return math.ceil(min(max(seconds, 1), LONGEST_PAUSE))


def _chunks(
    response: http.client.HTTPResponse, most: int, deadline: _Deadline, host: str
) -> Iterator[bytes]:
    too_large = TooLargeError(f"The answer is larger than {most:,} bytes.")
    if (response.length or 0) > most:
        raise too_large
    packing = response.headers.get("Content-Encoding", "").strip().lower()
    is_packed = packing in ("gzip", "x-gzip", "deflate")
    unpacker = zlib.decompressobj(32 + zlib.MAX_WBITS)
    sent = given = 0
    with deadline.explaining(host):
        while rest := response.read1(_CHUNK):
            if (sent := sent + len(rest)) > most:
                raise too_large
            while chunk := unpacker.decompress(rest, _CHUNK) if is_packed else rest:
                if (given := given + len(chunk)) > most:
                    raise too_large
                yield chunk
                rest = unpacker.unconsumed_tail
        if response.length or (is_packed and not unpacker.eof) or unpacker.unused_data:
            raise ValueError("it breaks off, or has more than one part")
