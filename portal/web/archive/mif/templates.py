"""The templates on offer: anyone downloads them, and staff load and remove them."""

import tempfile
from pathlib import Path

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.archive.mif import templates
from portal.core.errors import BadInputError
from portal.core.files.names import file_name
from portal.formats.mif.errors import MifError
from portal.formats.mif.template import write_mtf
from portal.formats.source import Source
from portal.web.common.downloads import content_disposition
from portal.web.common.file_uploads import uploaded_files
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in

blueprint = Blueprint("mif", __name__)


@blueprint.get("/mif/templates")
def template_list() -> str:
    return _page()


@blueprint.get("/mif/templates/<name>.mtf")
def template_file(name: str) -> Response:
    text = write_mtf(templates.find_template(db(), name))
    headers = {"Content-Disposition": content_disposition("attachment", f"{name}.mtf")}
    return Response(text, headers=headers, mimetype="application/octet-stream")


@blueprint.post("/mif/templates")
@needs("manage-templates")
def add_template() -> ResponseReturnValue:
    try:
        sent = uploaded_files()[0]
        with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
            sent.save(path := Path(folder, file_name(sent.filename or "")))
            name = templates.add_template(db(), Source.of(path), signed_in().name)
    except MifError as error:
        return _page(error=_("The template was not loaded."), faults=error.faults), 400
    except BadInputError as error:
        return _page(error=str(error)), 400
    flash(_("The template “%(name)s” is now available.", name=name), "success")
    return redirect(url_for(".template_list"), 303)


@blueprint.post("/mif/templates/remove")
@needs("manage-templates")
def remove_template() -> ResponseReturnValue:
    templates.remove_template(db(), request.form.get("name", ""))
    flash(
        _("The template has been removed. Files that were written with it stay as they are."),
        "success",
    )
    return redirect(url_for(".template_list"), 303)


def _page(**more: object) -> str:
    return render_template(
        "archive/mif/templates.html", templates=templates.all_templates(db()), **more
    )
