"""Creating, replacing and deleting records, by the same service and rules as the forms."""

import orjson
from flask import Response, request
from werkzeug.exceptions import PreconditionFailed, UnsupportedMediaType

from portal.catalog.authorities.former_names import FormerNames
from portal.catalog.entries import load, no_such_entry
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.curation.editing import service
from portal.curation.editing.diff import changed_fields, with_fields_from
from portal.curation.editing.permissions import editable_fields
from portal.formats.json_stream import Json
from portal.formats.ogc_records import feature, parse_record
from portal.formats.reading import ParsedRecord, Reject
from portal.formats.record import Entry, Record
from portal.web.api.geojson import GEOJSON, ITEMS
from portal.web.api.ogc.bearer import required_user
from portal.web.api.ogc.items import record_response
from portal.web.api.ogc.own_values import with_own_values
from portal.web.api.ogc.responses import CATALOG, blueprint, check_parameters, json_response
from portal.web.context import db, site_url, write_options

NOTE = "through the API"


@blueprint.post(f"{CATALOG}/items")
def create() -> Response:
    user = required_user()
    require(db(), user, "create-entry")
    sent = _sent()
    entry = service.create(db(), user, _with_own(sent.record), NOTE)
    response = record_response(entry, 201, **({"warnings": sent.warnings} if sent.warnings else {}))
    response.headers["Location"] = f"{site_url()}{ITEMS}/{entry.catno}"
    return response


@blueprint.put(f"{CATALOG}/items/<int:catno>")
def replace(catno: int) -> Response:
    user = required_user()
    require(db(), user, "correct-entry")
    sent = _sent()
    if sent.catno not in (None, catno):
        raise BadInputError(f"This is the record of entry {sent.catno}, not of {catno}.", "catno")
    entry = _locked(catno)
    record = _with_own(_replaced(user, entry, sent.record))
    edited = service.edit(db(), user, catno, record, entry.revision, NOTE)
    if edited.waiting:
        return json_response({"description": "The change waits for approval."}, status=202)
    response = Response(status=204)
    response.set_etag(str(edited.entry.revision))
    return response


@blueprint.delete(f"{CATALOG}/items/<int:catno>")
def delete(catno: int) -> Response:
    user = required_user()
    check_parameters()
    require(db(), user, "delete-entry", load(db(), catno) if user.is_staff else None)
    _locked(catno)
    service.delete(db(), user, catno, NOTE)
    return Response(status=204)


def _locked(catno: int) -> Entry:
    entry = load(db(), catno, lock=True)
    if entry.status == "deleted":
        raise no_such_entry(catno)
    # Compression adds its name to a tag, after a colon.
    tags = {tag.partition(":")[0] for tag in request.if_match.as_set(include_weak=True)}
    is_asked = "If-Match" in request.headers and not request.if_match.star_tag
    if is_asked and str(entry.revision) not in tags:
        raise PreconditionFailed(f"Entry {catno} was changed in the meantime. Read it again.")
    return entry


def _replaced(user: User, entry: Entry, sent: Record) -> Record:
    """What a record cannot say stays, and so does what it omits and the user may not change."""
    options = write_options()
    served = _read(orjson.loads(orjson.dumps(feature(entry, options)))).record
    served, sent = (options.without_added_links(entry, each) for each in (served, sent))
    allowed = editable_fields(db(), user, entry) | set(changed_fields(Record(), sent))
    return with_fields_from(
        entry.record, sent, [name for name in changed_fields(served, sent) if name in allowed]
    )


def _with_own(record: Record) -> Record:
    return with_own_values(db(), record, orjson.loads(request.get_data())["properties"])


def _sent() -> ParsedRecord:
    check_parameters()
    if not request.is_json:
        raise UnsupportedMediaType(f"Send the record as {GEOJSON}.")
    try:
        document = orjson.loads(request.get_data())
    except orjson.JSONDecodeError as error:
        raise BadInputError(f"The body is not JSON: {error}.") from None
    if not isinstance(document, dict) or document.get("type") != "Feature":
        raise BadInputError("The body must be one GeoJSON Feature.")
    reading = _read(document)
    # An import goes on without a value that it cannot read; a single record can be sent again.
    is_lost = document.get("geometry") and not reading.record.footprint
    if lost := [each for each in reading.warnings if is_lost or "left out" in each]:
        raise BadInputError(f"Nothing was saved, since a part would be lost: {lost[0]}.")
    return reading


def _read(document: Json) -> ParsedRecord:
    if isinstance(reading := parse_record(document, original="-"), Reject):
        raise BadInputError(f"The record cannot be used: {reading.reason}.")
    reading.record = FormerNames(db())(reading.record)
    return reading
