"""The collections, and what can be filtered and sorted by in each."""

from flask import Response, request

from config import settings
from portal.core.errors import NotFoundError
from portal.formats.json_stream import Json
from portal.search.conditions.queryables import QUERYABLES, Kind, own_queryables, queryable
from portal.search.keyset_paging import SORTABLES
from portal.web.api.geojson import GEOJSON
from portal.web.api.ogc.landing import description
from portal.web.api.ogc.responses import (
    CATALOG_JSON,
    CRS84,
    JSON,
    REL,
    SCHEMA,
    blueprint,
    check_parameters,
    json_response,
    link,
)
from portal.web.context import db, grids, shown_grids, site_url
from sheets.sheet import Series
from spatial.rectangle import WORLD

_SCHEMAS: dict[Kind, Json] = {
    "text": {"type": "string"},
    "words": {"type": "string"},
    "date": {"type": "string", "format": "date"},
    "period": {"type": "string", "format": "date"},
    "timestamp": {"type": "string", "format": "date-time"},
    "geometry": {"format": "geometry-any", "x-ogc-role": "primary-geometry"},
}


@blueprint.get("/collections", strict_slashes=False)
def collections() -> Response:
    check_parameters()
    listed = [_catalog(), *map(_series, shown_grids().series.values())]
    return json_response(
        {"collections": listed, "links": [link("self", "/api/collections", "These")]}
    )


@blueprint.get("/collections/<name>", strict_slashes=False)
def collection(name: str) -> Response:
    check_parameters()
    if name != "catalog":
        return json_response(_series(find_series(name)))
    wanted = request.accept_mimetypes.best_match([JSON, CATALOG_JSON], JSON)
    response = json_response(_catalog(), wanted)
    response.vary.add("Accept")
    return response


@blueprint.get("/collections/<name>/queryables")
def queryables(name: str) -> Response:
    if name != "catalog":
        return _schema(find_series(name).title, [])
    return _schema(
        "What filters can ask about", [each.name for each in (*QUERYABLES, *own_queryables(db()))]
    )


@blueprint.get("/collections/catalog/sortables")
def sortables() -> Response:
    return _schema("What results can be sorted by", list(SORTABLES))


def find_series(name: str) -> Series:
    if name not in grids().series:
        known = ", ".join(["catalog", *grids().series])
        raise NotFoundError(f"There is no collection {name[:40]!r}. There are: {known}.")
    return grids().series[name]


def _schema(title: str, names: list[str]) -> Response:
    check_parameters()
    properties = {
        each.name: {"title": each.title, **_SCHEMAS.get(each.kind, {"type": each.kind})}
        for each in (queryable(name, db()) for name in names)
    }
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": site_url() + request.path,
        "type": "object",
        "title": title,
        "properties": properties,
        "additionalProperties": False,
    }
    return json_response(document, SCHEMA)


def _catalog() -> Json:
    found = _described(
        "catalog", settings().site_name, description(), list(WORLD.bounds), "/search"
    )
    path = "/api/collections/catalog/sortables"
    found["links"].append(link(REL + "sortables", path, "What it can be sorted by", SCHEMA))
    return found | {"type": "Collection", "itemType": "record"}


def _series(series: Series) -> Json:
    edges, bounds = grids().bounds(series.id), list(WORLD.bounds)
    if len(edges):
        bounds = [*edges[:, :2].min(axis=0).tolist(), *edges[:, 2:].max(axis=0).tolist()]
    if bounds[2] > 180:
        bounds[0], bounds[2] = -180, 180
    about = f"The outlines and names of the map sheets. {series.credit}".strip()
    return _described(series.id, series.title, about, bounds, "/sheets") | {"itemType": "feature"}


def _described(name: str, title: str, about: str, bounds: list[float], page: str) -> Json:
    path = f"/api/collections/{name}"
    return {
        "id": name,
        "title": title,
        "description": about,
        "extent": {"spatial": {"bbox": [bounds], "crs": CRS84}},
        "links": [
            link("self", path, title),
            link("items", f"{path}/items", "Its items", GEOJSON),
            link(REL + "queryables", f"{path}/queryables", "What it can be filtered by", SCHEMA),
            link("related", page, "In the portal", "text/html"),
        ],
    }
