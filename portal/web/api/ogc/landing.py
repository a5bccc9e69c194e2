"""The landing page, and the conformance classes that the tests cover."""

from flask import redirect, request, url_for
from werkzeug import Response

from config import settings
from portal.web.api.ogc.responses import (
    CATALOG,
    JSON,
    OPENAPI,
    REL,
    blueprint,
    check_parameters,
    json_response,
    link,
)

_CLASSES = {
    "ogcapi-features-1": ("core", "geojson", "oas30"),
    "ogcapi-features-3": ("queryables", "filter", "features-filter"),
    "ogcapi-features-4": ("create-replace-delete",),
    "ogcapi-features-5": ("schemas",),
    # Not the classes that would change what requests mean: see `docs/api.md`.
    "ogcapi-records-1": ("record-core", "sorting", "json", "oas30"),
    "cql2": (
        *("cql2-text", "cql2-json", "basic-cql2", "advanced-comparison-operators"),
        *("case-insensitive-comparison", "basic-spatial-functions"),
    ),
}
CONFORMS_TO = [
    f"http://www.opengis.net/spec/{standard}/1.0/conf/{name}"
    for standard, names in _CLASSES.items()
    for name in names
]


def description() -> str:
    return f"The maps, reports, datasets and products that {settings().site_name} catalogues."


@blueprint.get("/")
@blueprint.get("")
def landing() -> Response:
    is_browser = request.accept_mimetypes.best_match([JSON, "text/html"]) == "text/html"
    if is_browser and "f" not in request.args:
        response = redirect(url_for("ogc.documentation"))
    else:
        check_parameters()
        links = [
            link("self", "/api", "This document"),
            link("service-desc", "/api/openapi", "The definition of the API", OPENAPI),
            link("service-doc", "/api/docs", "How to use the API", "text/html"),
            link("conformance", "/api/conformance", "Conformance classes"),
            link("data", "/api/collections", "The catalogue and the sheet series"),
            link(REL + "ogc-catalog", f"/api{CATALOG}", "The catalogue"),
            link(
                "search", "/opensearch.xml", "OpenSearch", "application/opensearchdescription+xml"
            ),
        ]
        title = settings().site_name
        response = json_response({"title": title, "description": description(), "links": links})
    response.vary.add("Accept")
    return response


@blueprint.get("/conformance", strict_slashes=False)
def conformance() -> Response:
    check_parameters()
    return json_response({"conformsTo": CONFORMS_TO})
