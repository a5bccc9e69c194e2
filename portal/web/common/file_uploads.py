"""File upload forms: their size limit, and the error page for exceeding it."""

from flask import Flask, render_template, request
from flask.typing import ResponseReturnValue
from flask_babel import format_decimal
from werkzeug.datastructures import FileStorage

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.files.service import upload_limit

# For the form's other fields.
_ROOM = 100_000


def init_app(app: Flask) -> None:
    app.add_template_global(upload_limit)
    app.add_template_filter(file_size)


def form_limit() -> int:
    return upload_limit() + _ROOM


def uploaded_files() -> list[FileStorage]:
    if files := [each for each in request.files.getlist("file") if each.filename]:
        return files
    raise BadInputError(_("Choose a file."), "file")


def too_large(error: Exception) -> ResponseReturnValue:
    """Respond with 413, going by Content-Length alone, without reading the body."""
    message = _(
        "Up to %(size)s can be sent at once. Go back, and choose a smaller file.",
        size=file_size(upload_limit()),
    )
    return render_template("error.html", status=413, message=message, sheets=()), 413


def file_size(size: int) -> str:
    for unit, name in ((10**9, _("GB")), (10**6, _("MB")), (10**3, _("kB"))):
        if size >= unit:
            return f"{format_decimal(size / unit, '0.#' if size < 10 * unit else '0')}\u00a0{name}"
    return str(_("%(count)s bytes", count=size))
