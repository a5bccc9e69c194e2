"""A page of results as GeoJSON, for the items route and `graticule search --json` alike."""

from collections.abc import Callable, Sequence
from urllib.parse import urlencode

from portal.core import clock
from portal.formats.dates import timestamp
from portal.formats.json_stream import Json
from portal.formats.ogc_records import feature
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.search.parameters import query_parameters
from portal.search.query import Query
from portal.search.results import Results

GEOJSON = "application/geo+json"
ITEMS = "/api/collections/catalog/items"

Pairs = Sequence[tuple[str, str]]
FeatureWriter = Callable[[Entry, WriteOptions], Json]


def feature_collection(
    query: Query,
    results: Results,
    options: WriteOptions,
    asked: Pairs | None = None,
    path: str = ITEMS,
    write: FeatureWriter = feature,
) -> Json:
    """A page of results as a GeoJSON FeatureCollection.

    The paging links repeat `asked`, or else the parameters that give the query.
    """
    if asked is None:
        asked = [pair for pair in query_parameters(query) if pair[0] != "relation"]
        # In the protocol a comma offers a choice of words; in the search box it means nothing.
        asked = [(name, text.replace(",", " ") if name == "q" else text) for name, text in asked]
        asked += [("relation", query.relation)] if query.regions else []
    features = [write(entry, options) for entry in results.entries]
    links = page_links(options.site_url + path, asked, results.total, results.offset, results.limit)
    document = page_of(features, results.total, links)
    if results.facets:
        document["facets"] = {
            name: {"buckets": [{"value": each.name, "count": each.count} for each in values]}
            for name, values in results.facets.items()
        }
    return document


def page_of(features: list[Json], total: int, links: list[Json]) -> Json:
    """A FeatureCollection with the members that OGC API adds for paging."""
    return {
        "type": "FeatureCollection",
        "numberMatched": total,
        "numberReturned": len(features),
        "timeStamp": timestamp(clock.now()),
        "features": features,
        "links": links,
    }


def page_links(address: str, asked: Pairs, total: int, offset: int, limit: int) -> list[Json]:
    """The `self`, `prev` and `next` links of a page."""
    pages = {"self": offset}
    if offset and limit:
        pages["prev"] = max(0, offset - limit)
    if limit and offset + limit < total:
        pages["next"] = offset + limit
    return [page_link(rel, address, asked, limit=limit, offset=n) for rel, n in pages.items()]


def page_link(rel: str, address: str, asked: Pairs, **paging: int) -> Json:
    """A link that repeats the request's parameters with other paging."""
    kept = [pair for pair in asked if pair[0] not in ("offset", "limit", "after")]
    return {"rel": rel, "type": GEOJSON, "href": f"{address}?{urlencode([*kept, *paging.items()])}"}
