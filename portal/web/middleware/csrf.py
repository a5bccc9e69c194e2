"""Middleware for form posts: the size limit, the sign-in check and the CSRF check.

A form whose session or token has expired is not lost: it comes back, ready to be sent again.
"""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO, Any, TypeVar
from urllib.parse import urlsplit

from flask import (
    Flask,
    Request,
    current_app,
    g,
    jsonify,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import generate_csrf, validate_csrf
from markupsafe import Markup
from werkzeug.datastructures import ImmutableMultiDict
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge
from werkzeug.formparser import FormDataParser
from wtforms import ValidationError

from phrases import gettext as _
from portal.web.middleware import idempotency
from portal.web.middleware.auth import NotSignedInError, is_cookieless, signed_in, view_attribute
from portal.web.middleware.proxy import ORIGINAL_HOST

V = TypeVar("V", bound=Callable[..., Any])

MAX_BODY = 10 * 2**20
# Room for the entry form with all its lists full. A form with files has far fewer.
MAX_FIELDS = 100_000
MAX_PARTS = 10_000
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# The field that tells `stale_forms` what the page showed.
SEEN = "form_seen"
_RENEWED = ("csrf_token", idempotency.FIELD)


@dataclass(frozen=True, slots=True)
class SavedForm:
    """A rejected form's values, kept to submit again. Passwords and files are left out."""

    fields: list[tuple[str, str]]
    files: list[str]

    @classmethod
    def of(cls, fields: Iterable[tuple[str, str]], files: Iterable[str]) -> "SavedForm":
        kept = [(n, value) for n, value in fields if n not in _RENEWED and "password" not in n]
        return cls(kept, list(files))


class _FormParser(FormDataParser):
    """Werkzeug counts the fields only of a form with files, and holds any other in memory whole."""

    def parse(self, stream: IO[bytes], mimetype: str, *more: Any, **options: Any) -> Any:
        if mimetype == "application/x-www-form-urlencoded":
            body = b""
            while len(body) <= MAX_BODY and (chunk := stream.read(MAX_BODY)):
                body += chunk
            if len(body) > MAX_BODY or body.count(b"&") >= MAX_FIELDS:
                raise RequestEntityTooLarge
            stream = io.BytesIO(body)
        return super().parse(stream, mimetype, *more, **options)


class _Request(Request):
    form_data_parser_class = _FormParser


def init_app(app: Flask) -> None:
    app.request_class = _Request
    app.config.update(
        MAX_CONTENT_LENGTH=MAX_BODY,
        MAX_FORM_MEMORY_SIZE=MAX_BODY,
        MAX_FORM_PARTS=MAX_PARTS,
        # A token lasts as long as its cookie, which ends with the browser or the session.
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.before_request(_check_post)
    app.register_error_handler(NotSignedInError, _ask_to_sign_in)
    app.jinja_env.globals.update(csrf_token=generate_csrf, csrf_field=csrf_field)


def max_body_size(size: Callable[[], int]) -> Callable[[V], V]:
    """Mark a view, below its route, that takes more bytes than `MAX_BODY`."""

    def mark(view: V) -> V:
        view.max_body_size = size  # type: ignore[attr-defined]
        return view

    return mark


def same_origin_only(view: V) -> V:
    """Mark a view, below its route, whose form is the same for everyone and so has no token.

    The browser's word that the form is ours must do, so this is for harmless acts alone.
    """
    view.same_origin_only = True  # type: ignore[attr-defined]
    return view


def secret_address(view: V) -> V:
    """Mark a view, below its route, that goes by a secret in its address and by no cookie.

    Whoever could forge a post to it could as well send it, so it needs no token.
    """
    view.secret_address = True  # type: ignore[attr-defined]
    return view


def csrf_field() -> Markup:
    """Return the hidden fields of every form: its token, its key, and what its page showed."""
    fields = {
        "csrf_token": generate_csrf(),
        idempotency.FIELD: idempotency.new_key(),
        # A form that comes back with a fault is as old as it was.
        SEEN: g.get("seen") or g.get("sent_seen"),
    }
    hidden = Markup('<input type="hidden" name="{}" value="{}">')
    return Markup().join(hidden.format(name, value) for name, value in fields.items() if value)


def saved_form() -> SavedForm:
    files = [name for name, file in request.files.items() if file.filename]
    return SavedForm.of(request.form.items(multi=True), files)


def render_resubmit_page(address: str, kept: SavedForm, status: int = 200) -> ResponseReturnValue:
    """Show a page from which the saved form can be submitted again."""
    return render_template("accounts/send_again.html", target=address, kept=kept), status


def _check_post() -> ResponseReturnValue | None:
    if size := view_attribute("max_body_size"):
        request.max_content_length = size()
    if request.method in SAFE_METHODS or request.endpoint is None or is_cookieless():
        return None
    if view_attribute("needs"):
        signed_in()
    # PostgreSQL cannot store NUL, which comes along with text pasted from some PDFs.
    request.form = ImmutableMultiDict(
        (name, value.replace("\0", "")) for name, value in request.form.items(multi=True)
    )
    g.sent_seen = request.form.get(SEEN)
    if view_attribute("secret_address") or (view_attribute("same_origin_only") and _is_from_here()):
        return None
    try:
        validate_csrf(request.headers.get("X-CSRFToken") or request.form.get("csrf_token"))
    except ValidationError as error:
        if kept := _kept_form():
            return render_resubmit_page(here(), kept, 400)
        said = _("The form has expired, or came from another site. Open the page again.")
        if "X-CSRFToken" in request.headers and _is_from_here():
            # Our own script can go on with the new token, after a sign-in in another tab.
            return jsonify(code="BadRequest", description=said, csrf_token=generate_csrf()), 400
        raise BadRequest(said) from error
    return None


def _ask_to_sign_in(error: NotSignedInError) -> ResponseReturnValue:
    if _is_script():
        said = _("You are not signed in. Sign in from another tab, then try again here.")
        return jsonify(code="Unauthorized", description=said), 401
    if request.method in SAFE_METHODS:
        return redirect(url_for("account.login", next=here()))
    kept = _kept_form()
    page = render_template("accounts/login.html", next=here() if kept else "", kept=kept)
    return current_app.make_response((page, 401))


def _kept_form() -> SavedForm | None:
    """Only from our own pages: offering another site's form would complete its forgery."""
    if _is_script() or not _is_from_here():
        return None
    return saved_form()


def _is_from_here() -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site == "same-origin"
    host = (request.origin or "").partition("://")[2]
    return bool(host) and host in (request.host, request.environ.get(ORIGINAL_HOST))


def _is_script() -> bool:
    return (
        request.accept_mimetypes.best == "application/json"
        or request.is_json
        or "X-CSRFToken" in request.headers
    )


def here() -> str:
    url = urlsplit(request.url)
    return url.path + (f"?{url.query}" if url.query else "")
