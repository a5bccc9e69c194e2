"""WSGI middleware for reverse proxies: the public URL, request ids and response headers."""

import functools
import ipaddress
import logging
import re
import secrets
import time
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import unquote, urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask

from config import settings
from portal.core import logs
from portal.web.middleware import security_headers
from portal.web.operations import metrics

# The Host header as it came, which only a browser's own request can be trusted for.
ORIGINAL_HOST = "graticule.original_host"
# Requested so often that only their failures are logged.
ROUTINE = {"static", "favicon", "brand.file", "health.health", "health.ready", "metrics.metrics"}
SLOW_SECONDS = 5

_ID = re.compile(r"[0-9A-Za-z-]{8,64}")

log = logging.getLogger("portal.requests")


class ProxyMiddleware:
    """Applies trusted forwarding headers, and adds a request id and security headers."""

    def __init__(self, app: Flask) -> None:
        self._app: WSGIApplication = app.wsgi_app
        self._headers = security_headers.SecurityHeaders(app)
        self._count = metrics.request_counter()
        self._proxies = settings().proxies
        self._networks = settings().networks("proxy_networks")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        began = time.perf_counter()
        given = self._apply_forwarded(environ) if self._is_from_proxy(environ) else ""
        _take_public_address(environ)
        number = given or secrets.token_hex(8)

        def start(
            status: str, headers: list[tuple[str, str]], failure: Any = None
        ) -> Callable[[bytes], object]:
            self._headers.complete(headers, environ["wsgi.url_scheme"] == "https")
            headers.append(("X-Request-ID", number))
            self._record(environ, int(status[:3]), time.perf_counter() - began)
            return start_response(status, headers, failure)

        marked = logs.request_id.set(number)
        try:
            return self._app(environ, start)
        finally:
            logs.request_id.reset(marked)

    def _is_from_proxy(self, environ: WSGIEnvironment) -> bool:
        if not (self._proxies and self._networks):
            return bool(self._proxies)
        peer = _ip(environ.get("REMOTE_ADDR", ""))
        return peer is not None and any(peer in network for network in self._networks)

    def _apply_forwarded(self, environ: WSGIEnvironment) -> str:
        """Gives its id for the request. A visitor wrote all before what the proxies added."""
        visitors = environ.get("HTTP_X_FORWARDED_FOR", "").split(",")
        if len(visitors) >= self._proxies and (visitor := visitors[-self._proxies].strip()):
            environ["REMOTE_ADDR"] = visitor
        schemes = environ.get("HTTP_X_FORWARDED_PROTO", "").split(",")[-self._proxies :]
        if (scheme := schemes[0].strip().lower()) in ("http", "https"):
            environ["wsgi.url_scheme"] = scheme
        given: str = environ.get("HTTP_X_REQUEST_ID", "")
        return given if _ID.fullmatch(given) else ""

    def _record(self, environ: WSGIEnvironment, status: int, seconds: float) -> None:
        request = environ.get("werkzeug.request")
        route, method = getattr(request, "endpoint", None) or "none", environ["REQUEST_METHOD"]
        if self._count:
            self._count(route, method, status, seconds)
        if status >= 500 or seconds >= SLOW_SECONDS:
            level = logging.WARNING
        else:
            level = logging.DEBUG if route in ROUTINE and status < 400 else logging.INFO
        if log.isEnabledFor(level):
            # Never the query, which may hold a basket's key or what someone searched for.
            path = environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", "")[:500]
            path = path.encode("latin-1", "replace").decode(errors="replace")
            took = round(seconds * 1000, 1)
            facts = {"method": method, "path": path, "route": route, "status": status, "ms": took}
            facts["client"] = environ.get("REMOTE_ADDR")
            log.log(level, "%s %s %s %s ms", method, path, status, took, extra={"facts": facts})


def _take_public_address(environ: WSGIEnvironment) -> None:
    environ[ORIGINAL_HOST] = environ.get("HTTP_HOST", "")
    if not (site := settings().site_url):
        return
    scheme, environ["HTTP_HOST"], prefix = _parts(site)
    if scheme == "https":
        environ["wsgi.url_scheme"] = scheme
    if prefix:
        # An address without the prefix is served too: that is how a probe asks for /health.
        path = environ.get("PATH_INFO", "")
        if not environ.get("SCRIPT_NAME") and f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix)
        environ["SCRIPT_NAME"] = prefix


@functools.lru_cache(maxsize=1)
def _parts(site: str) -> tuple[str, str, str]:
    """The scheme, host and path, as WSGI spells them."""
    url = urlsplit(site.rstrip("/"))
    host = url.netloc if url.netloc.isascii() else url.netloc.encode("idna").decode()
    return url.scheme, host, unquote(url.path).encode().decode("latin-1")


def _ip(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
