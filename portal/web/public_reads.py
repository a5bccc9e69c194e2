"""Answers that are the same for everyone: from the replica, through a gate, and fit for a CDN."""

import hashlib
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flask import Flask, Response, g, request
from flask.typing import ResponseReturnValue

from config import settings
from portal.api.context import limited
from portal.errors import TooSlowError, UnavailableError
from portal.store.replica import FAILURES, replica
from portal.web.access import COOKIE, is_cookieless

# Their reads write nothing. OAI-PMH stays on the primary, since its dates promise what is there.
BLUEPRINTS = {
    *("map", "search", "sheets", "entries", "people", "bibliography", "cite", "embed"),
    *("ogc", "csw", "dcat", "feeds", "sitemap"),
}

AT_ONCE = 4
WAITING = 20
PATIENCE_SECONDS = 3.0

_CONDITIONS = {"HTTP_IF_NONE_MATCH", "HTTP_IF_MATCH", "HTTP_IF_MODIFIED_SINCE"}
# The time of an answer is no part of what it says.
# Two patterns, since one that starts with a fixed word is found ten times as fast.
_JSON_MOMENT, _XML_MOMENT = re.compile(rb'timeStamp":"[^"]*"'), re.compile(rb'timestamp="[^"]*"')


class Gate:
    """Lets a few through and a few more wait, so that staff always find a free thread."""

    def __init__(self) -> None:
        self._admitted = threading.Semaphore(AT_ONCE + WAITING)
        self._working = threading.Semaphore(AT_ONCE)

    @contextmanager
    def passage(self) -> Iterator[None]:
        with self._turn(self._admitted, 0), self._turn(self._working, PATIENCE_SECONDS):
            yield

    @contextmanager
    def _turn(self, places: threading.Semaphore, patience: float) -> Iterator[None]:
        if not places.acquire(timeout=patience):
            raise UnavailableError("There are too many requests at once.")
        try:
            yield
        finally:
            places.release()


def init_app(app: Flask) -> None:
    dispatch, gate = app.dispatch_request, Gate()

    def dispatch_request() -> ResponseReturnValue:
        if not _is_public_read():
            return dispatch()
        with gate.passage():
            return _cacheable(app.make_response(_from_replica(dispatch)))

    app.dispatch_request = dispatch_request  # type: ignore[method-assign]


def _is_public_read() -> bool:
    if (blueprint := request.blueprint) not in BLUEPRINTS:
        return False
    is_read = request.method in ("GET", "HEAD") or blueprint == "csw"
    has_cookie = not is_cookieless() and COOKIE in request.cookies
    return is_read and not has_cookie and "HTTP_AUTHORIZATION" not in request.environ


def _from_replica(dispatch: Callable[[], ResponseReturnValue]) -> ResponseReturnValue:
    chosen = replica()
    if "db" in g or not chosen or not (session := chosen.session()):
        return dispatch()
    g.db = limited(session)
    try:
        return dispatch()
    except TooSlowError:
        raise
    except FAILURES:
        chosen.note("it failed during a request")
        g.pop("db").close()
        return dispatch()


def _cacheable(response: Response) -> Response:
    if response.status_code != 200 or request.method == "POST" or response.is_streamed:
        return response
    headers = response.headers
    if "ETag" not in headers:
        moment = _JSON_MOMENT if "json" in headers["Content-Type"] else _XML_MOMENT
        digest = hashlib.sha256(moment.sub(b"", response.get_data())).hexdigest()
        headers.add("ETag", f'W/"{digest[:24]}"')
    # Browsers ask again each time, so only a shared cache ever shows an old answer.
    lifetime = f"public, max-age=0, s-maxage={settings().cdn_seconds}"
    if "max-age=0" in headers.setdefault("Cache-Control", lifetime) and not is_cookieless():
        response.vary.add("Cookie")
    if not request.environ.keys().isdisjoint(_CONDITIONS):
        response.make_conditional(request)
    return response
