"""Middleware that makes every form act once, however often it is sent.

`csrf_field()` gives each form a random key. A post stores a hash of that key and of what was sent,
in the transaction of the change itself. A repeat waits for that transaction, and gets its answer.
"""

import datetime as dt
import secrets
from collections.abc import Callable
from typing import Any, TypeVar

import orjson
from flask import Flask, Response, flash, g, redirect, render_template, request, session
from flask.typing import ResponseReturnValue
from sqlalchemy import delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from phrases import gettext as _
from portal.core.accounts.models import TokenRow
from portal.core.accounts.tokens import digest
from portal.web.context import db
from portal.web.middleware.auth import is_cookieless, view_attribute

V = TypeVar("V", bound=Callable[..., Any])

FIELD = "form_key"
KEPT = dt.timedelta(days=1)
# A repeat this soon is a double click, whose sender never saw the first answer.
DOUBLE_CLICK = dt.timedelta(seconds=10)


def init_app(app: Flask) -> None:
    app.before_request(_answer_repeat)
    app.after_request(_remember_answer)


def new_key() -> str:
    return secrets.token_urlsafe(16)


def repeatable(view: V) -> V:
    """Mark a view, below its route, that must run each time, and is safe to."""
    view.repeatable = True  # type: ignore[attr-defined]
    return view


def previews(view: V) -> V:
    """Mark a view, below its route, that has changed nothing unless it redirects."""
    view.previews = True  # type: ignore[attr-defined]
    return view


def _answer_repeat() -> ResponseReturnValue | None:
    if request.method != "POST" or request.endpoint is None or is_cookieless():
        return None
    if view_attribute("repeatable") or FIELD not in request.form:
        return None
    key = _fingerprint()
    first = insert(TokenRow).values(digest=key, kind="form", label="", expires_at=func.now() + KEPT)
    if db().scalar(first.on_conflict_do_nothing().returning(TokenRow.id)):
        g.form_fingerprint = key
        return None
    is_recent = TokenRow.made_at > func.now() - DOUBLE_CLICK
    earlier = select(TokenRow.label, is_recent).filter_by(digest=key)
    label, is_double_click = db().execute(earlier).one()
    location, messages = orjson.loads(label) if label else (None, [])
    said = _("This form had already been sent, so nothing was done again.")
    if not location:
        # The first answer was a page. It is not stored, since it may show a secret once.
        return render_template("accounts/already_sent.html", message=said)
    for category, message in messages if is_double_click else [("info", said)]:
        if (category, message) not in session.get("_flashes", ()):
            flash(message, category)
    return redirect(location, 303)


def _remember_answer(response: Response) -> Response:
    # A refusal is rolled back, and the key with it.
    if not (key := g.pop("form_fingerprint", None)) or response.status_code >= 400:
        return response
    if response.location:
        messages = [(kind, str(text)) for kind, text in session.get("_flashes", ())]
        label = orjson.dumps([response.location, messages]).decode()
        db().execute(update(TokenRow).filter_by(digest=key).values(label=label))
    elif view_attribute("previews"):
        db().execute(delete(TokenRow).filter_by(digest=key))
    return response


def _fingerprint() -> str:
    """The same form with other values, or another button pressed, is a new request."""
    files = []
    for name, file in request.files.items(multi=True):
        files.append((name, file.filename, file.stream.seek(0, 2)))
        file.stream.seek(0)
    user = g.user.name if g.get("user") else ""
    return digest(repr((user, request.full_path, list(request.form.items(multi=True)), files)))
