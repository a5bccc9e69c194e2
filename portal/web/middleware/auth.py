"""Authentication and authorisation middleware. It also keeps private pages out of caches."""

import functools
import ipaddress
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from flask import Flask, Request, Response, after_this_request, current_app, g, request, session
from flask.sessions import SecureCookieSession, SecureCookieSessionInterface
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

from portal.catalog import permissions
from portal.catalog.entries import load
from portal.catalog.viewer import STAFF
from portal.core.accounts import authentication, tokens
from portal.core.accounts.rate_limits import ThrottledError
from portal.core.accounts.users import User, user_of_token
from portal.core.db.database import database
from portal.formats.record import Entry
from portal.web.context import db

P = ParamSpec("P")
R = TypeVar("R")
V = TypeVar("V", bound=Callable[..., Any])

COOKIE = "graticule_user"
# Programs use these, with a token or with nothing. A cookie counts for nothing there.
COOKIELESS = (
    "/api/",
    "/embed/",
    "/csw/",
    "/oai/",
    "/stac/",
    "/health/",
    "/ready/",
    "/metrics/",
    "/static/",
)
PRIVATE = "private, no-store"


class NotSignedInError(Exception):
    """The view needs a signed-in user. The response leads to the sign-in page."""


class _Cookies(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure

    def get_cookie_path(self, app: Flask) -> str:
        return cookie_path()

    def open_session(self, app: Flask, request: Request) -> SecureCookieSession | None:
        # Most requests bring none, and need no signer to be set up.
        if self.get_cookie_name(app) not in request.environ.get("HTTP_COOKIE", ""):
            return self.session_class()
        return super().open_session(app, request)


def init_app(app: Flask) -> None:
    with database().transaction() as transaction:
        app.secret_key = tokens.site_secret(transaction, "cookies")
    app.config.update(SESSION_COOKIE_NAME="graticule_forms", SESSION_COOKIE_SAMESITE="Lax")
    app.session_interface = _Cookies()
    app.before_request(_recognise)
    app.after_request(_keep_private)
    app.register_error_handler(ThrottledError, _too_many)
    app.jinja_env.globals.update(may=may, current_user=current_user)


def needs(action: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Require a permission for a view.

    Guard a view, below its route. The route's `catno`, if any, names the entry acted on.
    """
    permissions.RULES[action]  # A mistyped action fails at the start.

    def guard(view: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(view)
        def guarded(*args: P.args, **kwargs: P.kwargs) -> R:
            user, entry, catno = signed_in(), None, kwargs.get("catno")
            if isinstance(catno, int) and permissions.may_sometimes(user, action):
                entry = load(db(), catno)
            permissions.require(db(), user, action, entry)
            _see_as_staff()
            return view(*args, **kwargs)

        guarded.needs = action  # type: ignore[attr-defined]
        return guarded

    return guard


def staff_see_all(view: V) -> V:
    """Mark a public view, below its route, that shows staff unreleased entries too."""
    view.staff_see_all = True  # type: ignore[attr-defined]
    return view


def view_attribute(name: str) -> Any:
    """Return what a decorator has set on the current view, or None."""
    return getattr(current_app.view_functions.get(request.endpoint or ""), name, None)


def current_user() -> User | None:
    g.depends_on_user = True
    user: User | None = g.get("user")
    return user


def signed_in() -> User:
    """Return the current user, or raise NotSignedInError."""
    if user := current_user():
        return user
    raise NotSignedInError


def may(action: str, entry: Entry | None = None) -> bool:
    user = current_user()
    return user is not None and permissions.may(db(), user, action, entry)


def require(action: str, entry: Entry | None = None) -> None:
    permissions.require(db(), signed_in(), action, entry)


def sign_in(user: User, *, is_verified: bool = False) -> None:
    """Start a session, or, where a second factor is due, only a token to give that with.

    `is_verified` says that the second factor has been given.
    """
    sign_out()
    if is_verified or not (user.has_second_factor or user.needs_second_factor):
        g.user, g.cookie = user, authentication.start_session(db(), user.name)
    else:
        g.cookie = tokens.issue(db(), "first-factor", user.name)


def sign_out() -> None:
    if token := request.cookies.get(COOKIE):
        tokens.consume(db(), token, *tokens.SIGN_INS)
    # Forms made for one user are not good for the next.
    session.pop("csrf_token", None)
    g.pop("csrf_token", None)
    if "cookie" not in g:
        after_this_request(_write_cookie)
    g.user, g.cookie = None, ""


def client_address() -> str:
    """Return the client's key for rate limits: its IPv4 address, or its IPv6 network."""
    try:
        address = ipaddress.IPv6Address(request.remote_addr)
    except ValueError:
        return request.remote_addr or ""
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def cookie_options() -> dict[str, Any]:
    return {"httponly": True, "samesite": "Lax", "secure": request.is_secure}


def cookie_path() -> str:
    """Return the portal's path prefix, so that other applications on the host get no cookies."""
    return request.script_root or "/"


def is_cookieless() -> bool:
    return f"{request.path}/".startswith(COOKIELESS)


def _recognise() -> None:
    if is_cookieless() or not (token := request.cookies.get(COOKIE)):
        return
    g.user = user_of_token(db(), token, "session")
    # Otherwise staff see the public's results, so that they can check what the public finds.
    if any(request.args.getlist("status")) or view_attribute("staff_see_all"):
        _see_as_staff()


def _see_as_staff() -> None:
    if may("see-staff-pages"):
        g.viewer = STAFF


def _keep_private(response: Response) -> Response:
    if is_cookieless():
        return response
    same_for_all = response.cache_control.public and "depends_on_user" not in g
    if not same_for_all:
        response.vary.add("Cookie")
        if g.get("user") or "csrf_token" in g or "cookie" in g or session.modified:
            response.headers["Cache-Control"] = PRIVATE
    return response


def _write_cookie(response: Response) -> Response:
    options: dict[str, Any] = cookie_options() | {"path": cookie_path()}
    if g.cookie:
        response.set_cookie(COOKIE, g.cookie, **options)
    else:
        response.delete_cookie(COOKIE, **options)
    return response


def _too_many(error: ThrottledError) -> ResponseReturnValue:
    return current_app.handle_http_exception(TooManyRequests(str(error), retry_after=error.seconds))
