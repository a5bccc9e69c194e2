"""Registering, and confirming the address."""

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.archive import registration
from portal.core.accounts.rate_limits import ThrottledError
from portal.core.errors import BadInputError
from portal.web.accounts.forms import form_values, new_password, render_with_error
from portal.web.archive.routes import blueprint
from portal.web.context import db
from portal.web.middleware.auth import client_address, current_user, sign_in


@blueprint.route("/register", methods=["GET", "POST"])
def register() -> ResponseReturnValue:
    if current_user():
        return redirect(url_for(".deposits"))
    if request.method != "POST":
        return render_template("archive/register.html")
    details = form_values("full_name", "email", "agency", "purpose")
    try:
        registration.register(db(), **details, address=client_address())
    except (BadInputError, ThrottledError) as error:
        return render_with_error("archive/register.html", error)
    if settings().smtp_url:
        flash(_("We have sent you a link to confirm your email address."), "success")
    else:
        flash(_("This portal does not send email. Its administrator will pass the link on to you."))
    return redirect(url_for("account.login"), 303)


@blueprint.route("/register/<token>", methods=["GET", "POST"])
def confirm(token: str) -> ResponseReturnValue:
    """Confirms an address. A GET does not use the link up, since mail scanners open links too."""
    applicant = registration.applicant_of_link(db(), token)
    if request.method != "POST":
        return render_template("archive/confirm.html", applicant=applicant)
    try:
        sign_in(registration.confirm(db(), token, request.form.get("name", ""), new_password()))
    except BadInputError as error:
        return render_with_error("archive/confirm.html", error, applicant=applicant)
    flash(_("Your address is confirmed, and you are signed in."), "success")
    return redirect(url_for(".deposits" if applicant.purpose else ".front"), 303)
