"""Asking for the second factor at sign-in, and setting it up, changing and resetting it."""

from flask import abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.accounts import second_factor, users
from portal.core.accounts.rate_limits import ThrottledError
from portal.core.accounts.second_factor import FIELD, NEW_FIELD
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.web.accounts.entering import carried_form, go_on, home, wanted_path
from portal.web.accounts.forms import blueprint, check_current_password, render_with_error
from portal.web.context import db
from portal.web.middleware.auth import COOKIE, current_user, needs, sign_in, signed_in
from portal.web.middleware.idempotency import repeatable

CODE, ENROL, RECOVERY, MANAGE = (
    f"accounts/second_factor/{page}.html" for page in ("code", "enrol", "recovery", "manage")
)
FEW_RECOVERY_CODES = 3


@blueprint.route("/login/code", methods=["GET", "POST"])
@repeatable
def ask_for_code() -> ResponseReturnValue:
    """The second step of signing in. Whoever must have a second factor and has none enrols here."""
    wanted, kept = wanted_path(), carried_form()
    if current_user():
        return go_on(wanted)
    if not (user := _half_signed_in()):
        flash(_("That took too long. Sign in again."), "warning")
        return render_template("accounts/login.html", next=wanted, kept=kept)
    if not user.has_second_factor:
        return _enrol(user, next=wanted, kept=kept, is_signing_in=True)
    if FIELD not in request.form:
        return render_template(CODE, next=wanted, kept=kept)
    try:
        second_factor.check_code(db(), user.name, request.form[FIELD])
    except (BadInputError, ThrottledError) as error:
        return render_with_error(CODE, error, next=wanted, kept=kept)
    sign_in(user, is_verified=True)
    if second_factor.recovery_codes_left(db(), user.name) <= FEW_RECOVERY_CODES:
        flash(_("Your recovery codes are running out. Make new ones under My account."), "warning")
    return go_on(wanted)


@blueprint.route("/account/second-factor/new", methods=["GET", "POST"])
@needs("own-account")
def set_up_second_factor() -> ResponseReturnValue:
    return _enrol(signed_in(), next=url_for(".own"))


@blueprint.route("/account/second-factor", methods=["GET", "POST"])
@needs("own-account")
def own_second_factor() -> ResponseReturnValue:
    user = signed_in()
    if not user.has_second_factor:
        return redirect(url_for(".set_up_second_factor"), 303)
    shown = {"user": user, "left": second_factor.recovery_codes_left(db(), user.name)}
    if request.method != "POST":
        return render_template(MANAGE, **shown)
    if "remove" in request.form and user.needs_second_factor:
        abort(403, _("This portal requires a second factor of all staff."))
    try:
        second_factor.check_code(db(), user.name, request.form.get(FIELD, ""))
    except (BadInputError, ThrottledError) as error:
        return render_with_error(MANAGE, error, **shown)
    if "remove" not in request.form:
        codes = second_factor.new_recovery_codes(db(), user.name)
        return render_template(RECOVERY, codes=codes, next=url_for(".own"))
    second_factor.remove(db(), user.name, user.name)
    sign_in(users.get_user(db(), user.name))
    flash(_("Your second factor is turned off."), "success")
    return redirect(url_for(".own"), 303)


@blueprint.post("/staff/users/<name>/second-factor/reset")
@needs("manage-users")
def reset_second_factor(name: str) -> ResponseReturnValue:
    user = users.get_user(db(), name)
    if user.name == signed_in().name:  # One's own takes a code.
        return redirect(url_for(".own_second_factor"), 303)
    second_factor.remove(db(), user.name, signed_in().name)
    flash(_("The second factor of %(name)s has been reset.", name=user.name), "success")
    return redirect(url_for(".edit_user", name=user.name), 303)


def _half_signed_in() -> User | None:
    token = request.cookies.get(COOKIE, "")
    if not (user := users.user_of_token(db(), token, "first-factor")):
        return None
    # Looked up again under the lock, since an enrolment elsewhere ends this sign-in.
    users.locked_row(db(), user.name)
    return users.user_of_token(db(), token, "first-factor")


def _enrol(user: User, **shown: object) -> ResponseReturnValue:
    import segno

    key = second_factor.offered_key(db(), request.cookies[COOKIE])
    qr_code = segno.make(second_factor.enrolment_uri(user.name, key), micro=False)
    form = {"user": user, "key": key, "qr_code": qr_code.svg_data_uri(light="#fff", omitsize=True)}
    if NEW_FIELD not in request.form:
        return render_template(ENROL, **form, **shown)
    try:
        # A browser that was left signed in is not enough.
        if user.has_second_factor:
            second_factor.check_code(db(), user.name, request.form.get(FIELD, ""))
        elif current_user() and user.has_password:
            check_current_password(user.name)
        codes = second_factor.enrol(db(), user.name, key, request.form[NEW_FIELD])
    except (BadInputError, ThrottledError) as error:
        return render_with_error(ENROL, error, **form, **shown)
    sign_in(users.get_user(db(), user.name), is_verified=True)
    return render_template(RECOVERY, codes=codes, **shown | {"next": shown["next"] or home()})
