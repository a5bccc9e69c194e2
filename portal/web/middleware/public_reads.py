"""Middleware for anonymous reads: the read replica and HTTP caching."""

from collections.abc import Callable

from flask import Flask, g, request
from flask.typing import ResponseReturnValue

from portal.core.db.replica import FAILURES, replica
from portal.core.errors import TooSlowError
from portal.web.context import with_statement_timeout
from portal.web.middleware.auth import COOKIE, is_cookieless
from portal.web.middleware.http_cache import cacheable

# Their reads write nothing. OAI-PMH stays on the primary, since its dates promise what is there.
BLUEPRINTS = {
    *("map", "search", "sheets", "entries", "people", "bibliography", "cite", "embed"),
    *("ogc", "stac", "csw", "dcat", "feeds", "pages", "sitemap"),
}


def init_app(app: Flask) -> None:
    dispatch = app.dispatch_request

    def dispatch_request() -> ResponseReturnValue:
        if not _is_public_read():
            return dispatch()
        return cacheable(app.make_response(_from_replica(dispatch)))

    app.dispatch_request = dispatch_request  # type: ignore[method-assign]


def _is_public_read() -> bool:
    if (blueprint := request.blueprint) not in BLUEPRINTS:
        return False
    is_read = request.method in ("GET", "HEAD") or blueprint in ("csw", "stac")
    has_cookie = not is_cookieless() and COOKIE in request.cookies
    return is_read and not has_cookie and "HTTP_AUTHORIZATION" not in request.environ


def _from_replica(dispatch: Callable[[], ResponseReturnValue]) -> ResponseReturnValue:
    chosen = replica()
    if "db" in g or not chosen or not (session := chosen.session()):
        return dispatch()
    g.db = with_statement_timeout(session)
    try:
        return dispatch()
    except TooSlowError:
        raise
    except FAILURES:
        chosen.note("it failed during a request")
        g.pop("db").close()
        return dispatch()
