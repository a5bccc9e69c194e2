"""A STAC search, from an address or a JSON body, read into the one query."""

import functools
import re
from dataclasses import replace
from typing import Any

import orjson
from flask import request
from pygeofilter import ast, values
from werkzeug.datastructures import MultiDict

from portal.core.errors import BadInputError
from portal.formats.json_stream import Json
from portal.formats.json_values import mapping
from portal.formats.stac.mapping import PREFIX
from portal.search.conditions import cql_json, spatial_operators, times
from portal.search.conditions.stac_properties import COLLECTION, STAC_SORTABLES, stac_queryable
from portal.search.conditions.tree import FilterCondition, apply_filter
from portal.search.keyset_paging import SortKey
from portal.search.query import Query
from portal.web.api.ogc import params
from portal.web.api.ogc.params import Arguments, get_list, get_one
from portal.web.context import site_url

# The rest mean what they do in the OGC API.
_OWN = ("collections", "intersects", "datetime", "filter")
NAMES = (params.NAMES - {"facets"}) | set(_OWN)

_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[-+ ]\d\d:\d\d)", re.IGNORECASE)
_OPEN = ("", "..")
_SIGNS = {"asc": "", "desc": "-"}


def posted_body() -> Json:
    try:
        body = orjson.loads(request.get_data() or b"{}")
        orjson.dumps(body)  # The links repeat it, and less nesting can be written than read.
    except (orjson.JSONDecodeError, orjson.JSONEncodeError) as error:
        raise BadInputError(f"The body cannot be read as JSON: {error}.") from None
    if not isinstance(body, dict):
        raise BadInputError("The body must be a JSON object.")
    return body


def arguments_of(body: Json) -> Arguments:
    """The body of a POST as the parameters of the same search by GET."""
    given = {name: value for name, value in body.items() if value not in (None, [], {})}
    if isinstance(given.get("filter"), dict):
        given.setdefault("filter-lang", "cql2-json")
    return MultiDict([(n, text) for n, value in given.items() for text in _texts(n, value)])


def _texts(name: str, value: Any) -> list[str]:
    if name == "bbox":
        if not isinstance(value, list):
            raise BadInputError("bbox must be an array of four or six numbers.", name)
        return [",".join(map(_text, value))]
    listed = value if isinstance(value, list) else [value]
    if name == "q":
        return [",".join(map(_text, listed))]
    return list(map(_sort_key if name == "sortby" else _text, listed))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else orjson.dumps(value).decode()


def _sort_key(key: Any) -> str:
    if isinstance(key, str):
        return key
    if isinstance(key, dict) and isinstance(key.get("field"), str):
        sign = _SIGNS.get(str(key.get("direction", "asc")).lower())
        if sign is not None:
            return f"{sign}{key['field']}"
    raise BadInputError('Each of sortby needs a "field", and "asc" or "desc".', "sortby")


def sort_keys(given: Arguments) -> tuple[SortKey, ...]:
    bare = (re.sub(rf"properties\.|{PREFIX}", "", key) for key in get_list("sortby", given))
    return params.sort_keys(MultiDict([("sortby", key) for key in bare]), STAC_SORTABLES)


def item_query(given: Arguments) -> Query:
    shared = MultiDict([pair for pair in given.items(multi=True) if pair[0] not in _OWN])
    query = params.record_query(shared)
    if text := get_one("intersects", given):
        if get_one("bbox", given):
            raise BadInputError("Give bbox or intersects, not both.", "intersects")
        query = _intersecting(query, text)
    if (named := get_list("collections", given)) and COLLECTION not in named:
        query = replace(query, conditions=(*query.conditions, FilterCondition(False)))
    for tree in (_during(get_one("datetime", given)), params.filter_tree(given)):
        if tree is not None:
            query = apply_filter(query, tree, site_url(), lookup=stac_queryable)
    return query


def _intersecting(query: Query, text: str) -> Query:
    try:
        shapes = _unmixed(cql_json.parse(text))
        tests: list[Any] = [ast.GeometryIntersects(ast.Attribute("geometry"), s) for s in shapes]
        for each in shapes:
            spatial_operators.shape_of(each)
        return apply_filter(query, functools.reduce(ast.Or, tests), site_url())
    except BadInputError as error:
        cause = str(error).partition(": ")[2]
        raise BadInputError(
            f"intersects must be a GeoJSON geometry: {cause}", "intersects"
        ) from None


def _unmixed(shape: Any) -> list[Any]:
    """A collection's points, lines and polygons apart, as the search needs them."""
    match shape:
        case values.Geometry(
            geometry={"type": "GeometryCollection", "geometries": [_, *_] as parts}
        ):
            kinds: dict[str, list[Any]] = {}
            for part in parts:
                kinds.setdefault(str(mapping(part).get("type")), []).append(part)
            return [values.Geometry(shape.geometry | {"geometries": k}) for k in kinds.values()]
    return [shape]


def _during(text: str) -> Any:
    """STAC takes RFC 3339 alone, where the OGC API also takes a year or a day."""
    if not text:
        return None
    ends = text.split("/", 1)
    try:
        if not (moments := [end for end in ends if end not in _OPEN]):
            raise ValueError("only one end may be open")
        if faulty := [each for each in moments if not _MOMENT.fullmatch(each)]:
            raise ValueError(f"{faulty[0][:40]!r} is not a time such as 1998-06-30T12:00:00Z")
        times.between(ends[0], ends[-1])
    except ValueError as error:
        raise BadInputError(f"datetime: {error}.", "datetime") from None
    interval = values.Interval(ends[0], ends[-1])
    return ast.Function("t_intersects", [ast.Attribute("datetime"), interval])
