"""An entry's history: who changed what and when, any two revisions compared, and reverting."""

import math

from flask import flash, render_template, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.entries import load
from portal.core.errors import BadInputError, ConflictError
from portal.curation.editing import service
from portal.curation.editing.diff import changed_fields
from portal.curation.editing.history import revision_of, revisions
from portal.search.parameters import parse_integer
from portal.web.context import db
from portal.web.editing.diff import differences
from portal.web.editing.routes import blueprint, redirect_to_entry, requested_number
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.error_pages import status_of

PAGE_SIZE = 50


@blueprint.get("/staff/entries/<int:catno>/history")
@needs("see-staff-pages")
def history(catno: int) -> str:
    entry = load(db(), catno)
    pages = math.ceil(entry.revision / PAGE_SIZE)
    page = parse_integer("page", request.args.get("page"), 1, 1, pages)
    last = entry.revision - (page - 1) * PAGE_SIZE
    found = revisions(db(), catno, last - PAGE_SIZE, last)
    rows = [
        (each, changed_fields(before.record, each.record) if before else [])
        for each, before in zip(found[:PAGE_SIZE], [*found[1:], None], strict=False)
    ]
    return render_template(
        "editing/entry/history.html", entry=entry, rows=rows, page=page, pages=pages
    )


@blueprint.get("/staff/entries/<int:catno>/compare")
@needs("see-staff-pages")
def compare(catno: int) -> str:
    entry = load(db(), catno)
    last = requested_number("to") or entry.revision
    numbers = sorted((requested_number("from") or max(1, last - 1), last))
    old, new = (revision_of(db(), catno, number) for number in numbers)
    found = differences(old.record, new.record)
    return render_template(
        "editing/entry/compare.html", entry=entry, old=old, new=new, differences=found
    )


@blueprint.route("/staff/entries/<int:catno>/revert/<int:revision>", methods=["GET", "POST"])
@needs("revert-entry")
def revert(catno: int, revision: int) -> ResponseReturnValue:
    if request.method != "POST":
        return _revert_page(catno, revision)
    try:
        done = service.revert(db(), signed_in(), catno, revision, requested_number("based_on"))
    except (BadInputError, ConflictError) as error:
        db().rollback()
        return _revert_page(catno, revision, str(error)), status_of(error)
    message = _("Reverted to revision %(number)d.", number=revision)
    flash(message if done.fields else _("Nothing had to be changed."), "success")
    return redirect_to_entry(catno)


def _revert_page(catno: int, revision: int, refusal: str = "") -> str:
    entry, old = load(db(), catno), revision_of(db(), catno, revision).record
    record = service.reverted_record(db(), signed_in(), entry, old)
    return render_template(
        "editing/entry/revert.html",
        entry=entry,
        revision=revision,
        refusal=refusal,
        differences=differences(entry.record, record),
        staying=changed_fields(old, record),
    )
