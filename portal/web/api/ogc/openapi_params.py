"""Each parameter of the items routes, as the OpenAPI document describes it."""

from typing import get_args

from portal.formats.json_values import Json
from portal.formats.record import FLAGS, Status
from portal.search.keyset_paging import SORTABLES
from portal.search.parameters import MAX_LIMIT, MAX_OFFSET, SPANS
from portal.search.query import Match, Relation, Sort
from portal.search.results import FacetName
from portal.web.api.ogc.params import DEFAULT_LIMIT
from portal.web.api.ogc.responses import CRS84
from spatial.rectangle import EDGES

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
    "ids": ("Any of these catalogue numbers.", _list()),
    "externalIds": ("Any of these DOIs, ISBNs or ISSNs.", _list()),
    "filter": ("A CQL2 expression on the queryables.", TEXT),
    "filter-lang": ("How the filter is written.", _choice("cql2-text", "cql2-json")),
    "sortby": (f"Of {', '.join(SORTABLES)}; a minus sign turns the order round.", _list()),
    "limit": (f"How many to give, up to {MAX_LIMIT:,}.", _whole(DEFAULT_LIMIT, MAX_LIMIT)),
    "offset": ("How many to pass over.", _whole(0, MAX_OFFSET)),
    "after": ("With sortby=id: the catalogue number to go on after.", {"type": "integer"}),
    "facets": ("Also count the matches by these.", _list(_choice(*get_args(FacetName)))),
    "crs": _ONLY_CRS84,
    "bbox-crs": _ONLY_CRS84,
    "filter-crs": _ONLY_CRS84,
    "f": ("The format. html leads to the portal's page.", _choice("json", "geojson", "html")),
}
PORTAL: dict[str, tuple[str, Json]] = {
    "sheet": ("A map sheet, by its number or name. Repeat it for several.", TEXT),
    "relation": (
        "How a footprint stands to the place. With bbox it is intersects unless given; "
        "otherwise overlaps, which leaves out what only touches the edge.",
        _choice(*get_args(Relation)),
    ),
    "match": ("Search by the footprint, or by its rectangle alone.", _choice(*get_args(Match))),
    "point": ("Longitude and latitude, with a comma between.", TEXT),
    "distance": ("Kilometres around the point.", {"type": "number"}),
    "polygon": ("A shape as WKT.", TEXT),
    **{edge: (f"The {edge} edge of a rectangle, in any notation.", TEXT) for edge in EDGES},
    "located": ("Whether the entry has a footprint.", _choice("yes", "no")),
    "title": ("Words in the title.", TEXT),
    "author": ("An author's name; * stands for any letters.", TEXT),
    "person": ("A person's number, ORCID or name. Repeat it for any of several.", TEXT),
    "unit": ("A unit's number, code or name. Repeat it for any of several.", TEXT),
    "validated": ("Whether the entry is validated.", _choice("yes", "no")),
    "theme": ("A theme. Repeat it for entries that have several.", TEXT),
    "subtype": ("A subtype.", TEXT),
    "flag": ("A kind of entry.", _choice(*FLAGS)),
    "project": ("Words in the project's name.", TEXT),
    "source": ("Words in the source or series.", TEXT),
    "catno": ("Catalogue numbers, with commas between.", TEXT),
    "year": ("A year or a range: 1995, 1990-1999, 1990-.", TEXT),
    "scale": ("A scale or a range: 250000, 1:100k-1:250k.", TEXT),
    "released": ("A day of release or a range: 1998-06, 1997/1998.", TEXT),
    "period": ("Time that the data covers: 1998-06, 1997/2004.", TEXT),
    "entered": ("The day of the first save, or a range, in UTC.", TEXT),
    "updated": ("The day of the latest save, or a range, in UTC.", TEXT),
    **dict.fromkeys(("entered_by", "updated_by"), ("For staff pages; finds nothing here.", TEXT)),
    **{
        f"{name}_{end}": (f"The {which} of the range in {name}.", TEXT)
        for name in SPANS
        for end, which in (("from", "start"), ("to", "end"))
    },
    "status": ("Only published entries are ever listed.", _choice(*get_args(Status))),
    "sort": ("The portal's own orders; best fit first unless given.", _choice(*get_args(Sort))),
}


def parameter(name: str) -> Json:
    about, schema = (STANDARD | PORTAL)[name]
    form = {"style": "form", "explode": False}
    return {"name": name, "in": "query", "description": about, "schema": schema, **form}
