"""The page of a map's editions and printings, where staff also join and part groups."""

from typing import Any

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.curation.editing import editions
from portal.formats.record import MAX_CATNO, Entry
from portal.search.editions import by_year, printings_of
from portal.search.entries import find_entry, get_entries
from portal.search.parameters import parse_integer
from portal.search.results import Printing
from portal.web.context import current_viewer, db, grids
from portal.web.discovery.locator import locate
from portal.web.editing.routes import typed_catno
from portal.web.middleware.auth import needs, signed_in, staff_see_all
from portal.web.middleware.error_pages import status_of

blueprint = Blueprint("editions", __name__)
blueprint.add_app_template_filter(by_year, "by_year")


@blueprint.app_template_global()
def printings(entry: Entry) -> list[Printing]:
    """All printings of a map, oldest first; none for another kind of entry."""
    return printings_of(db(), entry.catno, current_viewer())


@blueprint.get("/entries/<int:catno>/editions")
@staff_see_all
def page(catno: int) -> str:
    return _page(catno)


@blueprint.post("/staff/entries/<int:catno>/editions")
@needs("group-editions")
def regroup(catno: int) -> ResponseReturnValue:
    find_entry(db(), catno, current_viewer())
    form, user = request.form, signed_in()
    try:
        if form.get("action") == "part":
            leaving = [
                parse_integer("leaving", n, 0, 1, MAX_CATNO) for n in form.getlist("leaving")
            ]
            editions.part(db(), user, catno, leaving)
        elif form.get("action") == "reset":
            editions.reset(db(), user, catno)
        elif other := typed_catno("other"):
            editions.join(db(), user, catno, other)
        else:
            raise BadInputError(_("Give the catalogue number of the other map."), "other")
    except (BadInputError, ConflictError, NotFoundError) as error:
        db().rollback()
        return _page(catno, error=str(error)), status_of(error)
    flash(_("The editions are grouped anew."), "success")
    return redirect(url_for("editions.page", catno=catno), 303)


def _page(catno: int, **shown: Any) -> str:
    entry = find_entry(db(), catno, current_viewer())
    if not (found := printings(entry)):
        raise NotFoundError(_("Entry %(catno)s is not a map.", catno=catno))
    entries = get_entries(db(), [each.catno for each in found], current_viewer())
    geometry = entry.record.footprint.geometry
    return render_template(
        "discovery/editions.html",
        entry=entry,
        printings=found,
        entries={each.catno: each for each in entries},
        locator=None if geometry is None else locate(geometry, grids()),
        **shown,
    )
