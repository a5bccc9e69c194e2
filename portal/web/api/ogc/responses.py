"""What all routes of the API share: media types, links and the check of parameters."""

import difflib
from collections.abc import Collection, Mapping

import orjson
from flask import Blueprint, Response, request

from portal.core.errors import BadInputError
from portal.formats.json_stream import Json
from portal.web.context import site_url

JSON = "application/json"
CATALOG_JSON = "application/ogc-catalog+json"
SCHEMA = "application/schema+json"
OPENAPI = "application/vnd.oai.openapi+json;version=3.0"
CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
REL = "http://www.opengis.net/def/rel/ogc/1.0/"
CATALOG = "/collections/catalog"
# A plus sign that was not escaped in an address arrives as a space.
_JSON_NAMES = ("json", "geojson", JSON, "application/geo+json", "application/geo json")

blueprint = Blueprint("ogc", __name__, url_prefix="/api")


def json_response(document: Json, media_type: str = JSON, status: int = 200) -> Response:
    return Response(orjson.dumps(document), status, content_type=media_type)


def link(rel: str, path: str, title: str, media_type: str = JSON) -> Json:
    return {"rel": rel, "type": media_type, "title": title, "href": site_url() + path}


def check_parameters(names: Collection[str] = (), args: Mapping[str, str] | None = None) -> None:
    """Refuse any parameter but these and `f`: a mistyped filter must not pass for no filter."""
    args = request.args if args is None else args
    for name in args:
        if name not in names and name != "f":
            close = difflib.get_close_matches(name[:40], names, 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise BadInputError(f"There is no parameter {name[:40]!r} here.{hint}", name)
    if args.get("f", "json").lower() not in _JSON_NAMES:
        raise BadInputError("f can only be json or html.", "f")
