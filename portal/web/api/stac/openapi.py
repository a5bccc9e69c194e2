"""The STAC API's definition."""

from flask import Response

from config import settings
from portal.formats.json_stream import Json
from portal.search.conditions.stac_properties import STAC_SORTABLES
from portal.web.api.geojson import GEOJSON
from portal.web.api.ogc.landing import description
from portal.web.api.ogc.openapi_params import PORTAL, STANDARD, TEXT
from portal.web.api.ogc.responses import JSON, OPENAPI, SCHEMA, check_parameters, json_response
from portal.web.api.stac.params import NAMES
from portal.web.api.stac.responses import CATALOG, ROOT, blueprint
from portal.web.context import site_url

_LIST: Json = {"type": "array", "items": TEXT}
_OWN: dict[str, tuple[str, Json]] = {
    "collections": ("Any of these collections.", _LIST),
    "intersects": ("A GeoJSON geometry, in place of bbox.", TEXT),
    "datetime": ("A time of RFC 3339, or two with a slash between. One may be .. instead.", TEXT),
    "sortby": (f"Of {', '.join(STAC_SORTABLES)}; a minus sign turns the order round.", _LIST),
}
_OBJECT = {"schema": {"type": "object"}}


@blueprint.get("/openapi")
def openapi() -> Response:
    check_parameters()
    asked = [
        {"name": name, "in": "query", "description": about, "schema": schema, "explode": False}
        for name, (about, schema) in (STANDARD | _OWN | PORTAL).items()
        if name in NAMES
    ]
    about = "The parameters of GET, as the members of an object."
    body = {"description": about, "content": {JSON: _OBJECT}}
    number = {"name": "itemId", "in": "path", "required": True, "schema": TEXT}
    paths = {
        "/": _get("Links to everything else"),
        "/conformance": _get("The standards followed"),
        "/collections": _get("The collections"),
        CATALOG: _get("The catalogue"),
        f"{CATALOG}/items": _get("Search the catalogue", GEOJSON, parameters=asked),
        f"{CATALOG}/items/{{itemId}}": _get("One item", GEOJSON, parameters=[number]),
        "/search": _get("Search the items", GEOJSON, parameters=asked)
        | {"post": _get("Search the items", GEOJSON, requestBody=body)["get"]},
        **{
            f"{start}/{name}": _get(f"The {name}", SCHEMA)
            for start in ("", CATALOG)
            for name in ("queryables", "sortables")
        },
    }
    document = {
        "openapi": "3.0.3",
        "info": {"title": settings().site_name, "description": description(), "version": "1"},
        "servers": [{"url": site_url() + ROOT}],
        "paths": paths,
    }
    return json_response(document, OPENAPI)


def _get(summary: str, media_type: str = JSON, **more: object) -> Json:
    responses = {
        "200": {"description": "OK", "content": {media_type: _OBJECT}},
        "default": {"description": "An error's code and description", "content": {JSON: _OBJECT}},
    }
    return {"get": {"summary": summary, "responses": responses, **more}}
