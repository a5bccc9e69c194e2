"""The collections: the schema of each, and what it can be filtered and sorted by."""

from flask import Response, request

from config import settings
from portal.core.errors import NotFoundError
from portal.formats.json_stream import Json
from portal.search.conditions.queryables import (
    QUERYABLES,
    Kind,
    Queryable,
    own_queryables,
    queryable,
)
from portal.search.keyset_paging import SORTABLES
from portal.web.api.geojson import GEOJSON
from portal.web.api.ogc.landing import description
from portal.web.api.ogc.layer_features import LAYERS, Layer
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
from portal.web.api.ogc.schemas import TEXT, flat_schema, record_schema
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
    listed += map(_layer, LAYERS.values())
    return json_response(
        {"collections": listed, "links": [link("self", "/api/collections", "These")]}
    )


@blueprint.get("/collections/<name>", strict_slashes=False)
def collection(name: str) -> Response:
    check_parameters()
    if name in LAYERS:
        return json_response(_layer(LAYERS[name]))
    if name != "catalog":
        return json_response(_series(find_series(name)))
    wanted = request.accept_mimetypes.best_match([JSON, CATALOG_JSON], JSON)
    response = json_response(_catalog(), wanted)
    response.vary.add("Accept")
    return response


@blueprint.get("/collections/<name>/queryables")
def queryables(name: str) -> Response:
    if name != "catalog" and name not in LAYERS:
        return schema_response(find_series(name).title, {})
    listed = [*QUERYABLES, *own_queryables(db())]
    if is_flat := name in LAYERS and LAYERS[name].dimension is not None:
        # A filter tests each value of a list, and such a column has them all in one text.
        listed = [each for each in listed if not each.is_list]
    properties = _queryables([each.name for each in listed])
    return schema_response("What filters can ask about", properties, is_open=is_flat)


@blueprint.get("/collections/<name>/schema")
def schema(name: str) -> Response:
    if layer := LAYERS.get(name):
        title, shape = layer.title, layer.geometry_type
        properties = record_schema() if layer.dimension is None else flat_schema()
    elif name == "catalog":
        title, shape, properties = settings().site_name, "any", record_schema()
    else:
        title, shape = find_series(name).title, "polygon-or-multipolygon"
        properties = dict.fromkeys(("sheet", "name", "aliases"), TEXT)
    geometry = _SCHEMAS["geometry"] | {"format": f"geometry-{shape}"}
    return schema_response(title, properties | {"geometry": geometry}, is_open=True)


@blueprint.get("/collections/catalog/sortables")
def sortables() -> Response:
    return schema_response("What results can be sorted by", _queryables(list(SORTABLES)))


def find_series(name: str) -> Series:
    if name not in grids().series:
        known = ", ".join(["catalog", *grids().series, *LAYERS])
        raise NotFoundError(f"There is no collection {name[:40]!r}. There are: {known}.")
    return grids().series[name]


def property_schema(about: Queryable) -> Json:
    return {"title": about.title, **_SCHEMAS.get(about.kind, {"type": about.kind})}


def _queryables(names: list[str]) -> Json:
    return {each.name: property_schema(each) for each in (queryable(name, db()) for name in names)}


def schema_response(
    title: str, properties: Json, *, is_open: bool = False, draft: str = "2020-12", **more: Json
) -> Response:
    """A JSON Schema for an object with these properties, as the answer to this request."""
    check_parameters()
    document = {
        "$schema": f"https://json-schema.org/draft/{draft}/schema",
        "$id": site_url() + request.path,
        "type": "object",
        "title": title,
        "properties": properties,
        "additionalProperties": is_open,
    }
    return json_response(document | more, SCHEMA)


def _catalog() -> Json:
    found = _described(
        "catalog", settings().site_name, description(), list(WORLD.bounds), "/search"
    )
    path = "/api/collections/catalog/sortables"
    found["links"].append(link(REL + "sortables", path, "What it can be sorted by", SCHEMA))
    return found | {"type": "Collection", "itemType": "record"}


def _layer(layer: Layer) -> Json:
    found = _described(layer.name, layer.title, layer.about, list(WORLD.bounds), "/search")
    # Not `record`, or a harvester of all record collections would get each entry again.
    return found | {"itemType": "feature"}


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
            link(REL + "schema", f"{path}/schema", "The properties of its items", SCHEMA),
        ],
    }
