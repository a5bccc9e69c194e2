"""Counting the public's views, downloads and empty searches, without robots and staff.

The browser reports a view, since the page itself may have come from a cache.
"""

import functools

from flask import Blueprint, Flask, Response, current_app, g, request, request_finished

from portal.curation.usage.counter import Kind, UsageCounter
from portal.formats.record import MAX_CATNO
from portal.web.middleware.auth import client_address
from portal.web.middleware.csrf import same_origin_only

blueprint = Blueprint("usage", __name__)

_MAX_AGENT = 400


def init_app(app: Flask) -> None:
    app.extensions["usage"] = UsageCounter()
    # A signal, since it must come after every hook.
    request_finished.connect(_store_when_sent, app)


def counter() -> UsageCounter:
    found: UsageCounter = current_app.extensions["usage"]
    return found


@blueprint.post("/usage")
@same_origin_only
def report() -> tuple[str, int]:
    """Take a page's word that an entry was viewed, or that a download `link` was followed."""
    catno, link = request.form.get("entry", 0, int), request.form.get("link", "")
    kind: Kind = "download" if link else "view"
    if 0 < catno <= MAX_CATNO and (visitor := _visitor(programs=False)):
        counter().add(visitor, kind, catno, link)
    return "", 204


def count_download(response: Response, catno: int | None, file: str) -> Response:
    """Count a file that is being sent. Of one that is fetched in parts, only the first counts."""
    is_start = response.headers.get("Content-Range", "bytes 0-").startswith("bytes 0-")
    is_sent = request.method == "GET" and response.status_code in (200, 206) and is_start
    if catno and is_sent and (visitor := _visitor(programs=True)):
        counter().add(visitor, "download", catno, file)
    return response


def count_empty_search(words: str, is_narrowed: bool) -> None:
    if visitor := _visitor(programs=False):
        counter().add_empty_search(visitor, words, is_narrowed)


def _visitor(programs: bool) -> str:
    """What tells one visitor from the next, or nothing for one who is not counted."""
    agent, user = request.headers.get("User-Agent", "")[:_MAX_AGENT], g.get("user")
    is_ahead = "prefetch" in request.headers.get("Sec-Purpose", "")
    if (user and user.is_staff) or is_ahead or _is_left_out(agent, programs):
        return ""
    return f"{client_address()} {agent}"


@functools.lru_cache(maxsize=2000)
def _is_left_out(agent: str, programs: bool) -> bool:
    """By COUNTER's lists. A program such as curl fetches a file for a person, but views nothing."""
    from counter_robots import is_machine, is_robot

    if is_machine(agent):
        return not programs
    return not agent or bool(is_robot(agent) or is_robot(agent.lower()))


def _store_when_sent(app: Flask, response: Response) -> None:
    if (counts := counter()).is_due:
        # Werkzeug does not close a response that it passes through.
        response.direct_passthrough = False
        response.call_on_close(counts.store)
