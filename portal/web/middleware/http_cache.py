"""HTTP caching of public responses: ETag, Cache-Control and conditional requests."""

import hashlib
import re

from flask import Response, request

from config import settings
from portal.web.middleware.auth import is_cookieless

_CONDITIONS = {"HTTP_IF_NONE_MATCH", "HTTP_IF_MATCH", "HTTP_IF_MODIFIED_SINCE"}
# A response's timestamp is left out of its ETag.
# Two patterns, since one that starts with a fixed word is found ten times as fast.
_JSON_MOMENT, _XML_MOMENT = re.compile(rb'timeStamp":"[^"]*"'), re.compile(rb'timestamp="[^"]*"')


def cacheable(response: Response) -> Response:
    """Add the caching headers to a response, and handle a conditional request."""
    if response.status_code != 200 or request.method == "POST" or response.is_streamed:
        return response
    headers = response.headers
    if "ETag" not in headers:
        body, kind = response.get_data(), headers["Content-Type"]
        if "html" not in kind:
            body = (_JSON_MOMENT if "json" in kind else _XML_MOMENT).sub(b"", body)
        digest = hashlib.sha256(body).hexdigest()
        headers.add("ETag", f'W/"{digest[:24]}"')
    # Browsers revalidate each time, so only a shared cache ever shows a stale response.
    lifetime = f"public, max-age=0, s-maxage={settings().cdn_seconds}"
    if "max-age=0" in headers.setdefault("Cache-Control", lifetime) and not is_cookieless():
        response.vary.add("Cookie")
    if not request.environ.keys().isdisjoint(_CONDITIONS):
        response.make_conditional(request)
    return response
