"""The landing page, the one collection, and what can be filtered and sorted by."""

from flask import Response

from config import settings
from portal.catalog.viewer import PUBLIC
from portal.formats.json_stream import Json
from portal.formats.stac.writer import VERSION
from portal.search.conditions.stac_properties import (
    ABSENT,
    COLLECTION,
    STAC_SORTABLES,
    stac_queryable,
    stac_queryables,
)
from portal.search.extent import overall_extent
from portal.web.api.geojson import GEOJSON
from portal.web.api.ogc import landing as ogc
from portal.web.api.ogc.collections import property_schema, schema_response
from portal.web.api.ogc.responses import OPENAPI, REL, SCHEMA, check_parameters, json_response, link
from portal.web.api.stac.responses import CATALOG, ROOT, blueprint, to_collection, to_root
from portal.web.context import db

# Of JSON Schema. STAC names an older one than the OGC API.
_DRAFT = "2019-09"
_CLASSES = (
    *("core", "collections", "ogcapi-features", "ogcapi-features#sort"),
    *("item-search", "item-search#sort", "item-search#filter"),
)
_OF_OGC = ("/ogcapi-features-1/", "/ogcapi-features-3/", "/cql2/")
CONFORMS_TO = [
    *(f"https://api.stacspec.org/v1.0.0/{name}" for name in _CLASSES),
    *(each for each in ogc.CONFORMS_TO if any(standard in each for standard in _OF_OGC)),
    # STAC's filter extension still has the name from a draft of CQL2.
    "http://www.opengis.net/spec/cql2/1.0/conf/basic-spatial-operators",
]


@blueprint.get("/")
@blueprint.get("")
def landing() -> Response:
    check_parameters()
    search = link("search", f"{ROOT}/search", "Search the items", GEOJSON)
    links = [
        *map(to_root, ("self", "root")),
        to_collection("child"),
        link("data", f"{ROOT}/collections", "The collections"),
        link("conformance", f"{ROOT}/conformance", "Conformance classes"),
        link("service-desc", f"{ROOT}/openapi", "The definition of the API", OPENAPI),
        link("service-doc", "/api/docs", "How to use the API", "text/html"),
        *(search | {"method": method} for method in ("GET", "POST")),
        *_schema_links(ROOT),
    ]
    return json_response(_described("Catalog", "graticule", links) | {"conformsTo": CONFORMS_TO})


@blueprint.get("/conformance", strict_slashes=False)
def conformance() -> Response:
    check_parameters()
    return json_response({"conformsTo": CONFORMS_TO})


@blueprint.get("/collections", strict_slashes=False)
def collections() -> Response:
    check_parameters(["limit"])
    links = [link("self", f"{ROOT}/collections", "The collections"), to_root("root")]
    return json_response({"collections": [_collection()], "links": links})


@blueprint.get(CATALOG, strict_slashes=False)
def collection() -> Response:
    check_parameters()
    return json_response(_collection())


@blueprint.get("/queryables")
@blueprint.get(f"{CATALOG}/queryables")
def queryables() -> Response:
    listed = {each.name: property_schema(each) for each in stac_queryables(db())}
    absent = {f"^(?!graticule:).+:|^({'|'.join(ABSENT)})$": {"description": "Null if not listed"}}
    return schema_response(
        "What filters can ask about", listed, draft=_DRAFT, patternProperties=absent
    )


@blueprint.get("/sortables")
@blueprint.get(f"{CATALOG}/sortables")
def sortables() -> Response:
    listed = {name: property_schema(stac_queryable(name, db())) for name in STAC_SORTABLES}
    return schema_response("What results can be sorted by", listed, draft=_DRAFT)


def _schema_links(path: str) -> list[Json]:
    return [
        link(REL + "queryables", f"{path}/queryables", "What it can be filtered by", SCHEMA),
        link(REL + "sortables", f"{path}/sortables", "What it can be sorted by", SCHEMA),
    ]


def _collection() -> Json:
    links = [
        to_collection("self"),
        *map(to_root, ("root", "parent")),
        link("items", f"{ROOT}{CATALOG}/items", "Its items", GEOJSON),
        link("alternate", "/search", "In the portal", "text/html"),
        *_schema_links(ROOT + CATALOG),
    ]
    extent = {
        "spatial": {"bbox": [list(overall_extent(db(), PUBLIC).bounds)]},
        "temporal": {"interval": [[None, None]]},
    }
    # Each item has its own licence.
    return _described("Collection", COLLECTION, links) | {"license": "other", "extent": extent}


def _described(kind: str, name: str, links: list[Json]) -> Json:
    return {
        "type": kind,
        "stac_version": VERSION,
        "id": name,
        "title": settings().site_name,
        "description": ogc.description(),
        "links": links,
    }
