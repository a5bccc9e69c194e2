"""A page of results as GeoJSON, for the items route and `graticule search --json` alike."""

import datetime as dt
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from config import settings
from portal.formats.ogc_records import feature
from portal.formats.writing import WriteOptions
from portal.search.parameters import parameters_of
from portal.search.query import Query
from portal.search.results import Results
from sheets.grids import Grids

GEOJSON = "application/geo+json"
ITEMS = "/api/collections/catalog/items"
LOCAL_URL = "http://127.0.0.1:8000"


def local_options(grids: Grids) -> WriteOptions:
    """For a command, which has no request to take the portal's address from."""
    url = settings().site_url.rstrip("/") or LOCAL_URL
    return WriteOptions(grids=grids, site_url=url, site_name=settings().site_name)


def feature_collection(
    query: Query,
    results: Results,
    options: WriteOptions,
    asked: Sequence[tuple[str, str]] | None = None,
) -> dict[str, Any]:
    """The paging links repeat `asked`, or else the parameters that give the query."""
    if asked is None:
        asked = [pair for pair in parameters_of(query) if pair[0] != "relation"]
        asked += [("relation", query.relation)] if query.regions else []
    kept = [pair for pair in asked if pair[0] not in ("offset", "limit")]
    offset, limit = results.offset, results.limit
    pages = {"self": offset}
    if offset and limit:
        pages["prev"] = max(0, offset - limit)
    if limit and offset + limit < results.total:
        pages["next"] = offset + limit
    address = options.site_url + ITEMS
    return {
        "type": "FeatureCollection",
        "numberMatched": results.total,
        "numberReturned": len(results.hits),
        "timeStamp": dt.datetime.now(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "features": [feature(entry, options) for entry in results.entries],
        "links": [
            {
                "rel": rel,
                "type": GEOJSON,
                "href": f"{address}?{urlencode([*kept, ('limit', limit), ('offset', start)])}",
            }
            for rel, start in pages.items()
        ],
    }
