"""The HTTP client for all outbound requests: urllib3, behind the SSRF guard and with limits."""

import datetime as dt
import email.utils
import math
import time
import zlib
from collections.abc import Container, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from urllib.parse import urljoin

from urllib3 import BaseHTTPResponse

from portal.core import clock
from portal.core.http import ssrf, transport
from portal.core.http.deadline import Deadline
from portal.core.http.errors import BusyError, DeclinedError, RemoteError, TooLargeError
from portal.core.text.cleaning import line

MAX_REDIRECTS = 5
LONGEST_PAUSE = 7 * 24 * 3600
_RETRIES = 3
_UNSTATED_PAUSE = 30
_CHUNK = 1 << 16
_HEADERS = {"User-Agent": "Graticule", "Accept-Encoding": "gzip", "Connection": "close"}
_CREDENTIALS = {"authorization", "cookie"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """The most bytes and time that one request may take."""

    # Of the body, both as it is sent and as it is decompressed.
    size: int
    # From looking up the name to the last byte, with all redirects.
    seconds: float
    # The longest `Retry-After` that `fetch` waits for. A longer one raises `BusyError`.
    patience: float = 0


@dataclass(frozen=True, slots=True)
class Stream:
    """A response whose body is read a chunk at a time."""

    # Where the redirects ended.
    url: str
    status: int
    headers: Mapping[str, str]
    chunks: Iterator[bytes]


@dataclass(frozen=True, slots=True)
class Response:
    """A response with its whole body. Header names match in any case."""

    url: str
    headers: Mapping[str, str]
    body: bytes
    status: int = 200


def fetch(
    url: str,
    limits: Limits,
    *,
    method: str = "",
    body: bytes | None = None,
    headers: Mapping[str, str] = {},
    allow: Container[int] = (),
) -> Response:
    """Sends a request as `stream` does, reads the whole body, and retries after `Retry-After`."""
    retries = 0
    while True:
        try:
            with stream(url, limits, method=method, body=body, headers=headers, allow=allow) as got:
                return Response(got.url, got.headers, b"".join(got.chunks), got.status)
        except BusyError as error:
            retries += 1
            if error.seconds > limits.patience or retries > _RETRIES:
                raise
            time.sleep(error.seconds)


@contextmanager
def stream(
    url: str,
    limits: Limits,
    *,
    method: str = "",
    body: bytes | None = None,
    headers: Mapping[str, str] = {},
    allow: Container[int] = (),
) -> Iterator[Stream]:
    """Sends a request and follows its redirects. Every failure is a `RemoteError`.

    The method is GET, or POST with a `body`, unless it is given. A status outside 2xx is a failure
    unless it is in `allow`, which lets a caller read an API's own error message. A request with an
    `Authorization` or `Cookie` header follows no redirect to another origin.
    """
    method = method or ("GET" if body is None else "POST")
    has_credentials = any(name.lower() in _CREDENTIALS for name in headers)
    deadline, origin = Deadline(limits.seconds), ssrf.parse_target(url).origin
    for _ in range(MAX_REDIRECTS + 1):
        target = ssrf.parse_target(url)
        if has_credentials and target.origin != origin:
            raise RemoteError(f"The server redirects to {target.origin}, which gets no password.")
        with ExitStack() as opened:
            request = transport.Request(method, target, _HEADERS | {**headers}, body)
            with deadline.translating_errors(target.host):
                response = transport.send(request, deadline, opened)
            if location := response.get_redirect_location():
                url = joined(url, location)
                if response.status == 303:
                    method, body = "GET", None
                continue
            if response.status not in allow:
                _check_status(response)
            chunks = _chunks(response, limits.size, deadline, target.host)
            yield Stream(url, response.status, response.headers, chunks)
            return
    raise RemoteError(f"The server redirects more than {MAX_REDIRECTS} times.")


def joined(url: str, reference: str) -> str:
    """Resolves a link against the address of the document that holds it."""
    try:
        return urljoin(url, reference)
    except ValueError:
        return reference  # The guard refuses it by name.


def http_date(text: str | None) -> dt.datetime | None:
    """Parses the date of an HTTP header, or gives None."""
    try:
        moment = email.utils.parsedate_to_datetime(text or "")
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)


def _check_status(response: BaseHTTPResponse) -> None:
    status = response.status
    if 200 <= status < 300:
        return
    if status == 429 or (status == 503 and "Retry-After" in response.headers):
        raise BusyError(_retry_after(response.headers))
    is_declined = 400 <= status < 500 and status not in (401, 403, 407, 408)
    said = f"{status} {line(response.reason or '')[:60]}".strip()
    raise (DeclinedError if is_declined else RemoteError)(f"The server answers HTTP {said}.")


def _retry_after(headers: Mapping[str, str]) -> int:
    said = headers.get("Retry-After", "").strip()
    seconds: float = _UNSTATED_PAUSE
    if said.isascii() and said.isdigit():
        seconds = float(said)
    elif until := http_date(said):
        # Both by the server's clock, which may be wrong.
        now = http_date(headers.get("Date")) or clock.now()
        seconds = (until - now).total_seconds()
    return math.ceil(min(max(seconds, 1), LONGEST_PAUSE))


def _chunks(
    response: BaseHTTPResponse, most: int, deadline: Deadline, host: str
) -> Iterator[bytes]:
    """The body, decompressed here because urllib3 takes a truncated gzip stream for a whole one."""
    too_large = TooLargeError(f"The answer is larger than {most:,} bytes.")
    if (response.length_remaining or 0) > most:
        raise too_large
    encoding = response.headers.get("Content-Encoding", "").strip().lower()
    is_compressed = encoding in ("gzip", "x-gzip", "deflate")
    inflater = zlib.decompressobj(32 + zlib.MAX_WBITS)
    sent = given = 0
    with deadline.translating_errors(host):
        while rest := response.read1(_CHUNK, decode_content=False):
            if (sent := sent + len(rest)) > most:
                raise too_large
            while chunk := inflater.decompress(rest, _CHUNK) if is_compressed else rest:
                if (given := given + len(chunk)) > most:
                    raise too_large
                yield chunk
                rest = inflater.unconsumed_tail
        if (is_compressed and not inflater.eof) or inflater.unused_data:
            raise ValueError("it breaks off, or has more than one part")
