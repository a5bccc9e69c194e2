"""Following a search: its feed, and asking for, confirming and leaving its mail."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.core.accounts.rate_limits import ThrottledError
from portal.core.errors import BadInputError
from portal.search.following import subscriptions
from portal.web.accounts.forms import render_with_error
from portal.web.common.templating import address
from portal.web.context import db, requested_query
from portal.web.discovery.results_page import SearchLinks
from portal.web.middleware.auth import client_address
from portal.web.middleware.csrf import secret_address

blueprint = Blueprint("follow", __name__, url_prefix="/follow")


@blueprint.route("", methods=["GET", "POST"])
def page() -> ResponseReturnValue:
    query = requested_query()
    asked = subscriptions.public_parameters(query)
    labels = [each.label for each in SearchLinks("search.search_page", asked).removals()]
    title = " · ".join(labels) or _("The whole catalogue")
    shown = {"asked": asked, "search": title, "sends_mail": bool(settings().smtp_url)}
    if request.method != "POST":
        return render_template("following/ask.html", **shown)
    try:
        subscriptions.ask(db(), request.form.get("email", ""), query, title, client_address())
    except (BadInputError, ThrottledError) as error:
        return render_with_error("following/ask.html", error, **shown)
    return redirect(address("follow.page", [*asked, ("sent", "yes")]), 303)


@blueprint.route("/confirm/<token>", methods=["GET", "POST"])
def confirm(token: str) -> ResponseReturnValue:
    """A GET confirms nothing, since mail scanners open links too."""
    if request.method != "POST":
        row = subscriptions.asked(db(), token)
        if row.position is None:
            return render_template("following/confirm.html", subscription=row)
    return redirect(url_for(".leave", key=subscriptions.confirm(db(), token).key), 303)


@blueprint.route("/leave/<key>", methods=["GET", "POST"])
@secret_address
def leave(key: str) -> str:
    """A mail program posts here with no cookie, and must get no redirect (RFC 8058)."""
    if request.method == "POST":
        subscriptions.leave(db(), key, everything="everything" in request.form)
    row = subscriptions.of_key(db(), key)
    count = len(subscriptions.followed_by(db(), row.email)) if row else 0
    return render_template("following/leave.html", subscription=row, count=count)
