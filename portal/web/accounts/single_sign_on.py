"""Signing in through the survey's OpenID Connect provider."""

import datetime as dt
import logging
from dataclasses import asdict
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, abort, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.core import clock
from portal.core.accounts import oidc, second_factor, single_sign_on, users
from portal.core.accounts.authentication import check_password
from portal.core.accounts.rate_limits import ThrottledError, throttle
from portal.core.accounts.single_sign_on import Identity, UnprovenError
from portal.core.errors import BadInputError, ForbiddenError
from portal.core.http.errors import RemoteError
from portal.web.accounts.entering import enter, go_on, wanted_path
from portal.web.accounts.forms import blueprint, form_values, render_with_error
from portal.web.context import db, site_url
from portal.web.middleware.auth import client_address, needs, sign_in, signed_in
from portal.web.middleware.idempotency import repeatable

CALLBACK = "/login/oidc/callback"
LINK_PAGE = "accounts/link.html"
LIFETIME = dt.timedelta(minutes=15)
# Each makes the portal ask the provider. A whole office may share an address.
FROM_ADDRESS_IN_A_MINUTE = 120
# The cookie holds the attempts of a few tabs, and must stay under 4 kB.
MAX_ATTEMPTS, MAX_NEXT = 3, 500
_ATTEMPTS, _UNPROVEN = "oidc attempts", "oidc identity"

log = logging.getLogger(__name__)


def init_app(app: Flask) -> None:
    single_sign_on.roles_by_group()  # A mistyped role fails at the start.
    app.jinja_env.globals.update(provider_name=provider_name, roles_by_group=_has_groups)


def provider_name() -> str:
    """What to call the provider. Empty if there is none."""
    issuer = settings().oidc_issuer
    return issuer and (settings().oidc_name or urlsplit(issuer).hostname or "")


@blueprint.get("/login/oidc")
def start_single_sign_on() -> ResponseReturnValue:
    """A link, since the content security policy lets no form lead to another site."""
    _admit()
    wanted, attempt = wanted_path(), oidc.Attempt(site_url() + CALLBACK)
    try:
        address = oidc.authorization_url(attempt)
    except RemoteError as error:
        return _failed(error, wanted)
    latest = _stamped(asdict(attempt), wanted if len(wanted) <= MAX_NEXT else "")
    session[_ATTEMPTS] = [*session.get(_ATTEMPTS, ()), latest][-MAX_ATTEMPTS:]
    return redirect(address)


@blueprint.get(CALLBACK)
def finish_single_sign_on() -> ResponseReturnValue:
    _admit()
    begun, state = session.get(_ATTEMPTS, ()), request.args.get("state")
    ours = next((each for each in begun if each["values"]["state"] == state), None)
    if not ours or not _is_fresh(ours):
        return _refused(_("That took too long. Sign in again."))
    session[_ATTEMPTS], wanted = [each for each in begun if each is not ours], ours["next"]
    if request.args.get("error") == "access_denied":
        return _refused(_("%(provider)s did not sign you in.", provider=provider_name()), wanted)
    try:
        if not (code := request.args.get("code")):
            raise RemoteError(f"It gives no code, but {request.args.get('error', '')[:60]!r}.")
        identity = single_sign_on.identity_of(oidc.claims_for(oidc.Attempt(**ours["values"]), code))
    except RemoteError as error:
        return _failed(error, wanted)
    return _enter_as(identity, wanted)


@blueprint.route("/login/oidc/link", methods=["GET", "POST"])
@repeatable
def link_account() -> ResponseReturnValue:
    """Links an account that no verified address vouches for, by its password and second factor."""
    waiting = session.get(_UNPROVEN)
    if not waiting or not _is_fresh(waiting):
        return _refused(_("That took too long. Sign in again."))
    identity, wanted = Identity(**waiting["values"]), waiting["next"]
    if request.method != "POST":
        return render_template(LINK_PAGE, identity=identity)
    if "new" in request.form:
        del session[_UNPROVEN]
        return _enter_as(identity, wanted, is_new=True)
    name, password, code = form_values("name", "password", second_factor.FIELD).values()
    try:
        users.lock_accounts(db())  # Before the account's row, as everywhere else.
        user = check_password(db(), name, password, client_address())
        if user.has_second_factor:
            second_factor.check_code(db(), user.name, code)
        user = single_sign_on.link(db(), user.name, identity)
    except (BadInputError, ThrottledError) as error:
        return render_with_error(LINK_PAGE, error, identity=identity)
    except ForbiddenError as error:
        return _refused(str(error), wanted)
    del session[_UNPROVEN]
    if not user.has_second_factor:
        return enter(user, wanted)
    sign_in(user, is_verified=True)
    return go_on(wanted)


@blueprint.post("/staff/users/<name>/unlink")
@needs("manage-users")
def unlink_account(name: str) -> ResponseReturnValue:
    if users.normalized_name(name) == signed_in().name:
        raise BadInputError(_("That would lock you out. Ask another administrator."))
    user = single_sign_on.unlink(db(), name, signed_in().name)
    flash(_("%(name)s is unlinked, and needs a password now.", name=user.name), "success")
    return redirect(url_for(".edit_user", name=user.name), 303)


def _enter_as(identity: Identity, wanted: str, is_new: bool = False) -> ResponseReturnValue:
    try:
        return enter(single_sign_on.account_for(db(), identity, is_new=is_new), wanted)
    except UnprovenError:
        session[_UNPROVEN] = _stamped(asdict(identity), wanted)
        return redirect(url_for(".link_account"), 303)
    except ForbiddenError as error:
        return _refused(str(error), wanted)


def _has_groups() -> bool:
    return bool(settings().oidc_roles)


def _admit() -> None:
    if not settings().oidc_issuer:
        abort(404)
    key = f"single sign-on from {client_address()}"
    throttle(key, FROM_ADDRESS_IN_A_MINUTE, dt.timedelta(minutes=1))


def _stamped(values: dict[str, Any], wanted: str) -> dict[str, Any]:
    return {"values": values, "next": wanted, "until": (clock.now() + LIFETIME).timestamp()}


def _is_fresh(stamped: dict[str, Any]) -> bool:
    return bool(stamped["until"] > clock.now().timestamp())


def _failed(error: RemoteError, wanted: str) -> ResponseReturnValue:
    log.warning("Signing in through %s failed: %s", settings().oidc_issuer, error)
    said = _(
        "Signing in through %(provider)s does not work just now. Try again later, or tell an "
        "administrator, who finds the cause in the log.",
        provider=provider_name(),
    )
    return _refused(said, wanted)


def _refused(reason: str, wanted: str = "") -> ResponseReturnValue:
    """A redirect, which commits any loss of roles and takes the code out of the address bar."""
    flash(reason, "error")
    return redirect(url_for(".login", next=wanted or None), 303)
