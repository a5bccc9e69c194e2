"""Identifies who asks for a dataset's files, and sends them."""

from flask import Response, request, session

from portal.archive.access import Reader, readable_file, require_file_access, unlock
from portal.archive.bundles import stream_bundle
from portal.archive.downloads import log_download
from portal.archive.models import DatasetRow, VersionRow
from portal.web.api.ogc.bearer import token_user
from portal.web.common.downloads import content_disposition, send_stored
from portal.web.context import db, site_url
from portal.web.middleware.auth import PRIVATE, client_address, current_user
from portal.web.middleware.public_reads import BLUEPRINTS
from portal.web.statistics.counting import count_download

# They are kept in a signed cookie, which ends with the browser.
MAX_KEYS = 20
_KEYS = "archive keys"


def current_reader() -> Reader:
    """The reader of a page. A page that a shared cache may keep ignores unlocked datasets."""
    is_shared = request.blueprint in BLUEPRINTS
    return Reader(current_user(), () if is_shared else session.get(_KEYS, ()))


def remember_key(key: str) -> None:
    """Keeps the key of an unlocked dataset in the session."""
    session[_KEYS] = [*(each for each in session.get(_KEYS, ()) if each != key), key][-MAX_KEYS:]


def api_reader(dataset: DatasetRow) -> Reader:
    """The reader of an API request: by token, or by a dataset's password in Basic auth."""
    given = request.authorization
    if given and given.type == "basic" and dataset.password_hash:
        return Reader(keys=[unlock(dataset, given.password or "", client_address())])
    return Reader(token_user())


def send_file(version: VersionRow, name: str, reader: Reader) -> Response:
    """Sends one file if the reader may have it, and logs the download."""
    file = readable_file(db(), version, name, reader)
    is_viewed = request.args.get("view") == "yes" and file.name.lower().endswith(".pdf")
    response = send_stored(file.checksum, file.size, file.name, "application/pdf" * is_viewed)
    if request.method == "GET" and response.status_code != 304:
        log_download(db(), version, file.name, reader, client_address())
    return count_download(response, version.dataset.catno, file.checksum)


def send_bundle(version: VersionRow, reader: Reader) -> Response:
    """Sends a version's zip archive if the reader may have it, and logs the download."""
    require_file_access(db(), version, reader)
    headers = {
        "Cache-Control": PRIVATE,
        "Content-Disposition": content_disposition("attachment", f"{version.name}.zip"),
    }
    response = Response(
        stream_bundle(version, site_url()), headers=headers, mimetype="application/zip"
    )
    if request.method == "GET":
        log_download(db(), version, "", reader, client_address())
    return count_download(response, version.dataset.catno, "")
