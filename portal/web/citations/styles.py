"""The administrator's page of citation styles."""

from flask import Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.formats.csl import markup
from portal.formats.csl.items import citation_item
from portal.formats.csl.style import BUILT_IN
from portal.formats.csl.validation import MAX_BYTES
from portal.reports.citations import styles
from portal.web.citations.views import blueprint
from portal.web.common.file_uploads import uploaded_files
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in


@blueprint.route("/staff/styles", methods=["GET", "POST"])
@needs("manage-styles")
def style_list() -> ResponseReturnValue:
    if request.method != "POST":
        return _page()
    try:
        file = uploaded_files()[0]
        name = styles.add(db(), signed_in(), file.filename or "", file.read(MAX_BYTES + 1))
    except BadInputError as error:
        return _page(str(error)), 400
    flash(_("The style “%(name)s” is now available.", name=name), "success")
    return redirect(url_for("bibliography.style_list"), 303)


@blueprint.post("/staff/styles/retire")
@needs("manage-styles")
def retire_style() -> ResponseReturnValue:
    styles.retire(db(), signed_in(), line(request.form.get("name")))
    flash(_("The style has been retired. Links that use it still work."), "success")
    return redirect(url_for("bibliography.style_list"), 303)


@blueprint.get("/staff/styles/file")
@needs("manage-styles")
def style_file() -> Response:
    name = request.args.get("name", "")
    response = Response(styles.source_of(db(), name), mimetype="application/octet-stream")
    response.headers.set("Content-Disposition", "attachment", filename=f"{_ascii(name)}.csl")
    return response


def _ascii(name: str) -> str:
    return name if name.isascii() else "style"


def _page(error: str = "") -> str:
    uploaded = {row.name: row for row in styles.uploaded(db())}
    titles = BUILT_IN | {name: row.title for name, row in uploaded.items()}
    item = citation_item(styles.SPECIMEN) | {"citation-number": "1"}
    specimens = {name: markup.as_html(styles.find(db(), name).reference(item)) for name in titles}
    return render_template(
        "citations/styles.html", titles=titles, uploaded=uploaded, specimens=specimens, error=error
    )
