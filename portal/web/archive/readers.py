"""Who is asking for bytes, and answering them."""

from flask import Response, request, session

from portal.archive.access import Reader, file_for, require_bytes, unlock
from portal.archive.bundles import bundle
from portal.archive.downloads import log_download
from portal.archive.models import DatasetRow, VersionRow
from portal.web.api.ogc.bearer import token_user
from portal.web.common.downloads import content_disposition, send_stored
from portal.web.context import db, site_url
from portal.web.middleware.auth import PRIVATE, client_address, current_user
from portal.web.middleware.public_reads import BLUEPRINTS

# They are kept in a signed cookie, which ends with the browser.
MAX_KEYS = 20
_KEYS = "archive keys"


def current_reader() -> Reader:
    """A page that a shared cache may keep never counts a password, lest it keep what that opens."""
    is_shared = request.blueprint in BLUEPRINTS
    return Reader(current_user(), () if is_shared else session.get(_KEYS, ()))


def remember(key: str) -> None:
    session[_KEYS] = [*(each for each in session.get(_KEYS, ()) if each != key), key][-MAX_KEYS:]


def program_reader(dataset: DatasetRow) -> Reader:
    """By an API token, or by the dataset's password in Basic authentication under any name."""
    given = request.authorization
    if given and given.type == "basic" and dataset.password_hash:
        return Reader(keys=[unlock(dataset, given.password or "", client_address())])
    return Reader(token_user())


def send_file(version: VersionRow, name: str, reader: Reader) -> Response:
    file = file_for(db(), version, name, reader)
    response = send_stored(file.checksum, file.size, file.name)
    if request.method == "GET" and response.status_code != 304:
        log_download(db(), version, file.name, reader, client_address())
    return response


def send_bundle(version: VersionRow, reader: Reader) -> Response:
    require_bytes(db(), version, reader)
    headers = {
        "Cache-Control": PRIVATE,
        "Content-Disposition": content_disposition("attachment", f"{version.name}.zip"),
    }
    response = Response(bundle(version, site_url()), headers=headers, mimetype="application/zip")
    if request.method == "GET":
        log_download(db(), version, "", reader, client_address())
    return response
