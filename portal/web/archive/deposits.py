"""A contributor's pages: their datasets, the form, and the page of one deposit."""

from flask import Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.archive import deletion, downloads, files, registration, resumable_uploads, review
from portal.archive import deposits as service
from portal.archive.access import no_such_deposit
from portal.archive.metadata import Metadata, metadata_of, missing_fields
from portal.archive.models import VersionRow
from portal.catalog.authorities import choices
from portal.core.errors import BadInputError, ConflictError
from portal.core.files.service import chunks_of, store_bytes
from portal.web.archive import forms
from portal.web.archive.readers import current_reader, send_file
from portal.web.archive.routes import blueprint, redirect_to_deposit
from portal.web.archive.versions import locator_context, version_context
from portal.web.common import form_states
from portal.web.common.file_uploads import form_limit, uploaded_files
from portal.web.context import db
from portal.web.footprint_editor.field import is_too_large
from portal.web.middleware.auth import may, needs, signed_in
from portal.web.middleware.csrf import max_body_size
from portal.web.middleware.stale_forms import watches


@blueprint.route("/deposits", methods=["GET", "POST"])
@needs("own-account")
def deposits() -> ResponseReturnValue:
    """Lists the user's datasets, or takes their request to become a contributor."""
    user, errors = signed_in(), {}
    if request.method == "POST":
        try:
            registration.apply(db(), user, request.form.get("purpose", ""))
            return redirect(url_for(".deposits"), 303)
        except BadInputError as error:
            errors = {error.field: str(error)}
    page = render_template(
        "archive/deposits.html",
        datasets=service.datasets_of(db(), user) if may("contribute") else [],
        application=registration.application_of(db(), user),
        errors=errors,
    )
    return page, 400 if errors else 200


@blueprint.route("/deposits/new", methods=["GET", "POST"])
@needs("contribute")
def new_deposit() -> ResponseReturnValue:
    return _form(None, forms.BLANK)


@blueprint.route("/deposits/<int:number>/edit", methods=["GET", "POST"])
@needs("contribute")
@watches(form_states.deposit)
def edit_deposit(number: int) -> ResponseReturnValue:
    version = service.own_deposit(db(), signed_in(), number)
    if request.method != "POST":
        files.check_draft(version)
    return _form(version, metadata_of(version))


@blueprint.get("/deposits/<int:number>")
@needs("contribute")
@watches(form_states.deposit)
def deposit(number: int) -> str:
    return render_deposit(number)


@blueprint.post("/deposits/<int:number>")
@needs("contribute")
@watches(form_states.deposit)
def change_deposit(number: int) -> ResponseReturnValue:
    """Carries out the action of a button on the deposit's page."""
    user, form = signed_in(), request.form
    version = service.own_deposit(db(), user, number)
    try:
        match form.get("action"):
            case "submit":
                version.tells_takers = version.number == 1 or "tells_takers" in form
                service.submit(db(), user, version)
                flash(_("Submitted. You will get an email when it has been reviewed."), "success")
            case "take-back":
                service.take_back(version)
            case "discard":
                service.discard(db(), version, user.name)
                flash(_("The deposit has been discarded."), "success")
                return redirect(url_for(".deposits"), 303)
            case "remove-file":
                files.remove_file(version, form.get("file", ""))
            case "cancel-upload":
                version.transfers.remove(
                    resumable_uploads.find_transfer(version, form.get("upload", ""))
                )
            case "new-version":
                version = service.start_version(db(), user, version.dataset)
            case "access":
                password = "" if "no_password" in form else form.get("password") or None
                embargo = forms.parse_day(form.get("embargo", ""), "embargo")
                service.set_access(db(), user, version, password, embargo)
                downloads.set_download_notices(db(), version.dataset, "tells_owner" in form)
                flash(_("Saved."), "success")
    except (BadInputError, ConflictError) as error:
        return render_deposit_error(number, error)
    return redirect_to_deposit(version)


@blueprint.post("/deposits/<int:number>/files")
@needs("contribute")
@max_body_size(form_limit)
def add_files(number: int) -> ResponseReturnValue:
    """Takes a plain upload, from a browser without scripts."""
    version = service.own_deposit(db(), signed_in(), number)
    try:
        for each in uploaded_files():
            files.put_file(version, each.filename or "", store_bytes(chunks_of(each.stream)))
    except BadInputError as error:
        return render_deposit_error(number, error)
    return redirect_to_deposit(version)


@blueprint.get("/deposits/<int:number>/files/<path:file>")
@needs("contribute")
def deposit_file(number: int, file: str) -> Response:
    return send_file(service.find_deposit(db(), signed_in(), number), file, current_reader())


@blueprint.post("/deposits/<int:number>/delete")
@needs("contribute")
@watches(form_states.deposit)
def delete_version(number: int) -> ResponseReturnValue:
    version = service.find_deposit(db(), signed_in(), number)
    try:
        deletion.delete_version(db(), signed_in(), version, request.form.get("reason", ""))
    except BadInputError as error:
        return render_deposit_error(number, error)
    return redirect(url_for(".version", name=version.name), 303)


def render_deposit(number: int, **more: object) -> str:
    """Renders a deposit's page, for those who may manage or review it."""
    version = service.find_deposit(db(), signed_in(), number)
    facts = version_context(version)
    if not (facts["manages"] or facts["may_delete"] or may("review-deposit")):
        raise no_such_deposit()
    return render_template(
        "archive/deposit.html",
        **facts,
        **locator_context(version),
        missing=missing_fields(version) if version.state == "draft" else {},
        access_set_on=service.access_set_on(version),
        begun=service.unpublished_version(version.dataset),
        taken=downloads.download_counts(db(), version.dataset),
        stamp=review.submission_stamp(version),
        size_limit=files.size_limit(),
        piece=resumable_uploads.PIECE,
        **more,
    )


def render_deposit_error(number: int, error: BadInputError | ConflictError) -> ResponseReturnValue:
    """Rolls back, and renders the deposit's page with the error and what was typed."""
    db().rollback()
    errors = {getattr(error, "field", ""): str(error)}
    status = 409 if isinstance(error, ConflictError) else 400
    return render_deposit(number, errors=errors, problem=str(error)), status


def _form(version: VersionRow | None, before: Metadata) -> ResponseReturnValue:
    texts, problem = forms.form_values(before), ""
    errors: dict[str, str] = {}
    if request.method == "POST":
        sent = request.form
        texts |= {name: "\n".join(sent.getlist(name)) for name in forms.NAMES if name in sent}
        metadata, errors = forms.parse_metadata(texts, before)
        try:
            if not errors and version:
                service.update_metadata(version, metadata)
                return redirect_to_deposit(version)
            if not errors:
                return redirect_to_deposit(service.start_dataset(db(), signed_in(), metadata))
        except (BadInputError, ConflictError) as error:
            if isinstance(error, BadInputError) and error.field in forms.NAMES:
                errors = {error.field: str(error)}
            else:
                problem = str(error)
    page = render_template(
        "archive/form.html",
        version=version,
        texts=texts,
        errors=errors,
        problem=problem,
        themes=choices(db(), "themes"),
        leaves_out_footprint="footprint" not in request.form and is_too_large(texts["footprint"]),
    )
    return page, 400 if errors or problem else 200
