"""OGC Filter 1.1 as a pygeofilter tree."""

from typing import Any

from pygeofilter import ast
from pygeofilter.parsers.fes.v11 import FES11Parser

from portal.formats import xml
from portal.formats.xml import Element
from portal.search.conditions import limits, spatial_operators
from portal.search.conditions.limits import bad_filter

NAMESPACE = "http://www.opengis.net/ogc"

_LEAVES = ("PropertyName", "Literal")
_KILOMETRES = {"m": 0.001, "km": 1.0, "meter": 0.001, "metre": 0.001, "kilometer": 1.0}
_KILOMETRES |= {"kilometre": 1.0, "urn:ogc:def:uom:epsg::9001": 0.001}


def parse(element: Element) -> Any:
    """Parse a `Filter` element.

    Text is compared in any case, unless `matchCase` is stated and true.
    """
    if element.tag != f"{{{NAMESPACE}}}Filter":
        raise bad_filter(f"it must be a Filter element in the namespace {NAMESPACE}")
    _check_size(element)
    if ids := [each.get("fid", "") for each in xml.find(element, "FeatureId")]:
        return ast.In(ast.Attribute("identifier"), list(ids), False)
    return _Parser().parse(element)


def _check_size(element: Element) -> None:
    limits.check_text("".join(element.itertext()))
    level, depth = [element], 0
    while level := [child for each in level for child in each]:
        limits.check_depth(depth := depth + 1)
    operators = element.iterdescendants(f"{{{NAMESPACE}}}*")
    limits.check_operators(sum(xml.name_of(each) not in _LEAVES for each in operators))


class _Parser(FES11Parser):  # type: ignore[misc]
    """Adds what pygeofilter leaves out: the order of axes, `matchCase` and the faults' names."""

    def _evaluate_node(self, node: Element) -> Any:
        name = xml.name_of(node)
        if str(node.tag).startswith("{http://www.opengis.net/gml"):
            return spatial_operators.from_gml(node)
        if name in _LEAVES and not len(node):
            text = (node.text or "").strip()
            return text if name == "Literal" else ast.Attribute(text)
        if name == "Distance":
            return _kilometres(node), "km"
        if name == "PropertyIsLike":
            defaults = {"wildCard": "%", "singleChar": "_", "escapeChar": node.get("escape", "\\")}
            node.attrib.update(defaults | dict(node.attrib))
        if node.tag not in FES11Parser.tag_map:
            raise bad_filter(f"the element {name[:40]} is not supported")
        parts = [self._evaluate_node(child) for child in node]
        if name == "BBOX" and len(parts) in (1, 2):
            return ast.GeometryIntersects(*[ast.Attribute("geometry"), *parts][-2:])
        if parts and name.startswith("PropertyIs") and node.get("matchCase") not in ("true", "1"):
            parts[0] = ast.Function("lower", [parts[0]])
        try:
            return FES11Parser.tag_map[node.tag](self, node, *parts)
        except (TypeError, ValueError, IndexError, AttributeError):
            raise bad_filter(f"{name} does not hold the elements that it needs") from None


def _kilometres(node: Element) -> float:
    unit = (node.get("units") or node.get("uom") or "m").lower().removesuffix("s")
    try:
        return float(node.text or "") * _KILOMETRES[unit]
    except (ValueError, KeyError):
        raise bad_filter('a Distance is a number, with units="m" or "km"') from None
