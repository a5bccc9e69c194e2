"""The catalogue's records: a search, and one record."""

from collections.abc import Callable

from flask import Response, request

from portal.catalog.viewer import PUBLIC, Viewer
from portal.core.errors import BadInputError
from portal.formats.dates import timestamp
from portal.formats.ogc_records import feature
from portal.formats.record import MAX_CATNO, Entry
from portal.search.entries import find_entry
from portal.search.keyset_paging import BY_NUMBER, high_water_mark, page_after, sorted_page
from portal.search.parameters import parse_integer
from portal.search.query import Query
from portal.web.api.geojson import GEOJSON, ITEMS, FeatureWriter, feature_collection, page_link
from portal.web.api.ogc import params
from portal.web.api.ogc.bearer import token_user
from portal.web.api.ogc.responses import CATALOG, blueprint, check_parameters, json_response
from portal.web.api.permalinks import catno_of
from portal.web.context import db, write_options


@blueprint.get(f"{CATALOG}/items", strict_slashes=False)
def items() -> Response:
    check_parameters(params.NAMES)
    return items_response(params.record_query(), ITEMS, feature)


def items_response(query: Query, path: str, write: FeatureWriter) -> Response:
    """The page of a query's matches that the request asks for, with links to others at `path`."""
    keys, facets = params.sort_keys(), params.facet_names()
    page, options = params.paging(), write_options()
    asked = list(request.args.items(multi=True))
    # A harvester asks next time for what changed since this answer's time stamp.
    settled = high_water_mark(db()) if keys or "filter" in request.args else None
    if keys == BY_NUMBER and not page.offset:
        after = parse_integer("after", params.get_one("after"), 0, 0, MAX_CATNO)
        results, last = page_after(db(), query, after, page.limit, facets)
        starts = {"self": after, "next": last} if last else {"self": after}
        document = feature_collection(query, results, options, asked, path, write)
        document["links"] = [
            page_link(rel, options.site_url + path, asked, limit=page.limit, after=start)
            for rel, start in starts.items()
        ]
    elif "after" in request.args:
        raise BadInputError("after needs sortby=id, and cannot go with offset.", "after")
    else:
        results = sorted_page(
            db(), query, keys, offset=page.offset, limit=page.limit, facets=facets
        )
        document = feature_collection(query, results, options, asked, path, write)
    if settled:
        document["timeStamp"] = timestamp(settled)
    return json_response(document, GEOJSON)


@blueprint.get(f"{CATALOG}/items/<int:catno>")
def item(catno: int) -> Response:
    """One record. With a token, staff can read back the draft that they are writing."""
    return _item(lambda viewer: catno)


@blueprint.get(f"{CATALOG}/items/<identifier>")
def item_by_uuid(identifier: str) -> Response:
    return _item(lambda viewer: catno_of(identifier, viewer))


def _item(number: Callable[[Viewer], int]) -> Response:
    check_parameters(["crs"])
    params.check_crs()
    user = token_user()
    viewer = Viewer(staff=user.is_staff) if user else PUBLIC
    response = record_response(find_entry(db(), number(viewer), viewer))
    if user:
        response.headers["Cache-Control"] = "no-store"
    return response


def record_response(entry: Entry, status: int = 200, **more: object) -> Response:
    """An entry as a GeoJSON feature, with its revision as the ETag."""
    response = json_response(feature(entry, write_options()) | more, GEOJSON, status)
    response.set_etag(str(entry.revision))
    return response
