"""The staff's list of entries and their page of one, with deleting and restoring."""

from dataclasses import replace

from flask import Response, flash, make_response, render_template
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.entries import load
from portal.catalog.merges import merged_from, merged_into
from portal.catalog.viewer import STAFF
from portal.core.errors import NotFoundError
from portal.curation.editing import corrections, service
from portal.curation.editing.diff import changed_fields
from portal.exchange.importing.origins import origin_of
from portal.formats.record import Record
from portal.search.duplicates import likely_duplicates
from portal.search.entries import related_entries
from portal.web.common import form_states
from portal.web.context import db, grids
from portal.web.discovery.locator import locate
from portal.web.discovery.search_form import run_search
from portal.web.editing.diff import text_of
from portal.web.editing.routes import blueprint, redirect_to_entry, submitted_note
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches

# A longer original is cut on the page, and whole in its download.
SHOWN_ORIGINAL = 20_000


@blueprint.get("/staff/entries")
@needs("see-staff-pages")
def entries() -> ResponseReturnValue:
    form = run_search("editing.entries", mode="all", group=False)
    whole = form.listing
    if whole and not whole.query.statuses:
        # Exports and bulk changes take drafts along only where the address names them.
        query = replace(whole.query, statuses=("draft", "published", "withdrawn"))
        whole = replace(whole, query=query)
    return render_template("editing/entries.html", form=form, whole=whole), form.status


@blueprint.get("/staff/entries/<int:catno>")
@needs("see-staff-pages")
@watches(form_states.entry)
def entry_page(catno: int) -> str:
    entry = load(db(), catno)
    record, geometry = entry.record, entry.record.footprint.geometry
    return render_template(
        "editing/entry/page.html",
        entry=entry,
        record=record,
        values={name: text_of(record, name) for name in changed_fields(Record(), record)},
        locator=None if geometry is None else locate(geometry, grids()),
        related=related_entries(db(), entry, STAFF),
        duplicates=[] if entry.status == "deleted" else likely_duplicates(db(), record, catno),
        corrections=corrections.pending(db(), catno),
        successor=merged_into(db(), catno),
        predecessors=merged_from(db(), catno),
        origin=origin_of(db(), catno),
        shown_original=SHOWN_ORIGINAL,
    )


@blueprint.get("/staff/entries/<int:catno>/original")
@needs("see-staff-pages")
def original(catno: int) -> Response:
    if not (origin := origin_of(db(), load(db(), catno).catno)):
        raise NotFoundError(_("Entry %(catno)d was not imported.", catno=catno))
    response = make_response(origin.original)
    response.mimetype = "text/plain"
    response.headers["Content-Disposition"] = f"attachment; filename=original-{catno}.txt"
    return response


@blueprint.post("/staff/entries/<int:catno>/delete")
@needs("delete-entry")
@watches(form_states.entry)
def delete(catno: int) -> ResponseReturnValue:
    service.delete(db(), signed_in(), catno, submitted_note())
    return redirect_to_entry(catno)


@blueprint.post("/staff/entries/<int:catno>/restore")
@needs("restore-entry")
@watches(form_states.entry)
def restore(catno: int) -> ResponseReturnValue:
    if service.restore(db(), signed_in(), catno).status == "withdrawn":
        flash(_("Restored. The public will see it once it is released again."), "success")
    else:
        flash(_("Restored."), "success")
    return redirect_to_entry(catno)
