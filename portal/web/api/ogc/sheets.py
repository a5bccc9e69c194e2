"""Each sheet series as a collection of features."""

from urllib.parse import quote

import shapely
from flask import Response, request

from portal.formats.geojson_parts import geometry_of
from portal.formats.json_stream import Json
from portal.search.parameters import parse_query
from portal.web.api.geojson import GEOJSON, page_links, page_of
from portal.web.api.ogc import params
from portal.web.api.ogc.collections import find_series
from portal.web.api.ogc.responses import CATALOG, blueprint, check_parameters, json_response, link
from portal.web.context import grids, site_url
from sheets.sheet import Sheet
from sheets.tables import SheetTable
from spatial.antimeridian import mirror
from spatial.footprint import Footprint


@blueprint.get("/collections/<name>/items", strict_slashes=False)
def sheets(name: str) -> Response:
    found = grids().lazily(find_series(name).id)
    check_parameters(params.FEATURE_NAMES)
    params.check_crs()
    params.period()  # A sheet has no time, so every time matches.
    if box := parse_query([("bbox", params.flat_bbox(params.get_one("bbox")))], grids()).bbox:
        area = shapely.union_all([box.geometry, *mirror(box.geometry)])
        shapely.prepare(area)
        near = map(found.sheet, found.around(area)) if isinstance(found, SheetTable) else found
        found = [sheet for sheet in near if area.intersects(sheet.geometry)]
    page = params.paging()
    asked = list(request.args.items(multi=True))
    links = page_links(site_url() + request.path, asked, len(found), page.offset, page.limit)
    shown = [_feature(sheet) for sheet in found[page.offset : page.offset + page.limit]]
    return json_response(page_of(shown, len(found), links), GEOJSON)


@blueprint.get("/collections/<name>/items/<sheet_id>")
def sheet(name: str, sheet_id: str) -> Response:
    check_parameters(["crs"])
    params.check_crs()
    return json_response(_feature(grids().find(find_series(name).id, sheet_id)), GEOJSON)


def _feature(sheet: Sheet) -> Json:
    series, number = f"/api/collections/{sheet.series}", quote(sheet.id, safe="")
    entries = f"/api{CATALOG}/items?sheet={sheet.series}:{number}"
    return {
        "type": "Feature",
        "id": sheet.id,
        "geometry": geometry_of(Footprint((sheet.part(),))),
        "properties": {"sheet": sheet.key, "name": sheet.name, "aliases": "; ".join(sheet.aliases)},
        "links": [
            link("self", f"{series}/items/{number}", "This sheet", GEOJSON),
            link("alternate", f"/sheets/{sheet.series}/{number}", "Its page", "text/html"),
            link("collection", series, "Its series"),
            link("related", entries, "The entries on it", GEOJSON),
        ],
    }
