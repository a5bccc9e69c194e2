"""Administrators add users, give them roles and disable them. They never learn a password."""

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.catalog.authorities import choices
from portal.core.accounts import users
from portal.core.accounts.authentication import invitation_path
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.core.mail.addresses import link_to
from portal.core.mail.outbox import NOBODY, send_mail
from portal.web.accounts.forms import blueprint, form_values, render_with_error
from portal.web.common import form_states
from portal.web.context import db, site_url
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches

FORM = "accounts/users/form.html"


@blueprint.get("/staff/users")
@needs("manage-users")
def list_users() -> str:
    return render_template("accounts/users/list.html", users=users.all_users(db()))


@blueprint.route("/staff/new-user", methods=["GET", "POST"])
@needs("manage-users")
def add_user() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template(FORM, agencies=_agencies())
    try:
        user = users.add_user(
            db(), roles=_roles(), **form_values("name", "full_name", "email", "agency")
        )
    except BadInputError as error:
        return render_with_error(FORM, error, agencies=_agencies())
    return _invite(user)


@blueprint.route("/staff/users/<name>", methods=["GET", "POST"])
@needs("manage-users")
@watches(form_states.account)
def edit_user(name: str) -> ResponseReturnValue:
    user = users.get_user(db(), name)
    if request.method != "POST":
        return render_template(FORM, user=user, agencies=_agencies())
    details = form_values("full_name", "email", "agency")
    try:
        user = users.change_user(
            db(), name, roles=_roles(), disabled="disabled" in request.form, **details
        )
    except BadInputError as error:
        return render_with_error(FORM, error, user=user, agencies=_agencies())
    flash(_("The account of %(name)s has been saved.", name=user.name), "success")
    # Administrators may just have given up their own right to the list.
    return redirect(url_for(".own" if user.name == signed_in().name else ".list_users"), 303)


@blueprint.post("/staff/users/<name>/link")
@needs("manage-users")
def password_link(name: str) -> str:
    return _invite(users.get_user(db(), name))


def _invite(user: User) -> str:
    path, mailed = invitation_path(db(), user), bool(user.email and settings().smtp_url)
    if mailed:
        text = _(
            "Your user name is %(name)s. Choose your password here within a week:\n\n%(link)s\n",
            name=user.name,
            link=link_to(path),
        )
        subject = _("Your account at %(site)s", site=settings().site_name)
        send_mail(db(), user.email, subject, text, audience=NOBODY)
    link = site_url() + path
    return render_template("accounts/users/link.html", user=user, link=link, mailed=mailed)


def _roles() -> list[str]:
    if roles := request.form.getlist("roles"):
        return roles
    raise BadInputError(_("Choose at least one role."), "roles")


def _agencies() -> list[str]:
    in_use = {user.agency for user in users.all_users(db()) if user.agency}
    return choices(db(), "agencies") or sorted(in_use)
