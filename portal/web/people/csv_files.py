"""Uploading and downloading persons and units as CSV."""

from flask import Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.curation.people import csv_files
from portal.web.common.table_files import flash_loaded, load_upload, send_table
from portal.web.context import db
from portal.web.middleware.auth import needs
from portal.web.people.persons import blueprint


@blueprint.get("/people/<any(persons, units):what>.csv")
@needs("manage-people")
def download(what: csv_files.What) -> Response:
    return send_table(what, lambda path: csv_files.write_file(db(), what, path))


@blueprint.route("/people/load", methods=["GET", "POST"])
@needs("manage-people")
def load() -> ResponseReturnValue:
    what: csv_files.What = "units" if request.form.get("what") == "units" else "persons"
    loaded = load_upload(lambda source: csv_files.load_file(db(), what, source))
    if loaded is None or loaded.faults:
        faults = loaded.faults if loaded else []
        page = render_template(
            "people/staff/load.html", header_of=csv_files.header_of, faults=faults
        )
        return page, 400 if loaded else 200
    flash_loaded(loaded)
    return redirect(url_for("people.index"), 303)
