"""CQL2 text, and the older CQL of CSW, as a pygeofilter tree by way of CQL2 JSON.

pygeofilter's own text grammars give AND no precedence over OR, and know neither `NOT (a OR b)`
nor a quote inside a string, so they would answer some filters wrongly.
"""

import functools
import re
from typing import TYPE_CHECKING, Any

import shapely

from portal.search.conditions import limits
from portal.search.conditions.cql_json import to_ast
from portal.search.conditions.limits import bad_filter
from portal.search.conditions.spatial_operators import envelope

# It is large, and seldom needed.
if TYPE_CHECKING:
    from lark import Lark, Token

_GRAMMAR = r"""
?either: both (_OR both)*
?both: factor (_AND factor)*
?factor: NOT factor -> negation
    | "(" either ")"
    | operand COMPARISON operand -> comparison
    | operand [NOT] LIKE operand -> like
    | operand [NOT] _BETWEEN operand _AND operand -> between
    | operand [NOT] _IN "(" operand ("," operand)* ")" -> among
    | operand _IS [NOT] _NULL -> null
    | operand WHEN operand ["/" operand] -> when
    | operand
?operand: STRING | MOMENT | NUMBER | BOOLEAN | NAME | QUOTED
    | NAME "(" operand ("," operand)* ")" -> call
    | SHAPE group -> shape
group: "(" (group ("," group)* | position ("," position)*) ")"
position: NUMBER+

_OR.2: /or\b/i
_AND.2: /and\b/i
NOT.2: /not\b/i
LIKE.2: /i?like\b/i
_BETWEEN.2: /between\b/i
_IN.2: /in\b/i
_IS.2: /is\b/i
_NULL.2: /null\b/i
WHEN.2: /(before|after|during|tequals)\b/i
BOOLEAN.2: /(true|false)\b/i
SHAPE.2: /(multi)?(point|linestring|polygon)(\s*z)?(?=\s*\()/i
MOMENT.2: /\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d)?)?/
COMPARISON: /<>|!=|<=|>=|[=<>]/
NUMBER: /[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?/i
NAME: /[a-z_][\w:.]*/i
QUOTED: /"[^"]*"/
STRING: /'(?:[^'\\]|''|\\.)*'/s
%ignore /\s+/
"""
_STRING = re.compile(r"'(?:[^'\\]|\\.)*+'?", re.DOTALL)
_OPERATOR = re.compile(r"\b(?:and|or|not)\b", re.IGNORECASE)
_OLDER = {
    "intersects",
    "disjoint",
    "contains",
    "within",
    "touches",
    "crosses",
    "overlaps",
    "equals",
}


@functools.cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, start="either", parser="lalr")


def parse(text: str, *, any_case: bool = False) -> Any:
    from lark import UnexpectedInput

    limits.check_text(text)
    bare = _STRING.sub("", text)
    limits.check_brackets(bare, "(", ")")
    limits.check_operators(len(_OPERATOR.findall(bare)))
    try:
        parsed = _parser().parse(text)
    except UnexpectedInput as error:
        if getattr(error, "token", None) == "":
            raise bad_filter("it ends too soon") from None
        place = error.pos_in_stream or 0
        cause = f"{text[place : place + 20]!r} is not expected at character {place + 1}"
        raise bad_filter(cause) from None
    return to_ast(_json(parsed, any_case))


def _op(name: str, *arguments: Any) -> dict[str, Any]:
    return {"op": name, "args": list(arguments)}


def _json(node: Any, any_case: bool) -> Any:
    if not hasattr(node, "children"):
        return node and _value(node)
    parts = [_json(child, any_case) for child in node.children]
    first = _op("casei", parts[0]) if any_case else parts[0]
    match node.data, parts:
        case "either" | "both", _:
            return _op("or" if node.data == "either" else "and", *parts)
        case "negation", [_, inner]:
            return _op("not", inner)
        case "comparison", [_, sign, other]:
            return _op(sign, first, other)
        case "when", [subject, word, start, end]:
            moment = {"interval": [start, end]} if end else start
            return _op("t_" + word.lower().removeprefix("t"), subject, moment)
        case "call", [name, *arguments]:
            return _call(name["property"].lower(), arguments)
        case "position", _:
            return " ".join(map(str, parts))
        case "group", _:
            return f"({', '.join(parts)})"
        case "shape", [kind, positions]:
            if (shape := shapely.from_wkt(f"{kind} {positions}", on_invalid="ignore")) is None:
                raise bad_filter(f"the {kind} is not valid WKT; a ring must end where it starts")
            return shapely.geometry.mapping(shape)
        case "like", [subject, _, word, pattern]:
            test = _op("like", _op("casei", subject) if word.lower() == "ilike" else first, pattern)
        case "between", [_, _, low, high]:
            test = _op("between", first, low, high)
        case "among", [_, _, *choices]:
            test = _op("in", first, choices)
        case _:
            test = _op("isNull", parts[0])
    return _op("not", test) if parts[1] else test


def _value(token: "Token") -> Any:
    text = str(token)
    match token.type:
        case "STRING":
            return re.sub(r"''|\\'|(\\\\)", lambda found: found[1] or "'", text[1:-1])
        case "NUMBER":
            return int(text) if re.fullmatch(r"[+-]?\d{1,18}", text) else float(text)
        case "BOOLEAN":
            return text.lower() == "true"
        case "NAME" | "QUOTED":
            return {"property": text.strip('"')}
    return text


def _call(name: str, arguments: list[Any]) -> Any:
    match name, arguments:
        case "date" | "timestamp", [moment]:
            return {name: moment}
        case "interval", _:
            return {"interval": arguments}
        case "bbox", [{"property": _} as subject, *corners]:
            crs = corners.pop() if len(corners) == 5 else "CRS84"
            return _op("s_intersects", subject, envelope(corners, str(crs)))
        case "bbox", _:
            return {"bbox": arguments}
        case "envelope", [west, east, north, south]:
            return {"bbox": [west, south, east, north]}
    return _op(f"s_{name}" if name in _OLDER else name, *arguments)
