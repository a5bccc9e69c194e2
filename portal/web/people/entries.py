"""On the staff's page of an entry: who its names stand for, and its validation."""

from typing import Any

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.authorities.publication_rules import missing_fields, required_of
from portal.catalog.entries import load
from portal.catalog.people.credits import Credit, credits_of
from portal.catalog.people.models import ValidationRow
from portal.catalog.people.persons import person_of_user, resolve_persons
from portal.catalog.people.units import Units
from portal.catalog.validity import is_validated
from portal.core.errors import BadInputError
from portal.curation.people import merge_split, validation
from portal.curation.people.directory import find_persons, persons_numbered
from portal.curation.people.persons import lock_people
from portal.formats.record import MAX_CATNO, Entry
from portal.search.parameters import parse_integer
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches
from portal.web.people.persons import blueprint
from portal.web.people.public_views import person_or_404

MAX_CANDIDATES = 50


@blueprint.app_template_global()
def own_person() -> int | None:
    return person_of_user(db(), signed_in().name)


@blueprint.app_template_global()
def whose(entry: Entry) -> dict[str, Any]:
    credits = [credit for credit in credits_of(db(), entry) if not credit.author.corporate]
    return {"credits": credits, "units": Units(db())}


@blueprint.app_template_global()
def validation_of(entry: Entry) -> dict[str, Any]:
    last = db().get(ValidationRow, entry.catno)
    missing = missing_fields(entry.record, required_of(db(), entry.record.type))
    return {"last": last, "holds": last and is_validated(db(), entry.catno), "missing": missing}


@blueprint.post("/entries/<int:catno>/validation")
@needs("validate-entry")
def validate(catno: int) -> ResponseReturnValue:
    if "withdraw" in request.form:
        validation.withdraw(db(), signed_in(), catno)
    else:
        revision = parse_integer("revision", request.form.get("revision"), 0, 1, MAX_CATNO)
        validation.validate(db(), signed_in(), catno, revision)
    return redirect(url_for("editing.entry_page", catno=catno, _anchor="validation"), 303)


@blueprint.route("/entries/<int:catno>/names", methods=["GET", "POST"])
@needs("manage-people")
@watches(form_states.entry_names)
def names(catno: int) -> ResponseReturnValue:
    entry = load(db(), catno)
    if request.method == "POST":
        lock_people(db())
    credits = {
        each.author.name: each for each in credits_of(db(), entry) if not each.author.corporate
    }
    if request.method != "POST":
        options = {name: _candidates(credit) for name, credit in credits.items()}
        return render_template(
            "people/staff/names.html", entry=entry, credits=credits, options=options
        )
    for name, chosen in zip(*map(request.form.getlist, ("name", "person")), strict=False):
        if name not in credits:
            raise BadInputError(_("The entry was changed in the meantime. Look at it again."))
        number = parse_integer("person", chosen, 0, 1, MAX_CATNO)
        if number != (credits[name].person or 0):
            merge_split.assign(db(), catno, name, person_or_404(number) if number else None)
    flash(_("Saved."), "success")
    return redirect(url_for("editing.entry_page", catno=catno), 303)


def _candidates(credit: Credit) -> dict[str, str]:
    """Whoever the name stands for here, and those of the same surname."""
    surname = credit.author.name.partition(",")[0]
    found = [
        *persons_numbered(db(), [credit.person]).values(),
        *resolve_persons(db(), credit.author.name),
        *find_persons(db(), surname, 0, MAX_CANDIDATES)[0],
    ]
    labels = {str(p.id): _("%(name)s (no. %(number)s)", name=p.name, number=p.id) for p in found}
    return {"": _("None of the listed people"), **labels}
