"""Each parameter of the items routes, as the OpenAPI document describes it."""

from portal.catalog.index.facet_table import FACETS
from portal.formats.json_stream import Json
from portal.search.filters.model import Filter
from portal.search.filters.table import FILTERS
from portal.search.filters.value_types import Parameter
from portal.search.keyset_paging import SORTABLES
from portal.search.parameters import MAX_LIMIT, MAX_OFFSET
from portal.web.api.ogc.params import DEFAULT_LIMIT
from portal.web.api.ogc.responses import CRS84

TEXT: Json = {"type": "string"}


def _choice(*values: str) -> Json:
    return {"type": "string", "enum": list(values)}


def _list(items: Json = TEXT) -> Json:
    return {"type": "array", "items": items}


def _whole(default: int, most: int) -> Json:
    return {"type": "integer", "minimum": 0, "maximum": most, "default": default}


_BOX = _list({"type": "number"}) | {"minItems": 4, "maxItems": 6}
_ONLY_CRS84 = ("Coordinates are always longitude and latitude in WGS 84.", _choice(CRS84))

STANDARD: dict[str, tuple[str, Json]] = {
    "bbox": ("West, south, east, north. West greater than east crosses 180°.", _BOX),
    "datetime": ("A time, or a period such as 1960/1969 or 1990-06-01/.. for an open end.", TEXT),
    "q": ("Words that must all occur. Commas separate alternatives.", _list()),
    "type": ("Any of these types.", _list()),
    "ids": ("Any of these catalogue numbers or UUIDs.", _list()),
    "externalIds": (
        "Any of these identifiers, as value, scheme:value or scheme: alone.",
        _list(),
    ),
    "filter": ("A CQL2 expression on the queryables.", TEXT),
    "filter-lang": ("How the filter is written.", _choice("cql2-text", "cql2-json")),
    "sortby": (f"Of {', '.join(SORTABLES)}; a minus sign turns the order round.", _list()),
    "limit": (f"How many to give, up to {MAX_LIMIT:,}.", _whole(DEFAULT_LIMIT, MAX_LIMIT)),
    "offset": ("How many to pass over.", _whole(0, MAX_OFFSET)),
    "after": ("With sortby=id: the catalogue number to go on after.", {"type": "integer"}),
    "facets": (
        f"Also count the matches by these: {', '.join(FACETS)}, or field.NAME.",
        _list(TEXT),
    ),
    "crs": _ONLY_CRS84,
    "bbox-crs": _ONLY_CRS84,
    "filter-crs": _ONLY_CRS84,
    "f": ("The format. html leads to the portal's page.", _choice("json", "geojson", "html")),
}


def _of_filter(row: Filter, given: Parameter) -> tuple[str, Json]:
    about = row.api_help if row.api_help and given.name == row.name else given.help
    if row.staff_only:
        about += " For staff pages; finds nothing here."
    elif row.type.most > 1 and not row.type.separator:
        about += " May be repeated."
    return about, _choice(*given.choices) if given.choices else {"type": given.json_type}


# The portal's own parameters: those of the filter table that the standard does not have.
PORTAL = {
    given.name: _of_filter(row, given)
    for row in FILTERS.values()
    for given in row.parameters
    if given.name not in STANDARD
}


def parameter(name: str) -> Json:
    """The OpenAPI description of one query parameter."""
    about, schema = (STANDARD | PORTAL)[name]
    form = {"style": "form", "explode": False}
    return {"name": name, "in": "query", "description": about, "schema": schema, **form}
