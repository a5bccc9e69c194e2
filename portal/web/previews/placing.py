"""The staff's forms: placing a scan by its corners, and taking a file's extent as the footprint."""

from dataclasses import replace
from typing import Any

from flask import render_template, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.curation.attachments.service import change_attachment
from portal.curation.editing.service import edit
from portal.curation.previews.service import preview_of
from portal.curation.previews.sources import COPY
from portal.formats.record import Attachment, Entry
from portal.web.attachments.views import after_edit
from portal.web.common import form_states
from portal.web.context import db, grids
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.stale_forms import watches
from portal.web.previews.access import (
    Found,
    attached_sources,
    find_preview,
    find_ready,
    no_such_preview,
)
from portal.web.previews.routes import blueprint
from sheets.errors import SheetError
from spatial.footprint import Footprint

CORNERS = [f"corner-{number}" for number in (1, 2, 3, 4)]


@blueprint.app_template_global()
def attachment_previews(entry: Entry) -> dict[str, dict[str, Any]]:
    """What staff are told of each attachment's preview, by its key. This has them made."""
    from portal.curation.previews.placing import extent_of, sheet_of

    files, told = {each.key: each for each in entry.record.attachments}, {}
    covered = entry.record.footprint.geometry
    for source in attached_sources(entry):
        made, file = preview_of(db(), source), files[source.key]
        extent = Footprint.of(*extent_of(made.facts, file, grids()))
        is_new = extent.geometry and not (covered and covered.equals(extent.geometry))
        sheet = sheet_of(file, grids())
        told[source.key] = {
            "state": made.state,
            "facts": made.facts,
            "is_scan": made.has(COPY) and "matrix" not in made.facts,
            "sheet": sheet and grids().label(sheet),
            "extent": extent.rectangle if is_new else None,
        }
    return told


@blueprint.get("/staff/entries/<int:catno>/files/<key>/place")
@needs("correct-entry")
@watches(form_states.entry)
def place_page(catno: int, key: str) -> ResponseReturnValue:
    found, file = _scan(catno, key)
    named = [part.sheet for part in found.entry.record.footprint.parts if part.sheet]
    corners = (corner.replace(",", ", ") for corner in file.corners.split())
    typed = dict(zip(CORNERS, corners, strict=False))
    typed["sheet"] = file.sheet or (named[0] if len(named) == 1 else "")
    return _form(found, typed, {})


@blueprint.post("/staff/entries/<int:catno>/files/<key>/place")
@needs("correct-entry")
@watches(form_states.entry)
def place(catno: int, key: str) -> ResponseReturnValue:
    from portal.curation.previews.placing import placed

    found, file = _scan(catno, key)
    size = (found.preview.facts["width"], found.preview.facts["height"])
    where = {"sheet": "", "corners": ""}
    try:
        if request.form.get("action") != "remove":
            sheet = grids().resolve(request.form.get("sheet", "")[:200])
            file = placed(file, sheet, [request.form.get(name, "") for name in CORNERS], size)
            where = {"sheet": file.sheet, "corners": file.corners}
    except (SheetError, BadInputError) as error:
        errors = {getattr(error, "field", "sheet"): str(error)}
        return _form(found, request.form.to_dict(), errors), 400
    edited = change_attachment(
        db(),
        signed_in(),
        catno,
        key,
        lambda each: replace(each, sheet=where["sheet"], corners=where["corners"]),
    )
    return after_edit(edited, _("The scan is on the map.") if where["sheet"] else _("Saved."))


@blueprint.post("/staff/entries/<int:catno>/files/<key>/footprint")
@needs("correct-entry")
@watches(form_states.entry)
def take_extent(catno: int, key: str) -> ResponseReturnValue:
    from portal.curation.previews.placing import extent_of

    found = find_preview(catno, key)
    if not (extent := extent_of(found.preview.facts, found.attachment, grids())):
        raise no_such_preview()
    record = replace(found.entry.record, footprint=Footprint.of(*extent))
    edited = edit(db(), signed_in(), catno, record, found.entry.revision)
    return after_edit(edited, _("The file’s extent is now the footprint."))


def _scan(catno: int, key: str) -> tuple[Found, Attachment]:
    found = find_ready(catno, key, COPY)
    if not found.attachment:
        raise no_such_preview()
    return found, found.attachment


def _form(found: Found, typed: dict[str, str], errors: dict[str, str]) -> str:
    return render_template(
        "previews/place.html",
        entry=found.entry,
        file=found.attachment,
        facts=found.preview.facts,
        typed=typed,
        errors=errors,
    )
