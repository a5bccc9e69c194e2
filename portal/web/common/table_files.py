"""Loading a table from an uploaded file, and giving one as CSV."""

import io
import tempfile
from collections.abc import Callable
from pathlib import Path

from flask import Response, flash, request, send_file

from phrases import gettext as _
from portal.catalog.authorities.csv_files import Loaded
from portal.core.files.names import file_name
from portal.formats.source import Source


def send_table(name: str, write: Callable[[Path], None]) -> Response:
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        write(path := Path(folder, "table.csv"))
        content = io.BytesIO(path.read_bytes())
    return send_file(content, "text/csv", as_attachment=True, download_name=f"{name}.csv")


def load_upload(load: Callable[[Source], Loaded]) -> Loaded | None:
    """Load the uploaded table. Returns None unless the request is a POST."""
    if request.method != "POST":
        return None
    upload = request.files.get("file")
    if not upload or not upload.filename:
        return Loaded(faults=[_("Choose a file.")])
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        upload.save(path := Path(folder, "table"))
        source = Source.of(path)
        source.name = file_name(upload.filename)
        return load(source)


def flash_loaded(loaded: Loaded) -> None:
    counts = {"added": loaded.added, "changed": loaded.changed, "same": loaded.unchanged}
    message = _("Loaded: %(added)s added, %(changed)s changed, %(same)s unchanged.", **counts)
    flash(message, "success")
    for note in loaded.notes:
        flash(note, "warning")
