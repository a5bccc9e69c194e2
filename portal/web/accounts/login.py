"""Signing in and out, forgotten passwords, and the first administrator."""

import datetime as dt

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.core.accounts import authentication
from portal.core.accounts.rate_limits import ThrottledError, throttle
from portal.core.accounts.tasks import mail_reset_link
from portal.core.accounts.users import normalized_name
from portal.core.errors import BadInputError
from portal.core.mail.addresses import link_to
from portal.web.accounts.entering import carried_form, enter, go_on, home, wanted_path
from portal.web.accounts.forms import blueprint, form_values, new_password, render_with_error
from portal.web.context import db
from portal.web.middleware.auth import client_address, current_user, sign_out
from portal.web.middleware.csrf import same_origin_only
from portal.web.middleware.idempotency import repeatable

RESETS_FOR_NAME, RESETS_FROM_ADDRESS = 3, 20
AN_HOUR = dt.timedelta(hours=1)


@blueprint.route("/login", methods=["GET", "POST"])
@repeatable
def login() -> ResponseReturnValue:
    wanted, kept = wanted_path(), carried_form()
    if request.method != "POST":
        if current_user():
            return redirect(wanted or home())
        return render_template("accounts/login.html", next=wanted)
    name, password = form_values("name", "password").values()
    try:
        user = authentication.check_password(db(), name, password, client_address())
    except (BadInputError, ThrottledError) as error:
        return render_with_error("accounts/login.html", error, next=wanted, kept=kept)
    return enter(user, wanted)


@blueprint.post("/login/resume")
@repeatable
@same_origin_only
def resume() -> ResponseReturnValue:
    """Goes on with a kept form. A sign-in in another tab has outdated this page's CSRF token."""
    if current_user():
        return go_on(wanted_path())
    return render_template("accounts/login.html", next=wanted_path(), kept=carried_form())


@blueprint.post("/logout")
def logout() -> ResponseReturnValue:
    sign_out()
    flash(_("You have signed out."), "success")
    return redirect(url_for(".login"), 303)


@blueprint.route("/password", methods=["GET", "POST"])
def forgot_password() -> ResponseReturnValue:
    has_mail = bool(settings().smtp_url)
    if request.method != "POST" or not has_mail:
        return render_template("accounts/forgot.html", has_mail=has_mail)
    try:
        _ask_for_reset(normalized_name(request.form.get("who", "")))
    except (BadInputError, ThrottledError) as error:
        return render_with_error("accounts/forgot.html", error, has_mail=True)
    flash(_("If that account has an email address, we have sent it a link."), "success")
    return redirect(url_for(".login"), 303)


@blueprint.route("/password/<token>", methods=["GET", "POST"])
def choose_password(token: str) -> ResponseReturnValue:
    """Opening the link does not use it up, since mail scanners open links too."""
    user = authentication.user_of_link(db(), token)
    if request.method != "POST":
        return render_template("accounts/choose.html", user=user)
    try:
        user = authentication.choose_password(db(), token, new_password())
    except BadInputError as error:
        return render_with_error("accounts/choose.html", error, user=user)
    answer = enter(user)
    if current_user():
        flash(_("Your password is set, and you are signed in."), "success")
    else:
        flash(_("Your password is set."), "success")
    return answer


@blueprint.route("/setup/<token>", methods=["GET", "POST"])
def setup(token: str) -> ResponseReturnValue:
    authentication.check_setup_link(db(), token)
    if request.method != "POST":
        return render_template("accounts/setup.html")
    details = form_values("name", "full_name", "email", "agency")
    try:
        user = authentication.first_administrator(db(), token, password=new_password(), **details)
    except BadInputError as error:
        return render_with_error("accounts/setup.html", error)
    flash(_("You are the administrator. Add your colleagues under More › Users."), "success")
    return enter(user)


def _ask_for_reset(who: str) -> None:
    if not who:
        raise BadInputError(_("Enter your user name or email address."), "who")
    throttle(f"reset from {client_address()}", RESETS_FROM_ADDRESS, AN_HOUR)
    throttle(f"reset for {who}", RESETS_FOR_NAME, AN_HOUR)
    subject = _("Your password for %(site)s", site=settings().site_name)
    text = _(
        "Someone asked for a new password for the account {name}.\n"
        "Choose one here within an hour:\n\n{link}\n\n"
        "If that was not you, ignore this message. Your password stays as it is.\n"
    )
    mail_reset_link.enqueue(db(), who, subject, text, link_to(""))
