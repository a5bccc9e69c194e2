"""The API's definition, and a page to read it."""

from collections.abc import Iterable
from http import HTTPStatus

from flask import Response, render_template

from config import settings
from portal.formats.json_stream import Json
from portal.search.conditions.queryables import QUERYABLES
from portal.web.api.geojson import GEOJSON
from portal.web.api.ogc.landing import description
from portal.web.api.ogc.layer_features import KINDS, LAYERS
from portal.web.api.ogc.openapi_params import PORTAL, STANDARD, TEXT, parameter
from portal.web.api.ogc.params import FEATURE_NAMES
from portal.web.api.ogc.responses import (
    CATALOG,
    JSON,
    OPENAPI,
    SCHEMA,
    blueprint,
    check_parameters,
    json_response,
)
from portal.web.context import grids, site_url

_INTEGER = {"type": "integer"}


def _named(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _object(required: Json, **optional: Json) -> Json:
    return {"type": "object", "required": list(required), "properties": required | optional}


def _array(name: str) -> Json:
    return {"type": "array", "items": _named(name)}


_FILE = {
    "parameters": [
        {"name": name, "in": "query", "description": about, "schema": TEXT}
        for name, about in {
            "permission": "Who allowed a paper to be put on the web.",
            "caption": "What the file shows.",
        }.items()
    ],
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {**TEXT, "format": "binary"}}},
    },
}
_LINKS = {"links": _array("link")}
_SCHEMAS = {
    "link": _object({"href": TEXT, "rel": TEXT}, type=TEXT, title=TEXT),
    "error": _object({"code": TEXT, "description": TEXT}),
    "landing": _object(_LINKS, title=TEXT, description=TEXT),
    "conformance": _object({"conformsTo": {"type": "array", "items": TEXT}}),
    "collection": _object({"id": TEXT, **_LINKS}, title=TEXT, itemType=TEXT),
    "collections": _object({"collections": _array("collection"), **_LINKS}),
    "schema": _object({"properties": {"type": "object"}}),
    "definition": _object({"openapi": TEXT}),
    "feature": _object(
        {
            "type": {"type": "string", "enum": ["Feature"]},
            "geometry": {"type": "object", "nullable": True},
            "properties": {"type": "object"},
        },
        id={"oneOf": [_INTEGER, TEXT]},
        **_LINKS,
    ),
    "features": _object(
        {"features": _array("feature"), "numberMatched": _INTEGER, "numberReturned": _INTEGER},
        timeStamp={"type": "string", "format": "date-time"},
        facets={"type": "object"},
        **_LINKS,
    ),
}


@blueprint.get("/openapi")
def openapi() -> Response:
    check_parameters()
    return json_response(definition(), OPENAPI)


@blueprint.get("/docs")
def documentation() -> str:
    return render_template(
        "api/docs.html", api=definition(), address=site_url(), queryables=QUERYABLES
    )


