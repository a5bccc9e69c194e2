"""The standard's parameters, read into the one query beside the portal's own."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from flask import request
from pygeofilter import ast, values
from werkzeug.datastructures import MultiDict

from portal.core.errors import BadInputError
from portal.search import parameters
from portal.search.conditions import cql_json, cql_text, times
from portal.search.conditions.external_ids import ExternalIds
from portal.search.conditions.tree import FilterCondition, apply_filter
from portal.search.keyset_paging import SORTABLES, SortKey
from portal.search.parameters import MAX_LIMIT, MAX_OFFSET, parse_integer, parse_query
from portal.search.query import Query, Relation
from portal.search.results import FacetName
from portal.web.api.ogc.responses import CRS84
from portal.web.context import grids, site_url, understood

DEFAULT_LIMIT = 20
FEATURE_NAMES = frozenset({"bbox", "bbox-crs", "crs", "datetime", "limit", "offset"})
NAMES = (
    parameters.NAMES
    | FEATURE_NAMES
    | {"ids", "externalIds", "sortby", "after", "facets", "filter", "filter-lang", "filter-crs"}
)
# Each function reads the address of the request, unless it is given other parameters.
Arguments = MultiDict[str, str]


@dataclass(frozen=True, slots=True)
class Paging:
    """The offset and the limit of a page."""

    offset: int
    limit: int


def _or_asked(args: Arguments | None) -> Arguments:
    return request.args if args is None else args


def get_one(name: str, args: Arguments | None = None) -> str:
    """The value of a parameter that may be given once, or ""."""
    if len(given := _or_asked(args).getlist(name)) > 1:
        raise BadInputError(f"{name} can be given once, not {len(given)} times.", name)
    return given[0].strip() if given else ""


def get_list(name: str, args: Arguments | None = None) -> list[str]:
    """The distinct values of a parameter that may be repeated or comma-separated."""
    pieces = ",".join(_or_asked(args).getlist(name)).split(",")
    return list(dict.fromkeys(filter(None, map(str.strip, pieces))))


def paging(args: Arguments | None = None) -> Paging:
    # The standard has a limit that is too large served as the largest one.
    limit = min(parse_integer("limit", get_one("limit", args), DEFAULT_LIMIT, 0, 10**17), MAX_LIMIT)
    return Paging(parse_integer("offset", get_one("offset", args), 0, 0, MAX_OFFSET), limit)


def flat_bbox(text: str) -> str:
    """A bbox without its heights, and cut off at the poles, as a GIS zoomed far out needs."""
    edges = text.split(",")
    edges = edges[:2] + edges[3:5] if len(edges) == 6 else edges
    try:
        _, south, _, north = map(float, edges)
    except ValueError:
        return ",".join(edges)  # The search says what is wrong with it.
    if -math.inf < south < -90 <= north:
        edges[1] = "-90"
    if south <= 90 < north < math.inf:
        edges[3] = "90"
    return ",".join(edges)


def check_crs(args: Arguments | None = None) -> None:
    for name in ("crs", "bbox-crs", "filter-crs"):
        if get_one(name, args) not in ("", CRS84):
            raise BadInputError(f"{name} can only be {CRS84}.", name)


def period(args: Arguments | None = None) -> times.Period | None:
    """The period in the `datetime` parameter."""
    if not (text := get_one("datetime", args)):
        return None
    try:
        return times.between(*text.split("/", 1)) if "/" in text else times.parse_period(text)
    except ValueError as error:
        raise BadInputError(f"datetime: {error}.", "datetime") from None


def record_query(args: Arguments | None = None) -> Query:
    """The query of the current request, from the standard's parameters and the portal's."""
    args = _or_asked(args)
    check_crs(args)
    pairs = [(n, flat_bbox(v) if n == "bbox" else v) for n, v in args.items(multi=True)]
    # A type may have a comma in its name, so the whole value counts as well as its parts.
    pairs += [("type", name) for name in get_list("type", args)]
    relation: Relation = "intersects" if get_one("bbox", args) else "overlaps"
    query = understood(parse_query(pairs, grids(), relation=relation))
    if len(choices := _choices(query.text)) > 1:
        query = _with(replace(query, text=""), ast.In(ast.Attribute("anytext"), choices, False))
    if ids := get_list("ids", args):
        query = _with(query, ast.In(ast.Attribute("identifier"), ids, False))
    if ids := get_list("externalIds", args):
        query = replace(query, conditions=(*query.conditions, ExternalIds(tuple(ids))))
    if span := period(args):
        interval = values.Interval(*(".." if end == times.EARLIEST else end for end in span))
        query = _with(query, ast.Function("t_intersects", [ast.Attribute("time"), interval]))
    tree = filter_tree(args)
    return query if tree is None else apply_filter(query, tree, site_url())


def filter_tree(args: Arguments) -> Any:
    """The parsed `filter`, or None."""
    parsers = {"cql2-text": cql_text.parse, "cql2-json": cql_json.parse}
    if not (parse := parsers.get(get_one("filter-lang", args) or "cql2-text")):
        raise BadInputError("filter-lang must be cql2-text or cql2-json.", "filter-lang")
    return parse(text) if (text := get_one("filter", args)) else None


def sort_keys(
    args: Arguments | None = None, sortables: Collection[str] = SORTABLES
) -> tuple[SortKey, ...]:
    keys = tuple(
        SortKey(each.lstrip("+-"), each.startswith("-")) for each in get_list("sortby", args)
    )
    for key in keys:
        if key.name not in sortables:
            message = f"sortby takes {', '.join(sortables)}, not {key.name[:30]!r}."
            raise BadInputError(message, "sortby")
    return keys


def facet_names() -> list[FacetName]:
    """The search refuses any that is no facet."""
    return get_list("facets")


def _choices(text: str) -> list[str]:
    return [each for each in re.findall(r'(?:"[^"]*"?|[^,"])+', text) if each.strip()]


def _with(query: Query, tree: Any) -> Query:
    return replace(query, conditions=(*query.conditions, FilterCondition(tree, site_url())))
