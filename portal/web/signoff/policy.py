"""The page for the sign-off policy, stale drafts and the purge of financial codes."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from babel.dates import get_month_names
from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_babel import get_locale

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.curation.signoff import purge, stale_drafts, tasks
from portal.curation.signoff.policy import CHECKS, KINDS, Policy, current_policy, set_policy
from portal.search.parameters import parse_integer
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches

pages = Blueprint("policy", __name__, url_prefix="/workflow")

_RANGES = {"stale_days": (0, 36_500), "notice_days": (7, 365), "year_end_month": (0, 12)}


@pages.get("")
@needs("manage-workflow")
@watches(form_states.workflow)
def policy_page() -> str:
    return _page(asdict(current_policy(db())), {})


@pages.post("")
@needs("manage-workflow")
@watches(form_states.workflow)
def save_policy() -> ResponseReturnValue:
    form, numbers, errors = request.form, {}, {}
    checks = {kind: [step for step in CHECKS if step in form.getlist(kind)] for kind in KINDS}
    for name, (least, most) in _RANGES.items():
        try:
            numbers[name] = parse_integer(name, form.get(name, "").strip() or "?", 0, least, most)
        except BadInputError:
            errors[name] = _("Enter a whole number from %(a)s to %(z)s.", a=least, z=most)
    if errors:
        return _page({**form.to_dict(), "checks": checks}, errors), 400
    set_policy(db(), Policy(checks=checks, **numbers), signed_in().name)
    flash(_("The workflow has been saved."), "success")
    return redirect(url_for(".policy_page"), 303)


@pages.route("/purge", methods=["GET", "POST"])
@needs("manage-workflow")
def purge_page() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("signoff/purge.html", count=purge.count_purgeable(db()))
    tasks.purge_now.enqueue(db(), signed_in().name)
    flash(_("The financial codes are being purged."), "success")
    return redirect(url_for(".policy_page"), 303)


def _page(values: Mapping[str, Any], errors: Mapping[str, str]) -> str:
    return render_template(
        "signoff/policy.html",
        values=values,
        errors=errors,
        steps=CHECKS,
        months={0: _("Do not purge"), **get_month_names(locale=get_locale() or "en")},
        year_end=purge.next_year_end(db()),
        notices=stale_drafts.notices(db()),
    )
