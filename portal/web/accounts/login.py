"""Signing in and out, forgotten passwords, and the first administrator."""

import datetime as dt
import re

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
from portal.web.accounts.forms import blueprint, form_values, new_password, render_with_error
from portal.web.context import db
from portal.web.middleware.auth import client_address, current_user, may, sign_in, sign_out
from portal.web.middleware.csrf import SavedForm, render_resubmit_page
from portal.web.middleware.idempotency import repeatable

RESETS_FOR_NAME, RESETS_FROM_ADDRESS = 3, 20
AN_HOUR = dt.timedelta(hours=1)
# Browsers read //host and /\host as other sites, and skip tabs and line ends while doing so.
_OWN_PATH = re.compile(r"/(?![/\\])[^\x00-\x1f\x7f]*")


@blueprint.route("/login", methods=["GET", "POST"])
@repeatable
def login() -> ResponseReturnValue:
    wanted = request.values.get("next", "")
    is_ours = _OWN_PATH.fullmatch(wanted) and wanted.startswith(f"{request.script_root}/")
    wanted = wanted if is_ours else ""
    if request.method != "POST":
        if current_user():
            return redirect(wanted or _home())
        return render_template("accounts/login.html", next=wanted)
    kept = _carried_form() if wanted else None
    name, password = form_values("name", "password").values()
    try:
        sign_in(authentication.check_password(db(), name, password, client_address()))
    except (BadInputError, ThrottledError) as error:
        return render_with_error("accounts/login.html", error, next=wanted, kept=kept)
    return render_resubmit_page(wanted, kept) if kept else redirect(wanted or _home(), 303)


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
        sign_in(authentication.choose_password(db(), token, new_password()))
    except BadInputError as error:
        return render_with_error("accounts/choose.html", error, user=user)
    flash(_("Your password is set, and you are signed in."), "success")
    return redirect(_home(), 303)


@blueprint.route("/setup/<token>", methods=["GET", "POST"])
def setup(token: str) -> ResponseReturnValue:
    authentication.check_setup_link(db(), token)
    if request.method != "POST":
        return render_template("accounts/setup.html")
    details = form_values("name", "full_name", "email", "agency")
    try:
        sign_in(authentication.first_administrator(db(), token, password=new_password(), **details))
    except BadInputError as error:
        return render_with_error("accounts/setup.html", error)
    flash(_("You are the administrator. Add your colleagues under More › Users."), "success")
    return redirect(_home(), 303)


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


def _carried_form() -> SavedForm | None:
    """The form that was sent after its session had ended, and rode along with the sign-in."""
    if "kept" not in request.form:
        return None
    fields = request.form.items(multi=True)
    carried = [(name.removeprefix("kept."), v) for name, v in fields if name.startswith("kept.")]
    return SavedForm.of(carried, request.form.getlist("kept_file"))


def _home() -> str:
    if may("see-staff-pages"):
        return url_for("staff.home")
    return url_for("archive.deposits" if may("contribute") else "account.own")
