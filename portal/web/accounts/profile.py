"""One's own password and API tokens."""

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.accounts import tokens, users
from portal.core.accounts.rate_limits import ThrottledError
from portal.core.errors import BadInputError
from portal.web.accounts.forms import (
    blueprint,
    check_current_password,
    new_password,
    render_with_error,
)
from portal.web.context import db
from portal.web.middleware.auth import needs, sign_in, signed_in

PAGE = "accounts/own.html"


@blueprint.get("/account")
@needs("own-account")
def own() -> str:
    return render_template(PAGE, **_shown())


@blueprint.post("/account/password")
@needs("own-account")
def change_password() -> ResponseReturnValue:
    user = signed_in()
    try:
        check_current_password(user.name)
        users.set_password(db(), user.name, new_password())
    except (BadInputError, ThrottledError) as error:
        return render_with_error(PAGE, error, **_shown())
    sign_in(user, is_verified=True)
    flash(_("Your password has been changed, and you are signed out everywhere else."), "success")
    return redirect(url_for(".own"), 303)


@blueprint.post("/account/tokens")
@needs("own-account")
def new_token() -> ResponseReturnValue:
    try:
        token = tokens.new_api_token(db(), signed_in().name, request.form.get("label", ""))
    except BadInputError as error:
        return render_with_error(PAGE, error, **_shown())
    return render_template(PAGE, new_token=token, **_shown())


@blueprint.post("/account/tokens/<int:number>/revoke")
@needs("own-account")
def revoke_token(number: int) -> ResponseReturnValue:
    tokens.revoke_api_token(db(), signed_in().name, number)
    flash(_("The token has been revoked."), "success")
    return redirect(url_for(".own"), 303)


def _shown() -> dict[str, object]:
    return {"user": signed_in(), "tokens": tokens.api_tokens(db(), signed_in().name)}
