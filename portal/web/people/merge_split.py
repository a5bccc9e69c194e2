"""Merging two persons, and splitting one."""

from flask import render_template, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.people.models import PersonRow
from portal.catalog.people.persons import resolve_persons, variants_of
from portal.catalog.viewer import STAFF
from portal.core.db.row_lookup import parse_id
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.curation.people import merge_split, persons
from portal.search.entries import get_entries
from portal.search.query import Query
from portal.search.service import search
from portal.web.common.paging import requested_page
from portal.web.context import db
from portal.web.middleware.auth import needs
from portal.web.people.persons import blueprint, redirect_to_person
from portal.web.people.public_views import person_or_404

ENTRIES_A_PAGE = 200


@blueprint.route("/people/<int:number>/merge", methods=["GET", "POST"])
@needs("manage-people")
def merge(number: int) -> ResponseReturnValue:
    """Asked for with `into`, it shows the two side by side before anything is done."""
    if request.method == "POST":
        persons.lock_people(db())
    person, into, errors = person_or_404(number), None, {}
    try:
        if request.method == "POST" or request.args.get("into"):
            into = _other(person, request.values.get("into", ""), "into")
        if into and request.method == "POST":
            merge_split.merge(db(), person, into)
            message = _("“%(old)s” was merged into “%(new)s”.", old=person.name, new=into.name)
            return redirect_to_person(into, message)
    except BadInputError as error:
        db().rollback()
        errors = {"into": str(error)}
    page = render_template("people/staff/merge.html", person=person, into=into, errors=errors)
    return page, 400 if errors else 200


@blueprint.route("/people/<int:number>/split", methods=["GET", "POST"])
@needs("manage-people")
def split(number: int) -> ResponseReturnValue:
    errors = {}
    if request.method == "POST":
        persons.lock_people(db())
        try:
            return _split(person_or_404(number))
        except BadInputError as error:
            db().rollback()
            errors = {error.field: str(error)}
    person = person_or_404(number)
    page = requested_page()
    query, offset = Query(persons=(str(person.id),), sort="year"), (page - 1) * ENTRIES_A_PAGE
    found = search(db(), query, STAFF, offset=offset, limit=ENTRIES_A_PAGE)
    shown = render_template(
        "people/staff/split.html",
        person=person,
        variants=variants_of(db(), person.id),
        entries=found.entries,
        page=page,
        pages=-(-found.total // ENTRIES_A_PAGE),
        errors=errors,
    )
    return shown, 400 if errors else 200


def _split(person: PersonRow) -> ResponseReturnValue:
    form, to = request.form, None
    catnos = list(filter(None, map(parse_id, form.getlist("catno")[:ENTRIES_A_PAGE])))
    keys = [line(key) for key in form.getlist("key")[: persons.MAX_VARIANTS]]
    if not (catnos or keys):
        raise BadInputError(
            _("Select the entries or names that belong to someone else."), "entries"
        )
    if form.get("to") == "other":
        to = _other(person, form.get("other", ""), "other")
    elif form.get("to") != "nobody":
        to = persons.add_person(db(), form.get("name", ""))
    merge_split.split(db(), person, to, get_entries(db(), catnos, STAFF), keys)
    if to is None:
        return redirect_to_person(person, _("They are no longer linked to this person."))
    return redirect_to_person(
        to, _("They are now linked to this person, no. %(number)s.", number=to.id)
    )


def _other(person: PersonRow, typed: str, field: str) -> PersonRow:
    found = [each for each in resolve_persons(db(), line(typed)) if each is not person]
    if len(found) > 1:
        numbers = ", ".join(str(each.id) for each in found)
        message = _("Several persons have that name. Give a number: %(numbers)s.", numbers=numbers)
        raise BadInputError(message, field)
    if not found:
        raise BadInputError(_("No other person has that name, number or ORCID."), field)
    return found[0]
