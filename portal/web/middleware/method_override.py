"""Middleware for tus's `X-HTTP-Method-Override`, which gets uploads past proxies that bar PATCH."""

import re
from collections.abc import Callable, Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask

_UPLOADS = re.compile(r"(/api)?/deposits/[0-9]+/uploads(/[^/]+)?")
_METHODS = ("HEAD", "POST", "PATCH", "DELETE", "OPTIONS")


def init_app(app: Flask) -> None:
    inner = app.wsgi_app

    def overriding(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        method = environ.get("HTTP_X_HTTP_METHOD_OVERRIDE", "").strip().upper()
        if method not in _METHODS or not _UPLOADS.fullmatch(environ.get("PATH_INFO", "")):
            return inner(environ, start_response)
        environ["REQUEST_METHOD"] = method
        return inner(environ, _bodiless(start_response) if method == "HEAD" else start_response)

    app.wsgi_app = overriding  # type: ignore[method-assign]


def _bodiless(start_response: StartResponse) -> StartResponse:
    """A client that did not really send HEAD would wait for the body that the length promises."""

    def start(
        status: str, headers: list[tuple[str, str]], failure: Any = None, /
    ) -> Callable[[bytes], object]:
        kept = [pair for pair in headers if pair[0].lower() != "content-length"]
        return start_response(status, [*kept, ("Content-Length", "0")], failure)

    return start
