"""The page that merges two entries: choose the other, resolve conflicts, preview."""

from typing import Any

from flask import flash, render_template, request
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.entries import load
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.curation.editing import merging
from portal.formats.record import Entry
from portal.search.duplicates import likely_duplicates
from portal.web.context import db
from portal.web.editing.diff import differences
from portal.web.editing.routes import blueprint, redirect_to_entry, requested_number, typed_catno
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.error_pages import status_of


@blueprint.route("/staff/entries/<int:catno>/merge", methods=["GET", "POST"])
@needs("merge-entries")
def merge(catno: int) -> ResponseReturnValue:
    entry = load(db(), catno)
    try:
        if not (number := typed_catno("other")):
            return _page(entry)
        other = load(db(), number)
        merging.check_merge(db(), entry, other)
    except (BadInputError, ConflictError, NotFoundError) as error:
        return _page(entry, error=str(error)), status_of(error)
    disputed = merging.conflicting_fields(entry.record, other.record)
    compared = {
        "other": other,
        "disputes": differences(entry.record, other.record, disputed),
        "gains": differences(entry.record, merging.merged_record(entry, other)),
    }
    if request.method != "POST":
        return _page(entry, **compared)
    take = [name for name in disputed if request.form.get(f"keep.{name}") == "second"]
    seen = (
        requested_number("based_on") or entry.revision,
        requested_number("other_based_on") or other.revision,
    )
    try:
        merging.merge(db(), signed_in(), catno, number, take, seen)
    except (BadInputError, ConflictError) as error:
        db().rollback()
        return _page(entry, refusal=str(error), **compared), status_of(error)
    flash(
        _("Entry %(other)d was merged into this one, and now redirects here.", other=number),
        "success",
    )
    return redirect_to_entry(catno)


def _page(entry: Entry, **shown: Any) -> str:
    duplicates = [] if "other" in shown else likely_duplicates(db(), entry.record, entry.catno)
    return render_template("editing/entry/merge.html", entry=entry, duplicates=duplicates, **shown)
