"""Sending what is drawn from a preview."""

from collections.abc import Callable

from flask import Response, request

from portal.core.accounts.tokens import digest


def send_drawn(state: object, media_type: str, draw: Callable[[], bytes]) -> Response:
    """Sends what `draw` gives, unless the browser has it for this `state` already."""
    response, tag = Response(mimetype=media_type), digest(repr(state))[:24]
    response.set_etag(tag, weak=True)
    if request.if_none_match.contains_weak(tag):
        response.status_code = 304
    else:
        response.set_data(draw())
    return shared(response)


def shared(response: Response) -> Response:
    """Other sites' viewers may read it. They send no cookies, so they get only what is public."""
    response.headers["Access-Control-Allow-Origin"] = "*"
    # Revalidated each time, so that hiding or withdrawing takes effect at once.
    response.headers["Cache-Control"] = "private, no-cache"
    return response
