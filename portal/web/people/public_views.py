"""The public pages of persons, units and projects: each one's list, and where its work lies."""

import math
from dataclasses import replace

import shapely
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.authorities.lookup import value_by_id
from portal.catalog.authorities.tables import TABLES
from portal.catalog.people.credits import credits_of
from portal.catalog.people.models import PersonRow
from portal.catalog.people.persons import members_of, memberships_of, person_by_id, variants_of
from portal.catalog.people.units import Unit, Units
from portal.core.clock import today
from portal.core.errors import NotFoundError
from portal.curation.people.directory import find_persons
from portal.formats.record import Entry
from portal.search.footprints import footprints
from portal.search.query import Query
from portal.web.common.paging import requested_page
from portal.web.context import current_viewer, db, grids
from portal.web.discovery.locator import locate
from portal.web.discovery.results_page import ResultsPage, SearchLinks
from spatial.rectangle import Rectangle
from spatial.shapes import members

PERSONS_A_PAGE = 120
MAX_FOOTPRINTS = 300
TILES_ACROSS = 3.5

blueprint = Blueprint("people", __name__)


@blueprint.app_template_global()
def persons_named(entry: Entry) -> list[int | None]:
    """The person that each of its names stands for."""
    return [credit.person for credit in credits_of(db(), entry)] if entry.record.authors else []


@blueprint.get("/people")
def index() -> str:
    find = request.args.get("find", "")[:200]
    page = requested_page()
    persons, total = find_persons(db(), find, (page - 1) * PERSONS_A_PAGE, PERSONS_A_PAGE)
    return render_template(
        "people/index.html",
        find=find,
        persons=persons,
        memberships=memberships_of(db(), (person.id for person in persons)),
        units=Units(db()),
        page=page,
        pages=math.ceil(total / PERSONS_A_PAGE),
    )


@blueprint.get("/people/<int:number>")
def person_page(number: int) -> ResponseReturnValue:
    person = person_or_404(number)
    if person.id != number:
        return redirect(url_for(".person_page", number=person.id), 301)
    return _works(
        "people/person.html",
        Query(persons=(str(number),)),
        person=person,
        variants=[each.name for each in variants_of(db(), number) if each.key != person.key],
        memberships=memberships_of(db(), [number])[number],
        units=Units(db()),
    )


@blueprint.get("/units/<int:number>")
def unit_page(number: int) -> str:
    units = Units(db())
    unit, year = unit_or_404(units, number), today().year
    everyone = members_of(db(), [number])
    present = {person: held for person, held in everyone if held.covers(year)}
    former = [(p, held) for p, held in everyone if (held.last_year or year) < year]
    return _works(
        "people/unit.html",
        Query(units=(unit.reference,)),
        unit=unit,
        units=units,
        members=list(present.items()),
        former=[(person, held) for person, held in former if person not in present],
    )


@blueprint.get("/projects/<int:number>")
def project_page(number: int) -> ResponseReturnValue:
    """It outlasts the project, since its publications do."""
    try:
        project = value_by_id(db(), TABLES["projects"], number)
        project = value_by_id(db(), TABLES["projects"], project.successor or number)
    except NotFoundError:
        project = None
    if project is None or not project.details.get("web_visible", True):
        raise NotFoundError(_("There is no such project."))
    if project.id != number:
        return redirect(url_for(".project_page", number=project.id), 301)
    return _works("people/project.html", Query(project=f'"{project.name}"'), project=project)


def person_or_404(number: int) -> PersonRow:
    if (person := person_by_id(db(), number)) is None:
        raise NotFoundError(_("There is no such person."))
    return person


def unit_or_404(units: Units, number: int) -> Unit:
    if (unit := units.get(number)) is None:
        raise NotFoundError(_("There is no such unit."))
    return unit


def _view(shown: Rectangle) -> str:
    """About the same view on the live map, as its `at` parameter."""
    longitude, latitude = shown.west + shown.width / 2, shown.south + shown.height / 2
    return f"{longitude:.2f},{latitude:.2f},{math.log2(360 * TILES_ACROSS / shown.width):.1f}"


def _works(template: str, query: Query, **values: object) -> str:
    links = SearchLinks(request.endpoint or "", [], request.view_args or {})
    listing = ResultsPage.of(replace(query, sort="year"), links)
    shapes = footprints(db(), query, current_viewer(), MAX_FOOTPRINTS)
    together = shapely.GeometryCollection([part for shape in shapes for part in members(shape)])
    locator = locate(together, grids()) if shapes else None
    return render_template(
        template,
        listing=listing,
        locator=locator,
        view=locator and _view(locator.picture.view),
        most_footprints=MAX_FOOTPRINTS,
        **values,
    )
