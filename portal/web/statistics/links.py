"""The link checker's page: starting and scheduling a check, and the links that failed."""

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from config import settings
from phrases import gettext as _
from portal.catalog.viewer import STAFF
from portal.core.errors import BadInputError
from portal.curation.links import runs, tasks
from portal.formats.spreadsheet import write_csv
from portal.search.entries import get_entries
from portal.web.common.paging import paged
from portal.web.common.table_files import send_table
from portal.web.context import db
from portal.web.middleware.auth import needs

blueprint = Blueprint("links", __name__, url_prefix="/staff/statistics")

PAGE_SIZE = 50
ENTRIES_SHOWN = 3
_LISTED = ("dead", "unreachable", "unchecked")


@blueprint.get("/links")
@needs("see-staff-pages")
def index() -> str:
    state = asked if (asked := request.args.get("show")) in _LISTED else "dead"
    counts = runs.counts(db())
    page, pages = paged(counts.get(state, 0), PAGE_SIZE)
    links = list(runs.links_in(db(), state, (page - 1) * PAGE_SIZE, PAGE_SIZE))
    catnos = sorted({catno for link in links for catno in link.catnos[:ENTRIES_SHOWN]})
    return render_template(
        "statistics/links.html",
        run=runs.latest_run(db()),
        progress=runs.progress(db()),
        may_fetch=settings().background_fetches != "off",
        state=state,
        counts=counts,
        links=links,
        titles={entry.catno: entry.record.title for entry in get_entries(db(), catnos, STAFF)},
        shown=ENTRIES_SHOWN,
        page=page,
        pages=pages,
    )


@blueprint.get("/links.csv")
@needs("see-staff-pages")
def table() -> Response:
    rows = (
        (link.url, state, link.cause, link.since.date().isoformat(), catno)
        for state in _LISTED
        for link in runs.links_in(db(), state)
        for catno in link.catnos
    )
    headings = ["url", "state", "cause", "since", "catno"]
    return send_table("links", lambda path: write_csv(path, headings, rows))


@blueprint.post("/links")
@needs("check-links")
def act() -> ResponseReturnValue:
    action, days = request.form.get("action"), request.form.get("every", type=int)
    if action == "start":
        tasks.start(db())
    elif action == "stop":
        runs.stop(db())
    elif days is not None and days in runs.SCHEDULES:
        runs.locked_run(db()).every_days = days
        flash(_("Saved."), "success")
    else:
        raise BadInputError(_("Choose how often to check."), "every")
    return redirect(url_for(".index"), 303)
