"""Listing and attaching an entry's files, by the same service and rules as its page."""

import shutil
import tempfile

from flask import Response, request

from portal.catalog.entries import load
from portal.catalog.permissions import require
from portal.core.files.service import upload_limit
from portal.curation.attachments import service
from portal.curation.attachments.service import Description
from portal.curation.attachments.uploads import attachment_from_upload
from portal.formats.json_stream import Json
from portal.formats.record import Entry
from portal.web.api.ogc.bearer import required_user
from portal.web.api.ogc.responses import CATALOG, blueprint, check_parameters, json_response
from portal.web.context import db
from portal.web.middleware.csrf import max_body_size


@blueprint.get(f"{CATALOG}/items/<int:catno>/files")
def files(catno: int) -> Response:
    """With checksums, so that a client need send nothing twice."""
    require(db(), required_user(), "correct-entry")
    check_parameters()
    return json_response(_listed(load(db(), catno)))


@blueprint.put(f"{CATALOG}/items/<int:catno>/files/<name>")
@max_body_size(upload_limit)
def attach(catno: int, name: str) -> Response:
    user = required_user()
    require(db(), user, "correct-entry")
    check_parameters(("permission", "caption"))
    had = load(db(), catno).record.attachments
    said = request.args
    description = Description(said.get("caption", ""), permission=said.get("permission", ""))
    with tempfile.TemporaryFile() as body:
        shutil.copyfileobj(request.stream, body)
        sent = description.applied_to(attachment_from_upload(body, name))
    edited = service.attach(db(), user, catno, [sent])
    if edited.waiting:
        return json_response({"description": "The change waits for approval."}, status=202)
    is_new = all(each.checksum != sent.checksum for each in had)
    return json_response(_listed(edited.entry), status=201 if is_new else 200)


def _listed(entry: Entry) -> Json:
    return {
        "files": [
            {
                "name": each.name,
                "size": each.size,
                "sha256": each.checksum,
                "type": each.media_type,
                "public": each.is_public,
            }
            for each in entry.record.attachments
        ]
    }
