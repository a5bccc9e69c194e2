"""Importing through the browser."""

import re
from dataclasses import fields
from typing import Any

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.document import Document, record_of
from portal.core.errors import BadInputError, NotFoundError
from portal.core.files.service import size_of
from portal.exchange.importing.duplicates import MAX_CHECKED
from portal.exchange.importing.uploads import service
from portal.exchange.importing.uploads.options import UploadOptions
from portal.formats.registry import FORMATS
from portal.web.common.downloads import send_stored
from portal.web.common.file_uploads import form_limit, too_large, uploaded_files
from portal.web.context import db
from portal.web.editing.diff import Difference, differences
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.csrf import max_body_size
from spatial.gisfile.encodings import ENCODINGS

blueprint = Blueprint("uploads", __name__, url_prefix="/staff/imports")
blueprint.register_error_handler(413, too_large)


@blueprint.get("")
@needs("import-entries")
def imports() -> str:
    return _imports_page(UploadOptions(agency=signed_in().agency), {})


@blueprint.post("")
@needs("import-entries")
@max_body_size(form_limit)
def upload() -> ResponseReturnValue:
    try:
        file = uploaded_files()[0]
        return _redirect_to(
            service.upload(
                db(), signed_in(), file.stream, file.filename or "", _options_from_form()
            )
        )
    except BadInputError as error:
        return _imports_page(_options_from_form(), {error.field or "file": str(error)}), 400


@blueprint.get("/<int:number>")
@needs("import-entries")
def upload_page(number: int) -> ResponseReturnValue:
    if request.accept_mimetypes.best == "application/json":
        row = service.find_upload(db(), signed_in(), number)
        return {"state": row.state, "percent": row.percent}
    return _upload_page(number, None, {})


@blueprint.post("/<int:number>/check")
@needs("import-entries")
def check_again(number: int) -> ResponseReturnValue:
    try:
        return _redirect_to(service.check_again(db(), signed_in(), number, _options_from_form()))
    except BadInputError as error:
        return _upload_page(number, _options_from_form(), {error.field: str(error)}), 400


@blueprint.post("/<int:number>/confirm")
@needs("import-entries")
def confirm(number: int) -> ResponseReturnValue:
    service.confirm(db(), signed_in(), number, request.form.get("if_unsure", ""))
    return _redirect_to(number)


@blueprint.post("/<int:number>/discard")
@needs("import-entries")
def discard(number: int) -> ResponseReturnValue:
    service.discard(db(), signed_in(), number)
    flash(_("The upload has been discarded. Nothing was imported."), "info")
    return redirect(url_for(".imports"), 303)


@blueprint.get("/<int:number>/rejects")
@needs("import-entries")
def rejects(number: int) -> Response:
    row = service.find_upload(db(), signed_in(), number)
    if not row.rejects:
        raise NotFoundError(_("This import has no file of rejects."))
    return send_stored(row.rejects, size_of(db(), row.rejects), f"{row.name}.rejects.jsonl")


@blueprint.app_template_filter()
def compared_sides(sides: list[Document]) -> list[Difference]:
    return differences(record_of(sides[0]), record_of(sides[1]))


@blueprint.app_template_filter()
def without_flags(message: str) -> str:
    """Rewrites a reader's advice on command-line options in terms of the form's fields."""
    labels = {
        "format": _("Format"),
        "column": _("Columns"),
        "crs": _("Coordinate system"),
        "agency": _("Owning agency"),
        "day-first": _("Day first"),
        "month-first": _("Month first"),
        "one-entry": _("One new entry, with this title"),
        "datasets": _("Make one entry of each GIS file or raster, and attach it"),
        "shapes-for": _("The entry with this number"),
        "join": _("The entries numbered in this attribute"),
    }
    message = message.partition(". Replace the entry with --if-unsure")[0]
    flag = rf"`?--({'|'.join(labels)})\b(?: [A-Z=]+(?![:\w]))?`?"
    return re.sub(flag, lambda found: _("the option “%(name)s”", name=labels[found[1]]), message)


def _options_from_form() -> UploadOptions:
    given: dict[str, Any] = {
        each.name: each.name in request.form
        if each.type is bool
        else request.form.get(each.name, "").strip()
        for each in fields(UploadOptions)
    }
    return UploadOptions(**given)


def _redirect_to(number: int) -> ResponseReturnValue:
    return redirect(url_for(".upload_page", number=number), 303)


def _imports_page(choices: UploadOptions, errors: dict[str, str]) -> str:
    past = service.past_uploads(db(), signed_in(), request.args.get("before", type=int))
    return render_template(
        "importing/imports.html",
        choices=choices,
        errors=errors,
        formats=FORMATS,
        encodings=ENCODINGS,
        past=past[: service.PAGE],
        has_older=len(past) > service.PAGE,
    )


def _upload_page(number: int, choices: UploadOptions | None, errors: dict[str, str]) -> str:
    row = service.find_upload(db(), signed_in(), number)
    return render_template(
        "importing/upload.html",
        upload=row,
        choices=choices or UploadOptions(**row.choices),
        errors=errors,
        formats=FORMATS,
        encodings=ENCODINGS,
        is_running=row.state in service.RUNNING,
        compared=MAX_CHECKED,
    )
