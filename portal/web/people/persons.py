"""Adding, describing and deleting a person."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.people.models import PersonRow
from portal.catalog.people.persons import Membership, memberships_of, resolve_persons, variants_of
from portal.catalog.people.units import Units
from portal.core.db.row_lookup import parse_id
from portal.core.errors import BadInputError
from portal.curation.people import persons
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs
from portal.web.middleware.stale_forms import watches
from portal.web.people.public_views import person_or_404

SPARE_ROWS = 2

blueprint = Blueprint("persons", __name__, url_prefix="/staff")


@blueprint.route("/people/new", methods=["GET", "POST"])
@blueprint.route("/people/<int:number>", methods=["GET", "POST"])
@needs("manage-people")
@watches(form_states.person)
def edit(number: int | None = None) -> ResponseReturnValue:
    if request.method != "POST":
        return _form(None if number is None else person_or_404(number))
    persons.lock_people(db())
    known = None if number is None else person_or_404(number)
    try:
        person = _save(known)
    except BadInputError as error:
        db().rollback()
        return _form(known, error), 400
    if known is None and len(resolve_persons(db(), person.name)) > 1:
        message = _("Another person has this name too, and keeps its entries until you split them.")
        flash(message, "warning")
    return redirect_to_person(person, _("“%(name)s” has been saved.", name=person.name))


@blueprint.post("/people/<int:number>/delete")
@needs("manage-people")
@watches(form_states.person)
def delete(number: int) -> ResponseReturnValue:
    persons.lock_people(db())
    person = person_or_404(number)
    flash(_("“%(name)s” was removed.", name=person.name), "success")
    db().delete(person)
    db().flush()
    return redirect(url_for("people.index"), 303)


def redirect_to_person(person: PersonRow, message: str) -> ResponseReturnValue:
    flash(message, "success")
    return redirect(url_for("persons.edit", number=person.id), 303)


def _save(person: PersonRow | None) -> PersonRow:
    form = request.form
    variants = [*form.get("variants", "").splitlines(), *form.getlist("offered")]
    if person is None:
        person = persons.add_person(db(), form.get("name", ""))
        variants += [each.name for each in variants_of(db(), person.id)]
    persons.set_variants(db(), person, variants)
    persons.rename(db(), person, form.get("name", ""))
    orcid = persons.checked_orcid(form.get("orcid", ""))
    persons.set_identifiers(
        db(), person, orcid, persons.checked_account(db(), form.get("account", ""))
    )
    persons.set_memberships(db(), person, _memberships())
    return person


def _typed_rows() -> list[tuple[str, ...]]:
    rows = zip(*map(request.form.getlist, ("unit", "first", "last")), strict=False)
    return [row for row in rows if any(cell.strip() for cell in row)][: persons.MAX_MEMBERSHIPS + 1]


def _memberships() -> list[Membership]:
    units, held = Units(db()), []
    for number, first, last in _typed_rows():
        if (unit := units.get(parse_id(number))) is None:
            message = _("Choose a unit for those years, or clear them to drop the membership.")
            raise BadInputError(message, "memberships")
        held.append(persons.parse_membership(unit.id, first, last))
    return held


def _form(person: PersonRow | None, error: BadInputError | None = None) -> str:
    typed, rows = {"name": request.args.get("name", "")}, list[tuple[object, ...]]()
    if error:
        typed, rows = request.form.to_dict(), list(_typed_rows())
    elif person:
        names = "\n".join(each.name for each in variants_of(db(), person.id))
        typed = {"name": person.name, "variants": names}
        typed |= {"orcid": person.orcid or "", "account": person.account or ""}
        held = memberships_of(db(), [person.id])[person.id]
        rows = [(each.unit, each.first_year, each.last_year) for each in held]
    return render_template(
        "people/staff/person.html",
        person=person,
        typed=typed,
        rows=rows + [("", "", "")] * SPARE_ROWS,
        units=Units(db()),
        offers=persons.likely_variants(db(), person) if person else [],
        errors={error.field: str(error)} if error else {},
    )
