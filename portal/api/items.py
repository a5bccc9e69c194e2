"""The catalogue's records, as OGC API Records."""

import orjson
from flask import Blueprint, Response, request

from portal.api.collection import GEOJSON, ITEMS, feature_collection
from portal.api.context import current_viewer, db, requested_query, write_options
from portal.formats.ogc_records import feature
from portal.search.entries import find_entry
from portal.search.parameters import MAX_LIMIT, MAX_OFFSET, whole_number
from portal.search.service import search

blueprint = Blueprint("items", __name__)


@blueprint.get(ITEMS)
def items() -> Response:
    query = requested_query("intersects" if request.args.get("bbox") else "overlaps")
    # The standard has a limit that is too large served as the largest one.
    limit = min(whole_number("limit", request.args.get("limit"), 20, 0, 10**17), MAX_LIMIT)
    offset = whole_number("offset", request.args.get("offset"), 0, 0, MAX_OFFSET)
    results = search(db(), query, current_viewer(), offset=offset, limit=limit)
    asked = list(request.args.items(multi=True))
    document = feature_collection(query, results, write_options(), asked)
    return Response(orjson.dumps(document), mimetype=GEOJSON)


@blueprint.get(f"{ITEMS}/<int:catno>")
def item(catno: int) -> Response:
    entry = find_entry(db(), catno, current_viewer())
    return Response(orjson.dumps(feature(entry, write_options())), mimetype=GEOJSON)
