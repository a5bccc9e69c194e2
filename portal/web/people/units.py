"""Adding, describing and deleting a unit."""

from dataclasses import asdict

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.people.persons import members_of
from portal.catalog.people.units import Units
from portal.core.db.row_lookup import parse_id
from portal.core.errors import BadInputError
from portal.curation.people.persons import lock_people
from portal.curation.people.units import remove_unit, save_unit
from portal.web.common import form_states
from portal.web.context import db
from portal.web.middleware.auth import needs
from portal.web.middleware.stale_forms import watches
from portal.web.people.persons import blueprint
from portal.web.people.public_views import unit_or_404


@blueprint.route("/units/new", methods=["GET", "POST"])
@blueprint.route("/units/<int:number>", methods=["GET", "POST"])
@needs("manage-people")
@watches(form_states.unit)
def edit_unit(number: int | None = None) -> ResponseReturnValue:
    if request.method == "POST":
        lock_people(db())
    units, errors = Units(db()), {}
    unit = None if number is None else unit_or_404(units, number)
    if request.method == "POST":
        name, code, kind, above = (
            request.form.get(n, "") for n in ("name", "code", "kind", "parent")
        )
        try:
            saved = save_unit(db(), units, unit, name, code, kind, units.get(parse_id(above)))
        except BadInputError as error:
            errors = {error.field: str(error)}
        else:
            flash(_("“%(name)s” has been saved.", name=saved.name), "success")
            return redirect(url_for("people.unit_page", number=saved.id), 303)
    page = render_template(
        "people/staff/unit.html",
        unit=unit,
        units=units,
        typed=request.form if errors or not unit else asdict(unit),
        is_empty=unit and not (units.children(unit.id) or members_of(db(), [unit.id])),
        errors=errors,
    )
    return page, 400 if errors else 200


@blueprint.post("/units/<int:number>/delete")
@needs("manage-people")
@watches(form_states.unit)
def delete_unit(number: int) -> ResponseReturnValue:
    lock_people(db())
    units = Units(db())
    remove_unit(db(), units, unit := unit_or_404(units, number))
    flash(_("“%(name)s” was removed.", name=unit.name), "success")
    return redirect(url_for("people.index"), 303)
