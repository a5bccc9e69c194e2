"""Static files with cache-busting URLs, and response compression."""

import functools
import hashlib
from pathlib import Path
from typing import Any

from flask import Flask, Response, request, send_from_directory
from flask_compress import Compress

STATIC = Path(__file__).parents[2] / "static"
A_YEAR = 365 * 24 * 3600
COMPRESSED = [
    *("text/html", "text/css", "text/javascript", "text/plain", "text/xml", "image/svg+xml"),
    *("application/json", "application/geo+json", "application/xml", "application/atom+xml"),
]


def init_app(app: Flask) -> None:
    # The version is a folder, so what a script imports or a stylesheet names is versioned too.
    app.add_url_rule("/static/<version>/<path:filename>", "static", static_file)
    app.url_defaults(_add_version)
    app.config.update(COMPRESS_MIMETYPES=COMPRESSED, COMPRESS_ALGORITHM=["br", "gzip"])
    app.before_request(_any_encoding_is_gzip)
    Compress(app)


def _any_encoding_is_gzip() -> None:
    """Clients that say they take any encoding, as STAC's validator does, often lack Brotli."""
    if request.environ.get("HTTP_ACCEPT_ENCODING") == "*":
        request.environ["HTTP_ACCEPT_ENCODING"] = "gzip"


@functools.cache
def current_version() -> str:
    digest = hashlib.sha256()
    for path in sorted(STATIC.rglob("*")):
        if path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()[:10]


def static_file(version: str, filename: str) -> Response:
    response = send_from_directory(STATIC, filename)
    response.make_sequence()  # compressed whole, so that clients with only gzip get it too
    return cache_forever(response) if version == current_version() else response


def cache_forever(response: Response) -> Response:
    """Let browsers and proxies cache a response whose URL holds its version."""
    response.headers["Cache-Control"] = f"public, max-age={A_YEAR}, immutable"
    return response


def _add_version(endpoint: str, values: dict[str, Any]) -> None:
    if endpoint == "static":
        values.setdefault("version", current_version())
