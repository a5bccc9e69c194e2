"""CQL2 JSON as a pygeofilter tree."""

import re
from typing import Any

import orjson
from pygeofilter import ast, values
from pygeofilter.cql2 import COMPARISON_MAP, SPATIAL_PREDICATES_MAP

from portal.search.conditions import limits
from portal.search.conditions.limits import bad_filter

_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
# How many arguments each operator takes; None for two or more.
_ARGUMENTS: dict[str, int | None] = {
    **dict.fromkeys([*COMPARISON_MAP, *SPATIAL_PREDICATES_MAP, "in"], 2),
    **{"and": None, "or": None, "not": 1, "isNull": 1, "casei": 1, "between": 3},
}


def parse(text: str) -> Any:
    limits.check_text(text)
    limits.check_brackets(_STRING.sub("", text), "{", "}")
    limits.check_brackets(_STRING.sub("", text), "[", "]")
    limits.check_operators(text.count('"op"'))
    try:
        return to_ast(orjson.loads(text))
    except orjson.JSONDecodeError as error:
        raise bad_filter(f"it is not JSON ({error})") from None


def to_ast(node: Any) -> Any:
    """A CQL2 JSON value as a pygeofilter tree.

    Times stay text, since only the property that they meet says how to read them.
    """
    match node:
        case str() | int() | float() | ast.Node() | values.Envelope() | values.Geometry():
            return node
        case list():
            return [to_ast(each) for each in node]
        case {"op": str(name), "args": list(arguments)}:
            return _operation(name, to_ast(arguments))
        case {"property": str(name)}:
            return ast.Attribute(name)
        case {"date": str(moment)} | {"timestamp": str(moment)}:
            return moment
        case {"interval": [start, end]}:
            return values.Interval(to_ast(start), to_ast(end))
        case {"type": str()}:
            return values.Geometry(node)
        case {"bbox": [west, south, east, north] | [west, south, _, east, north, _]}:
            return values.Envelope(west, east, south, north)
    raise bad_filter(f"{str(node)[:60]} is no operation, property or value of CQL2")


def _operation(name: str, arguments: list[Any]) -> Any:
    """pygeofilter follows a draft of CQL2 in `like`, `between` and the temporal functions."""
    name = "isNull" if name.lower() == "isnull" else name.lower()
    if name.startswith("t_"):
        return ast.Function(name, arguments)
    if name not in _ARGUMENTS:
        raise bad_filter(f"the operator {name[:30]!r} is not supported")
    if name == "between" and len(arguments) == 2 and isinstance(arguments[1], list):
        arguments = [arguments[0], *arguments[1]]
    wanted = _ARGUMENTS[name]
    if len(arguments) != wanted if wanted else not arguments:
        raise bad_filter(f"{name} takes {wanted or 'one or more'} arguments, not {len(arguments)}")
    if name == "like":
        return ast.Like(arguments[0], arguments[1], False, "%", "_", "\\", False)
    if name == "between":
        arguments = [arguments[0], arguments[1:]]
    from pygeofilter.parsers.cql2_json.parser import walk_cql_json  # large, and seldom needed

    return walk_cql_json({"op": name, "args": arguments})
