"""The items of the catalogue's layers. They can only be read."""

from dataclasses import replace

from flask import Response

from portal.catalog.viewer import PUBLIC
from portal.core.errors import NotFoundError
from portal.search.conditions.dimensions import HasDimension
from portal.search.entries import find_entry
from portal.web.api.geojson import GEOJSON
from portal.web.api.ogc import params
from portal.web.api.ogc.items import items_response
from portal.web.api.ogc.layer_features import KINDS, LAYERS
from portal.web.api.ogc.responses import CATALOG, blueprint, check_parameters, json_response, link
from portal.web.api.permalinks import catno_of
from portal.web.context import db, write_options

_ITEMS = f"{CATALOG}-<any({', '.join(KINDS)}):kind>/items"


@blueprint.get(_ITEMS, strict_slashes=False)
def layer_items(kind: str) -> Response:
    layer = LAYERS[f"catalog-{kind}"]
    check_parameters(params.NAMES)
    query = params.record_query()
    if layer.dimension is not None:
        query = replace(query, conditions=(*query.conditions, HasDimension(layer.dimension)))
    return items_response(query, f"{layer.path}/items", layer.feature)


@blueprint.get(f"{_ITEMS}/<identifier>")
def layer_item(kind: str, identifier: str) -> Response:
    layer = LAYERS[f"catalog-{kind}"]
    check_parameters(["crs"])
    params.check_crs()
    entry = find_entry(db(), catno_of(identifier, PUBLIC), PUBLIC)
    found = layer.feature(entry, write_options())
    if layer.dimension is not None:
        if not found["geometry"]:
            raise NotFoundError(f"Entry {entry.catno} has no {kind}.")
        found["links"] = [
            link("self", f"{layer.path}/items/{entry.catno}", "This feature", GEOJSON),
            link("collection", layer.path, "Its layer"),
        ]
    return json_response(found, GEOJSON)
