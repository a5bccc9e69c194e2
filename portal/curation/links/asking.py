"""Asking a server about one link, within what its robots.txt allows."""

from http import HTTPStatus
from typing import NamedTuple
from urllib.robotparser import RobotFileParser

from config import settings
from portal.catalog.link_checks.models import State
from portal.core.http import client
from portal.core.http.errors import BusyError, RefusedAddressError, RemoteError, TooLargeError

AGENT = "Graticule-LinkChecker"
# No body is read, whatever its length.
_LINK = client.Limits(size=2**62, seconds=20)
_ROBOTS = client.Limits(size=512 * 1024, seconds=20)
# 429 and 503 are left to the client, which reads `Retry-After`.
_ANY = frozenset(range(300, 600)) - {429, 503}
_GONE = (404, 410)


class Answer(NamedTuple):
    """What a check found. `is_silent` says that the server itself gave no answer."""

    state: State
    cause: str = ""
    is_silent: bool = False


def read_robots(host: str) -> str:
    """A server's robots.txt, or nothing if it has none. Raises `RemoteError` if it fails."""
    try:
        allowed = {status for status in _ANY if status < 500}
        got = client.fetch(f"{host}/robots.txt", _ROBOTS, headers=_headers(), allow=allowed)
    except TooLargeError:
        return ""
    return got.body.decode("utf-8-sig", "replace").replace("\0", "") if got.status == 200 else ""


def rules_of(robots: str) -> RobotFileParser:
    rules = RobotFileParser()
    rules.parse(robots.splitlines())
    return rules


def ask(url: str) -> Answer:
    """Check a link by a GET whose body is not read, since many servers answer HEAD wrongly.

    Raises `BusyError` if the server asks for a pause.
    """
    try:
        with client.stream(url, _LINK, headers=_headers(), allow=_ANY) as got:
            status = got.status
    except BusyError:
        raise
    except RemoteError as error:
        return failure(error)
    if status < 400:
        return Answer("working")
    phrase = next((each.phrase for each in HTTPStatus if each == status), "")
    # A login, a wall against robots or a map service without parameters is no dead link.
    state: State = "dead" if status in _GONE else "unreachable" if status >= 500 else "unchecked"
    return Answer(state, f"HTTP {status} {phrase}".strip())


def failure(error: RemoteError) -> Answer:
    """The answer that stands for a request that failed."""
    if isinstance(error, RefusedAddressError):
        return Answer("unchecked", str(error))
    return Answer("unreachable", str(error), is_silent=True)


def _headers() -> dict[str, str]:
    site = settings().site_url.encode("ascii", "ignore").decode()
    return {"User-Agent": f"{AGENT} (+{site})" if site else AGENT}
