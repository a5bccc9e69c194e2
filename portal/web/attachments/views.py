"""An entry's files: serving them, and the staff's forms for them."""

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.catalog.entries import load
from portal.core.errors import BadInputError, NotFoundError
from portal.core.files.service import size_of
from portal.curation.attachments import service
from portal.curation.attachments.images import COPY_TYPE
from portal.curation.attachments.service import Description
from portal.curation.attachments.uploads import attachment_from_upload
from portal.curation.editing.service import EditResult
from portal.web.common import form_states
from portal.web.common.downloads import send_stored
from portal.web.common.file_uploads import form_limit, too_large, uploaded_files
from portal.web.context import current_viewer, db
from portal.web.middleware.auth import needs, signed_in, staff_see_all
from portal.web.middleware.csrf import max_body_size
from portal.web.middleware.stale_forms import watches
from portal.web.statistics.counting import count_download

blueprint = Blueprint("attachments", __name__)
blueprint.register_error_handler(413, too_large)


@blueprint.get("/entries/<int:catno>/files/<key>/<name>")
@staff_see_all
def file(catno: int, key: str, name: str) -> Response:
    """The address ends in the name only for the sake of download tools."""
    found = service.find_attachment(db(), catno, key, current_viewer())
    response = send_stored(found.checksum, found.size, found.name, found.media_type)
    return count_download(response, catno, found.key)


@blueprint.get("/entries/<int:catno>/images/<key>/<any(thumbnail, preview):copy>.webp")
@staff_see_all
def image(catno: int, key: str, copy: str) -> Response:
    found = service.find_attachment(db(), catno, key, current_viewer())
    if not (checksum := getattr(found, copy)):
        raise NotFoundError(_("The file has no image."))
    return send_stored(checksum, size_of(db(), checksum), f"{found.name}.webp", COPY_TYPE)


@blueprint.post("/staff/entries/<int:catno>/files")
@needs("correct-entry")
@max_body_size(form_limit)
def attach(catno: int) -> ResponseReturnValue:
    try:
        received = (
            attachment_from_upload(each.stream, each.filename or "") for each in uploaded_files()
        )
        files = [_description().applied_to(each) for each in received]
        edited = service.attach(db(), signed_in(), catno, files)
    except BadInputError as error:
        return _again(catno, "", error)
    if not edited.fields:
        flash(_("The entry already has that file."), "info")
    return after_edit(edited, _("Attached."))


@blueprint.post("/staff/entries/<int:catno>/files/<key>")
@needs("correct-entry")
@watches(form_states.entry)
def change(catno: int, key: str) -> ResponseReturnValue:
    user, action = signed_in(), request.form.get("action")
    if action == "remove":
        removed = _("The file has been removed. You can restore it from the entry’s history.")
        return after_edit(service.remove(db(), user, catno, key), removed)
    try:
        edited = service.describe(db(), user, catno, key, _description())
    except BadInputError as error:
        return _again(catno, key, error)
    if action == "first":
        moved = service.put_first(db(), user, catno, key)
        edited = moved if moved.fields else edited
    return after_edit(edited, _("Saved."))


def _description() -> Description:
    texts = {name: request.form.get(name, "") for name in ("caption", "comments", "permission")}
    return Description(hidden="hidden" in request.form, **texts)


def after_edit(edited: EditResult, message: str) -> ResponseReturnValue:
    """Says how an edit went, and leads back to the entry."""
    if edited.waiting:
        flash(_("The entry has been released, so your change is waiting for approval."), "info")
    elif edited.fields:
        flash(message, "success")
    return redirect(url_for("editing.entry_page", catno=edited.entry.catno), 303)


def _again(catno: int, key: str, error: BadInputError) -> ResponseReturnValue:
    known = error.field in ("caption", "comments", "permission")
    errors = {error.field if known else "file": str(error)}
    page = render_template(
        "attachments/again.html",
        entry=load(db(), catno),
        key=key,
        typed=_description(),
        errors=errors,
    )
    return page, 400