def definition() -> Json:
    """The OpenAPI document."""
    series = list(grids().series)
    collection = _in_path("collectionId", {"type": "string", "enum": ["catalog", *series, *LAYERS]})
    of_entries = _in_path("kind", {"type": "string", "enum": list(KINDS)})
    of_sheets = _in_path("seriesId", {"type": "string", "enum": series})
    for_sheets = [name for name in STANDARD if name in FEATURE_NAMES | {"f"}]
    paths = {
        "/": {"get": _read("landing", "Links to everything else", "landing")},
        "/conformance": {"get": _read("conformance", "The standards followed", "conformance")},
        "/openapi": {"get": _read("openapi", "This definition", "definition", OPENAPI)},
        "/collections": {
            "get": _read("collections", "The catalogue and the sheet series", "collections")
        },
        "/collections/{collectionId}": {
            "parameters": [collection],
            "get": _read("collection", "One collection", "collection"),
        },
        "/collections/{collectionId}/queryables": {
            "parameters": [collection],
            "get": _read("queryables", "Fields that you can filter on", "schema", SCHEMA),
        },
        "/collections/{collectionId}/schema": {
            "parameters": [collection],
            "get": _read("schema", "The properties of its items", "schema", SCHEMA),
        },
        f"{CATALOG}/sortables": {
            "get": _read("sortables", "What records can be sorted by", "schema", SCHEMA)
        },
        f"{CATALOG}/items": {
            # Not under `get`, where GDAL would take `title` and the like for tests of equality.
            "parameters": [parameter(name) for name in PORTAL],
            "get": _read("search", "Search the catalogue", "features", GEOJSON, STANDARD),
            "post": _write("create", "Enter a record as a draft", 201, 415),
        },
        f"{CATALOG}/items/{{recordId}}": {
            "parameters": [_in_path("recordId", _INTEGER)],
            "get": _read("record", "One record, by its catalogue number", "feature", GEOJSON),
            "put": _write("replace", "Replace a record", 204, 202, 404, 409, 412, 415),
            "delete": _write("delete", "Delete a record", 204, 404, 409, 412),
        },
        f"{CATALOG}/items/{{recordId}}/files": {
            "parameters": [_in_path("recordId", _INTEGER)],
            "get": _write("files", "A record's files, with their checksums", 200, 404),
        },
        f"{CATALOG}/items/{{recordId}}/files/{{name}}": {
            "parameters": [_in_path("recordId", _INTEGER), _in_path("name", TEXT)],
            "put": _write("attach", "Attach a file", 200, 201, 202, 404, 409, 413) | _FILE,
        },
        f"{CATALOG}-{{kind}}/items": {
            "parameters": [of_entries, *map(parameter, PORTAL)],
            "get": _read(
                "layer", "Entries with one type of geometry", "features", GEOJSON, STANDARD
            ),
        },
        f"{CATALOG}-{{kind}}/items/{{recordId}}": {
            "parameters": [of_entries, _in_path("recordId", _INTEGER)],
            "get": _read("layerFeature", "One entry of such a layer", "feature", GEOJSON),
        },
        "/collections/{seriesId}/items": {
            "parameters": [of_sheets],
            "get": _read("sheets", "The sheets of a series", "features", GEOJSON, for_sheets),
        },
        "/collections/{seriesId}/items/{sheetId}": {
            "parameters": [of_sheets, _in_path("sheetId", TEXT)],
            "get": _read("sheet", "One sheet", "feature", GEOJSON),
        },
    }
    return {
        "openapi": "3.0.3",
        "info": {"title": settings().site_name, "description": description(), "version": "1"},
        "servers": [{"url": f"{site_url()}/api"}],
        "paths": paths,
        "components": {
            "schemas": _SCHEMAS,
            # QGIS looks here to choose the size of its pages.
            "parameters": {"limit": parameter("limit")},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _in_path(name: str, schema: Json) -> Json:
    return {"name": name, "in": "path", "required": True, "schema": schema}


def _content(media_type: str, schema: str) -> Json:
    return {"content": {media_type: {"schema": _named(schema)}}}


def _responses(*statuses: int) -> Json:
    return {
        str(status): {"description": HTTPStatus(status).phrase}
        | (_content(JSON, "error") if status >= 400 else {})
        for status in statuses
    }


def _read(
    name: str, summary: str, schema: str, media_type: str = JSON, names: Iterable[str] = ("f",)
) -> Json:
    found = {"200": {"description": "OK", **_content(media_type, schema)}}
    return {
        "operationId": name,
        "summary": summary,
        "parameters": [parameter(each) for each in names],
        "responses": found | _responses(302, 400, 404, 503),
    }


def _write(name: str, summary: str, *statuses: int) -> Json:
    about = "The record's ETag as it was read. If it has changed since, the answer is 412."
    if_match = {"name": "If-Match", "in": "header", "description": about, "schema": TEXT}
    body = {"requestBody": {"required": True, **_content(GEOJSON, "feature")}}
    return {
        "operationId": name,
        "summary": summary,
        "security": [{"token": []}],
        "parameters": [if_match] if 412 in statuses else [],
        "responses": _responses(*sorted((*statuses, 400, 401, 403))),
        **(body if 415 in statuses else {}),
    }
