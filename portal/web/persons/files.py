"""Persons and units from a file, and into one."""

import io
import tempfile
from pathlib import Path

from flask import Response, flash, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from portal.api.context import db
from portal.authority.files import Loaded
from portal.formats.source import Source
from portal.people import files
from portal.store.files.names import file_name
from portal.web.access import needs
from portal.web.persons.forms import blueprint


@blueprint.get("/people/<any(persons, units):what>.csv")
@needs("manage-people")
def download(what: files.What) -> Response:
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        files.write_file(db(), what, path := Path(folder, "table.csv"))
        content = io.BytesIO(path.read_bytes())
    return send_file(content, "text/csv", as_attachment=True, download_name=f"{what}.csv")


@blueprint.route("/people/load", methods=["GET", "POST"])
@needs("manage-people")
def load() -> ResponseReturnValue:
    loaded = _load() if request.method == "POST" else None
    if loaded is None or loaded.faults:
        faults = loaded.faults if loaded else []
        page = render_template("staff/people/load.html", header_of=files.header_of, faults=faults)
        return page, 400 if loaded else 200
    counts = {"added": loaded.added, "changed": loaded.changed, "same": loaded.unchanged}
    message = _("Loaded: %(added)s added, %(changed)s changed, %(same)s unchanged.", **counts)
    flash(message, "success")
    for note in loaded.notes:
        flash(note, "warning")
    return redirect(url_for("people.index"), 303)


def _load() -> Loaded:
    upload = request.files.get("file")
    if not upload or not upload.filename:
        return Loaded(faults=[_("Choose a file.")])
    what: files.What = "units" if request.form.get("what") == "units" else "persons"
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        upload.save(path := Path(folder, "table"))
        source = Source.of(path)
        source.name = file_name(upload.filename)
        return files.load_file(db(), what, source)
