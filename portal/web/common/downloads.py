"""Sending a stored file, so that nothing uploaded can run in the portal's origin."""

import re
import unicodedata
from urllib.parse import quote

from flask import Response, request
from werkzeug.exceptions import RequestedRangeNotSatisfiable

from portal.core.files.names import file_name
from portal.core.files.service import read

# A browser shows these and runs nothing of theirs. All else is a download of no type.
SHOWN = ("application/pdf", "image/gif", "image/jpeg", "image/png", "image/webp")
# A browser's own viewers need these, and its PDF viewer does not start in a sandbox.
_VIEWER = "default-src 'none'; img-src 'self'; object-src 'self'; style-src 'unsafe-inline'"
_SANDBOX = "default-src 'none'; sandbox allow-downloads"


def send_stored(checksum: str, size: int, name: str, media_type: str = "") -> Response:
    """Send a stored file, with range requests and an ETag. The caller checks permission."""
    is_shown = media_type in SHOWN
    response = Response(mimetype=media_type if is_shown else "application/octet-stream")
    response.set_etag(checksum)
    response.headers.update(
        {
            "Accept-Ranges": "bytes",
            # Revalidated each time, so that hiding or withdrawing takes effect at once.
            "Cache-Control": "private, no-cache",
            "Content-Disposition": content_disposition(
                "inline" if is_shown else "attachment", name
            ),
            "Content-Security-Policy": _VIEWER if is_shown else _SANDBOX,
        }
    )
    if request.if_none_match.contains_weak(checksum):
        response.status_code = 304
        return response
    start, stop = 0, size
    if part := _wanted_part(checksum, size):
        start, stop = part
        response.status_code = 206
        response.headers["Content-Range"] = f"bytes {start}-{stop - 1}/{size}"
    response.response = read(checksum, start, stop)
    response.direct_passthrough = True
    response.content_length = stop - start
    return response


def content_disposition(kind: str, name: str) -> str:
    """Build a Content-Disposition header (RFC 6266), with an ASCII fallback for the name."""
    name = file_name(name)
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9 ._()-]", "_", bare)
    return f"{kind}; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"


def _wanted_part(checksum: str, size: int) -> tuple[int, int] | None:
    """Several ranges at once get the whole file, as RFC 9110 allows."""
    wanted = request.range
    is_current = request.headers.get("If-Range") in (None, f'"{checksum}"')
    if not (wanted and is_current and size) or wanted.units != "bytes" or len(wanted.ranges) > 1:
        return None
    start, stop = wanted.ranges[0]
    if start >= size:
        raise RequestedRangeNotSatisfiable(size)
    return (max(0, size + start), size) if start < 0 else (start, min(stop or size, size))
