"""Persons and units from a file, and into one."""

from flask import Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from portal.api.context import db
from portal.people import files
from portal.web.access import needs
from portal.web.persons.forms import blueprint
from portal.web.table_files import flash_loaded, load_upload, send_table


@blueprint.get("/people/<any(persons, units):what>.csv")
@needs("manage-people")
def download(what: files.What) -> Response:
    return send_table(what, lambda path: files.write_file(db(), what, path))


@blueprint.route("/people/load", methods=["GET", "POST"])
@needs("manage-people")
def load() -> ResponseReturnValue:
    what: files.What = "units" if request.form.get("what") == "units" else "persons"
    loaded = load_upload(lambda source: files.load_file(db(), what, source))
    if loaded is None or loaded.faults:
        faults = loaded.faults if loaded else []
        page = render_template("staff/people/load.html", header_of=files.header_of, faults=faults)
        return page, 400 if loaded else 200
    flash_loaded(loaded)
    return redirect(url_for("people.index"), 303)
