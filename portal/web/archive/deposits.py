"""A contributor's pages: their datasets, the form, and the page of one deposit."""

from flask import Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.archive import deletion, downloads, files, registration, resumable_uploads, review
from portal.archive import deposits as service
from portal.archive.access import no_such_deposit
from portal.archive.metadata import Metadata, metadata_of, omissions
from portal.archive.models import VersionRow
from portal.catalog.authorities import choices
from portal.core.errors import BadInputError, ConflictError
from portal.core.files.service import chunks_of, store_bytes
from portal.web.archive import forms
from portal.web.archive.readers import current_reader, send_file
from portal.web.archive.routes import blueprint, to_deposit
from portal.web.archive.versions import placed, shown
from portal.web.common.file_uploads import form_limit, sent_files
from portal.web.context import db
from portal.web.footprint_editor.field import is_too_large
from portal.web.middleware.auth import may, needs, signed_in
from portal.web.middleware.csrf import takes_up_to


@blueprint.route("/deposits", methods=["GET", "POST"])
@needs("own-account")
def deposits() -> ResponseReturnValue:
    """Whoever is not a contributor yet asks here."""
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
def edit_deposit(number: int) -> ResponseReturnValue:
    version = service.own_deposit(db(), signed_in(), number)
    if request.method != "POST":
        files.check_draft(version)
    return _form(version, metadata_of(version))


@blueprint.get("/deposits/<int:number>")
@needs("contribute")
def deposit(number: int) -> str:
    return deposit_page(number)


@blueprint.post("/deposits/<int:number>")
@needs("contribute")
def change_deposit(number: int) -> ResponseReturnValue:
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
                embargo = forms.day_of(form.get("embargo", ""), "embargo")
                service.protect(db(), user, version.dataset, password, embargo)
                downloads.tell_owner(db(), version.dataset, "tells_owner" in form)
                flash(_("Saved."), "success")
    except (BadInputError, ConflictError) as error:
        return deposit_again(number, error)
    return to_deposit(version)


@blueprint.post("/deposits/<int:number>/files")
@needs("contribute")
@takes_up_to(form_limit)
def add_files(number: int) -> ResponseReturnValue:
    """For a browser without scripts."""
    version = service.own_deposit(db(), signed_in(), number)
    try:
        for each in sent_files():
            files.put_file(version, each.filename or "", store_bytes(chunks_of(each.stream)))
    except BadInputError as error:
        return deposit_again(number, error)
    return to_deposit(version)


@blueprint.get("/deposits/<int:number>/files/<path:file>")
@needs("contribute")
def deposit_file(number: int, file: str) -> Response:
    return send_file(service.find_deposit(db(), signed_in(), number), file, current_reader())


@blueprint.post("/deposits/<int:number>/delete")
@needs("contribute")
def delete_version(number: int) -> ResponseReturnValue:
    version = service.find_deposit(db(), signed_in(), number)
    try:
        deletion.delete_version(db(), signed_in(), version, request.form.get("reason", ""))
    except BadInputError as error:
        return deposit_again(number, error)
    return redirect(url_for(".version", name=version.name), 303)


def deposit_page(number: int, **more: object) -> str:
    version = service.find_deposit(db(), signed_in(), number)
    facts = shown(version)
    if not (facts["manages"] or facts["may_delete"] or may("review-deposit")):
        raise no_such_deposit()
    return render_template(
        "archive/deposit.html",
        **facts,
        **placed(version),
        missing=omissions(version) if version.state == "draft" else {},
        begun=service.unpublished_version(version.dataset),
        taken=downloads.counts(db(), version.dataset),
        stamp=review.stamp_of(version),
        size_limit=files.size_limit(),
        piece=resumable_uploads.PIECE,
        **more,
    )


def deposit_again(number: int, error: BadInputError | ConflictError) -> ResponseReturnValue:
    """With what was typed, and the reason."""
    db().rollback()
    errors = {getattr(error, "field", ""): str(error)}
    status = 409 if isinstance(error, ConflictError) else 400
    return deposit_page(number, errors=errors, problem=str(error)), status


def _form(version: VersionRow | None, before: Metadata) -> ResponseReturnValue:
    texts, problem = forms.texts_of(before), ""
    errors: dict[str, str] = {}
    if request.method == "POST":
        sent = request.form
        texts |= {name: "\n".join(sent.getlist(name)) for name in forms.NAMES if name in sent}
        metadata, errors = forms.metadata_from(texts, before)
        try:
            if not errors and version:
                service.describe(version, metadata)
                return to_deposit(version)
            if not errors:
                return to_deposit(service.start(db(), signed_in(), metadata))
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
