"""A pygeofilter tree as a condition of the search."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pygeofilter import ast, values
from sqlalchemy import and_, false, func, or_, true
from sqlalchemy.orm import Session

from portal.search.conditions import spatial_operators, times
from portal.search.conditions.comparisons import TIMES, Operand, Pattern, check_characters
from portal.search.conditions.limits import MAX_SHAPES, bad_filter, limit_time
from portal.search.conditions.queryables import Predicate, Queryable, is_built_in, queryable
from portal.search.query import Query
from portal.search.sql import Clause
from spatial.rectangle import Rectangle

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SPATIAL = (ast.SpatialComparisonPredicate, ast.SpatialDistancePredicate)
# Finds a property by the name that a protocol has for it.
Lookup = Callable[[str, Session], Queryable]


def apply_filter(
    query: Query, tree: Any, site_url: str, *, complement: bool = False, lookup: Lookup = queryable
) -> Query:
    """Add a parsed filter to a query.

    A place or words that every match must have go into the query itself, so that they rank.

    In CQL2 a test on a missing value is neither true nor false, and nor is its negation. With
    `complement`, as in OGC Filter, NOT gives all the entries that the test does not.
    """
    if (shapes := sum(isinstance(leaf, _SPATIAL) for leaf in _leaves(tree))) > MAX_SHAPES:
        raise bad_filter(f"it has {shapes} shapes; the limit is {MAX_SHAPES}")
    for node in _joined(tree, ast.And):
        condition = FilterCondition(node, site_url, complement, lookup)
        query = _lifted(query, node) or replace(query, conditions=(*query.conditions, condition))
    return query


def _joined(node: Any, kind: Any) -> list[Any]:
    return (
        [*_joined(node.lhs, kind), *_joined(node.rhs, kind)] if isinstance(node, kind) else [node]
    )


def _leaves(node: Any) -> Iterator[Any]:
    if isinstance(node, ast.Combination | ast.Not):
        for each in node.get_sub_nodes():
            yield from _leaves(each)
    else:
        yield node


def _lifted(query: Query, node: Any) -> Query | None:
    if isinstance(node, ast.SpatialComparisonPredicate) and not query.regions:
        operator, value = _spatial_parts(node)
        if relation := spatial_operators.RELATIONS.get(operator):
            shape = spatial_operators.shape_of(value)
            query = replace(query, relation=relation, match="footprint")
            if isinstance(shape, Rectangle):
                return replace(query, bbox=shape)
            return replace(query, polygon=shape)
    if isinstance(node, ast.Like) and not query.text:
        subject = _uncased(node.lhs)
        if isinstance(subject, ast.Attribute) and is_built_in(subject.name, "words"):
            return replace(query, text=_pattern(node).as_words)
    return None


def _uncased(node: Any) -> Any:
    while isinstance(node, ast.Function) and node.name == "lower":
        node = node.arguments[0]
    return node


def _pattern(node: Any) -> Pattern:
    if not isinstance(text := _uncased(node.pattern), str):
        raise bad_filter("LIKE needs a pattern in single quotes")
    return Pattern(check_characters(text), node.wildcard, node.singlechar, node.escapechar)


def _spatial_parts(node: Any) -> tuple[str, Any]:
    operator, subject, value = node.op.value, node.lhs, node.rhs
    if isinstance(value, ast.Attribute):
        operator, subject, value = (
            spatial_operators.CONVERSES.get(operator, operator),
            value,
            subject,
        )
    if not isinstance(subject, ast.Attribute) or queryable(subject.name).kind != "geometry":
        raise bad_filter("a spatial operator compares the geometry with a box or a shape")
    return operator, value


@dataclass(frozen=True, eq=False)
class FilterCondition:
    """A parsed filter as a condition of a query."""

    tree: Any
    site_url: str = ""
    complement: bool = False
    lookup: Lookup = queryable

    def clause(self, db: Session) -> Clause:
        limit_time(db)
        return self._is(db, self.tree, True)

    def _is(self, db: Session, node: Any, wanted: bool) -> Clause:
        """Negations are carried down to the single tests, which know what is missing."""
        if isinstance(node, bool):
            return true() if node == wanted else false()
        if isinstance(node, ast.Not):
            return self._is(db, node.sub_node, not wanted)
        if isinstance(node, ast.Combination):
            join = and_ if isinstance(node, ast.And) == wanted else or_
            return join(*(self._is(db, each, wanted) for each in _joined(node, type(node))))
        if isinstance(node, ast.IsNull):
            is_set = self._subject(db, node.lhs).is_set
            return ~is_set if wanted else is_set
        subject, test = self._test(db, node)
        is_known = true() if subject.queryable.is_list else subject.is_set
        if isinstance(node, ast.NotEqual):
            test = is_known & ~test
        if wanted:
            return test
        return ~func.coalesce(test, false()) if self.complement else is_known & ~test

    def _subject(self, db: Session, node: Any, *others: Any) -> Operand:
        if not isinstance(bare := _uncased(node), ast.Attribute):
            raise bad_filter("each test must compare one property with plain values")
        any_case = any(_uncased(each) is not each for each in (node, *others))
        return Operand(db, self.lookup(bare.name, db), any_case, self.site_url)

    def _test(self, db: Session, node: Any) -> tuple[Operand, Clause]:
        if isinstance(node, ast.Comparison):
            sign, left, right = node.op.value, node.lhs, node.rhs
            if isinstance(_uncased(right), ast.Attribute):
                sign, left, right = _MIRRORED.get(sign, sign), right, left
            subject, value = self._subject(db, left, right), _uncased(right)
            is_order = sign in _MIRRORED
            return subject, subject.ordered(sign, value) if is_order else subject.among([value])
        if isinstance(node, ast.Between):
            subject = self._subject(db, node.lhs)
            return subject, subject.ordered(">=", node.low) & subject.ordered("<=", node.high)
        if isinstance(node, ast.In) and isinstance(node.sub_nodes, list):
            subject = self._subject(db, node.lhs)
            return subject, subject.among([_uncased(each) for each in node.sub_nodes])
        if isinstance(node, ast.Like):
            subject = self._subject(db, node.lhs, node.pattern)
            return subject, subject.like(_pattern(node))
        if isinstance(node, _SPATIAL):
            return self._subject(db, ast.Attribute("geometry")), _spatial(node)
        if isinstance(node, ast.Function) and node.name in times.OPERATORS:
            return self._temporal(db, node.name, node.arguments)
        if isinstance(node, ast.Function):
            raise bad_filter(f"{node.name[:30]} is not a supported test")
        raise bad_filter("it holds something that is no test, such as a property or a value alone")

    def _temporal(self, db: Session, name: str, arguments: list[Any]) -> tuple[Operand, Clause]:
        if len(arguments) != 2:
            raise bad_filter(f"{name} takes 2 arguments, not {len(arguments)}")
        is_turned = isinstance(arguments[1], ast.Attribute)
        node, value = arguments[::-1] if is_turned else arguments
        subject = self._subject(db, node)
        if subject.queryable.kind not in TIMES:
            raise bad_filter(f"{subject.queryable.name} is not a date or a time")
        try:
            is_interval = isinstance(value, values.Interval)
            period = (
                times.between(value.start, value.end) if is_interval else times.parse_period(value)
            )
        except ValueError as error:
            raise bad_filter(str(error)) from None
        compare: Predicate = times.OPERATORS[name]
        return subject, subject.queryable.holds(
            db, lambda *own: compare(*period, *own) if is_turned else compare(*own, *period)
        )


def _spatial(node: Any) -> Clause:
    operator, value = _spatial_parts(node)
    if isinstance(node, ast.SpatialDistancePredicate):
        region = spatial_operators.around(value, node.distance)
        return spatial_operators.spatial(
            "INTERSECTS" if operator == "DWITHIN" else "DISJOINT", region
        )
    return spatial_operators.spatial(operator, spatial_operators.region_of(value))
