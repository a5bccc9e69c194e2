"""The blueprint and helpers of the editing pages, and the redirect from a merged entry."""

import re

from flask import Blueprint, current_app, redirect, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import NotFound

from phrases import gettext as _
from portal.core.errors import BadInputError, MovedError
from portal.core.text.cleaning import line
from portal.formats.record import MAX_CATNO
from portal.search.parameters import parse_integer
from portal.web.common.templating import address

MAX_NOTE = 500

blueprint = Blueprint("editing", __name__)


def redirect_to_entry(catno: int) -> ResponseReturnValue:
    return redirect(url_for("editing.entry_page", catno=catno), 303)


def requested_number(name: str) -> int | None:
    """Read a whole number from the form or the URL."""
    return parse_integer(name, request.values.get(name), 0, 1, MAX_CATNO) or None


def typed_catno(name: str) -> int | None:
    """Read a catalogue number that was typed into a form, perhaps as pages show it: `No. 12`."""
    if not (typed := line(request.values.get(name, ""))):
        return None
    found = re.fullmatch(r"(?:n[or]\.?|#)? ?([0-9]{1,10})", typed, re.IGNORECASE)
    if not found or not 0 < int(found[1]) <= MAX_CATNO:
        raise BadInputError(_("“%(text)s” is not a catalogue number.", text=typed[:40]), name)
    return int(found[1])


def submitted_note(name: str = "note") -> str:
    return line(request.form.get(name, ""))[:MAX_NOTE]


@blueprint.app_errorhandler(MovedError)
def _moved(error: MovedError) -> ResponseReturnValue:
    route = request.view_args or {}
    moved = {name: error.successor for name, old in route.items() if str(old) == str(error.catno)}
    if not moved or request.method not in ("GET", "HEAD"):
        return current_app.handle_http_exception(NotFound(str(error)))
    arguments = request.args.items(multi=True)
    response = redirect(address(request.endpoint or "", arguments, **route | moved), 301)
    # The entry may yet be restored, or its successor withdrawn.
    response.cache_control.no_cache = True
    return response
