"""Pages that add all missing authority values in one step, so that entries can be released."""

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from phrases import ngettext
from portal.catalog.authorities.missing_values import adopt_all, missing_by_table
from portal.catalog.entries import load
from portal.core.db.row_lookup import parse_id
from portal.formats.record import Entry
from portal.web.authorities.tables import blueprint
from portal.web.context import db
from portal.web.middleware.auth import needs

SHOWN = 30


@blueprint.get("/staff/tables/lacking")
@needs("see-staff-pages")
def lacking_page() -> str:
    return render_template("authorities/lacking.html", lacking=missing_by_table(db()), most=SHOWN)


@blueprint.post("/staff/tables/lacking")
@needs("edit-authorities")
def adopt_lacking() -> ResponseReturnValue:
    entry = load(db(), parse_id(request.form["entry"]) or 0) if "entry" in request.form else None
    record = entry.record if entry else None
    count = adopt_all(db(), record)
    flash(ngettext("%(num)d value was added.", "%(num)d values were added.", count), "success")
    if missing_by_table(db(), record):
        flash(_("Some are too long for a name. Merge those into other values."), "warning")
    back = url_for("editing.entry_page", catno=entry.catno) if entry else url_for(".lacking_page")
    return redirect(back, 303)


@blueprint.app_template_global()
def tables_lacking(entry: Entry) -> list[str]:
    return list(missing_by_table(db(), entry.record))
