"""The items: a search by GET or POST, and one item."""

from flask import Response, request

from portal.catalog.viewer import PUBLIC
from portal.core.errors import BadInputError
from portal.formats import stac
from portal.formats.json_stream import Json
from portal.formats.record import MAX_CATNO, Entry
from portal.formats.writing import WriteOptions
from portal.search.conditions.stac_properties import COLLECTION, STAC_SORTABLES
from portal.search.entries import find_entry
from portal.search.keyset_paging import BY_NUMBER, page_after, sorted_page
from portal.search.parameters import parse_integer
from portal.search.results import Results
from portal.web.api.geojson import GEOJSON, page_link, page_of
from portal.web.api.ogc.params import Arguments, get_one, paging
from portal.web.api.ogc.responses import check_parameters, json_response, link
from portal.web.api.permalinks import catno_of
from portal.web.api.stac import params
from portal.web.api.stac.responses import CATALOG, ROOT, blueprint, to_collection, to_root
from portal.web.context import db, site_url, write_options

# For each link's `rel`, the `offset` or `after` that leads to its page.
Starts = dict[str, dict[str, int]]


@blueprint.route("/search", methods=["GET", "POST"], strict_slashes=False)
def search() -> Response:
    if request.method != "POST":
        return _answer(request.args)
    check_parameters()
    body = params.posted_body()
    return _answer(params.arguments_of(body), body)


@blueprint.get(f"{CATALOG}/items", strict_slashes=False)
def items() -> Response:
    return _answer(request.args)


@blueprint.get(f"{CATALOG}/items/<int:catno>")
def item(catno: int) -> Response:
    check_parameters()
    return json_response(_item(find_entry(db(), catno, PUBLIC), write_options()), GEOJSON)


@blueprint.get(f"{CATALOG}/items/<identifier>")
def item_by_uuid(identifier: str) -> Response:
    return item(catno_of(identifier, PUBLIC))


def _answer(given: Arguments, body: Json | None = None) -> Response:
    check_parameters(params.NAMES, given)
    results, starts = _page(given)
    links = [_link(rel, given, body, limit=results.limit, **start) for rel, start in starts.items()]
    links += [to_root("root"), to_collection("collection")]
    options = write_options()
    features = [_item(entry, options) for entry in results.entries]
    return json_response(page_of(features, results.total, links), GEOJSON)


def _page(given: Arguments) -> tuple[Results, Starts]:
    query, keys, page = params.item_query(given), params.sort_keys(given), paging(given)
    is_ranked = query.regions or query.text or query.sort != "fit"
    # By number where nothing ranks, so that a harvester misses nothing while entries come and go.
    if (keys == BY_NUMBER or not (keys or is_ranked)) and not page.offset:
        after = parse_integer("after", get_one("after", given), 0, 0, MAX_CATNO)
        results, last = page_after(db(), query, after, page.limit)
        starts = {"self": {"after": after} if after else {}}
        return results, starts | ({"next": {"after": last}} if last else {})
    if "after" in given:
        raise BadInputError("after needs sortby=id, and cannot go with offset.", "after")
    offset, limit = page.offset, page.limit
    results = sorted_page(db(), query, keys, offset=offset, limit=limit, sortables=STAC_SORTABLES)
    starts = {"self": {"offset": offset}}
    if offset and limit:
        starts["prev"] = {"offset": max(0, offset - limit)}
    if limit and offset + limit < results.total:
        starts["next"] = {"offset": offset + limit}
    return results, starts


def _link(rel: str, given: Arguments, body: Json | None, **start: int) -> Json:
    address = site_url() + request.path
    if body is not None:
        kept = {name: value for name, value in body.items() if name not in ("offset", "after")}
        return {
            "rel": rel,
            "type": GEOJSON,
            "href": address,
            "method": "POST",
            "body": kept | start,
        }
    if rel == "self" and not given:
        return {"rel": rel, "type": GEOJSON, "href": address}
    return page_link(rel, address, list(given.items(multi=True)), **start)


def _item(entry: Entry, options: WriteOptions) -> Json:
    own = link("self", f"{ROOT}{CATALOG}/items/{entry.catno}", "STAC item", GEOJSON)
    links = [own, to_root("root"), *map(to_collection, ("parent", "collection"))]
    return stac.item(entry, options, collection=COLLECTION, links=links)
