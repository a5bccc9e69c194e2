"""Lets a filter on the type match the ISO hierarchy level too: harvesters ask for `dataset`."""

from dataclasses import replace
from typing import Any

from pygeofilter import ast

from portal.search.conditions.queryables import queryable


def with_levels(node: Any) -> Any:
    """The filter, with each test of the type holding for the level as well."""
    if isinstance(node, ast.Combination):
        return type(node)(with_levels(node.lhs), with_levels(node.rhs))
    if isinstance(node, ast.Not):
        return ast.Not(with_levels(node.sub_node))
    is_match = isinstance(node, ast.Equal | ast.NotEqual | ast.Like | ast.In)
    if not is_match or not (level := _as_level(node.lhs)):
        return node
    join = ast.And if isinstance(node, ast.NotEqual) else ast.Or
    return join(node, replace(node, lhs=level))


def _as_level(subject: Any) -> Any:
    if isinstance(subject, ast.Function) and subject.name == "lower":
        inner = _as_level(subject.arguments[0])
        return inner and ast.Function("lower", [inner])
    is_type = isinstance(subject, ast.Attribute) and queryable(subject.name).name == "type"
    return ast.Attribute("level") if is_type else None
