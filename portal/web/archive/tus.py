"""The tus protocol 1.0, with creation, expiration and termination, for pages and programs."""

import base64
from collections.abc import Callable

from flask import Response, request, url_for
from werkzeug.exceptions import (
    ClientDisconnected,
    Gone,
    PreconditionFailed,
    RequestEntityTooLarge,
    UnsupportedMediaType,
)
from werkzeug.http import http_date

from phrases import gettext as _
from portal.archive import resumable_uploads
from portal.archive.deposits import own_deposit
from portal.archive.files import size_limit
from portal.archive.models import TransferRow
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.web.api.ogc.bearer import required_user
from portal.web.archive.routes import blueprint
from portal.web.context import db
from portal.web.middleware.auth import PRIVATE, needs, signed_in
from portal.web.middleware.csrf import MAX_BODY, max_body_size

VERSION = "1.0.0"
_BYTES = "application/offset+octet-stream"
_ENDPOINTS = {
    f"archive.{each}" for each in ("begin_upload", "upload", "api_begin_upload", "api_upload")
}


def _body_limit() -> int:
    """Only a file's bytes are streamed. A form would be held in memory."""
    return size_limit() if request.mimetype == _BYTES else MAX_BODY


@blueprint.post("/deposits/<int:number>/uploads")
@needs("contribute")
def begin_upload(number: int) -> Response:
    return _begin(signed_in(), number, "archive.upload")


@blueprint.route("/deposits/<int:number>/uploads/<key>", methods=["HEAD", "PATCH", "DELETE"])
@needs("contribute")
@max_body_size(_body_limit)
def upload(number: int, key: str) -> Response:
    """Reports, continues or cancels an upload from a page."""
    return _go_on(signed_in(), number, key)


@blueprint.post("/api/deposits/<int:number>/uploads")
def api_begin_upload(number: int) -> Response:
    return _begin(required_user(), number, "archive.api_upload")


@blueprint.route("/api/deposits/<int:number>/uploads/<key>", methods=["HEAD", "PATCH", "DELETE"])
@max_body_size(_body_limit)
def api_upload(number: int, key: str) -> Response:
    """Reports, continues or cancels an upload from a program."""
    return _go_on(required_user(), number, key)


@blueprint.after_request
def _speak_tus(response: Response) -> Response:
    if request.endpoint in _ENDPOINTS:
        response.headers.update({"Tus-Resumable": VERSION, "Cache-Control": PRIVATE})
        if request.method == "OPTIONS" or response.status_code == 412:
            response.headers["Tus-Version"] = VERSION
            response.headers["Tus-Extension"] = "creation,expiration,termination"
            response.headers["Tus-Max-Size"] = str(size_limit())
    return response


def _begin(user: User, number: int, endpoint: str) -> Response:
    version = own_deposit(db(), user, number)
    _check_protocol()
    said, size = _metadata(), _number("Upload-Length")
    if not (name := said.get("filename") or said.get("name")):
        raise BadInputError("Upload-Metadata must give the file's filename.")
    try:
        transfer = resumable_uploads.create_upload(
            db(), version, name, size, said.get("sha256", "").lower()
        )
    except BadInputError as error:
        if error.field == "size":
            raise RequestEntityTooLarge(str(error)) from None
        raise
    response = _answer(201, transfer, 0)
    response.location = url_for(endpoint, number=number, key=transfer.key)
    return response


def _go_on(user: User, number: int, key: str) -> Response:
    version = own_deposit(db(), user, number)
    transfer = resumable_uploads.find_transfer(version, key)
    _check_protocol()
    if request.method == "DELETE":
        version.transfers.remove(transfer)
        return Response(status=204)
    if transfer.state == "damaged":
        raise Gone(_("The file was damaged during the upload. Upload it again."))
    if request.method == "HEAD":
        response = _answer(200, transfer, transfer.received)
        response.headers["Upload-Length"] = str(transfer.size)
        return response
    if request.mimetype != _BYTES:
        raise UnsupportedMediaType(f"The Content-Type must be {_BYTES}.")
    offset = _number("Upload-Offset")
    if offset == transfer.received and offset + (request.content_length or 0) > transfer.size:
        raise RequestEntityTooLarge("This goes past the upload's Upload-Length.")
    # Frees the lock and the connection for as long as the sender takes.
    db().commit()
    return _answer(204, transfer, resumable_uploads.append(transfer, offset, _receiver()))


def _receiver() -> Callable[[int], bytes]:
    def receive(size: int) -> bytes:
        try:
            return request.stream.read(size)
        except (ClientDisconnected, OSError):
            return b""  # What came before the break is kept.

    return receive


def _answer(status: int, transfer: TransferRow, offset: int) -> Response:
    expiry = http_date(transfer.touched_at + resumable_uploads.LIFETIME)
    return Response(status=status, headers={"Upload-Offset": str(offset), "Upload-Expires": expiry})


def _check_protocol() -> None:
    if request.headers.get("Tus-Resumable") != VERSION:
        raise PreconditionFailed(f"Uploads follow the tus protocol: send Tus-Resumable: {VERSION}.")


def _number(header: str) -> int:
    text = request.headers.get(header, "")
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise BadInputError(f"{header} must be a number of bytes.")
    return int(text)


def _metadata() -> dict[str, str]:
    pairs = (
        each.strip().partition(" ")
        for each in request.headers.get("Upload-Metadata", "").split(",")
    )
    try:
        return {
            name: base64.b64decode(value, validate=True).decode() for name, _gap, value in pairs
        }
    except ValueError:
        raise BadInputError("Upload-Metadata must hold UTF-8 text in Base64.") from None
