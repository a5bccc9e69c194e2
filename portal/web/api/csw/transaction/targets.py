"""Which entries an action means. Where an identifier could mean two, it is refused."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pygeofilter import ast

from portal.catalog.index.models import ListingRow
from portal.catalog.uuids.lookup import find_by_record_id, find_own_catno
from portal.catalog.viewer import STAFF
from portal.core.errors import BadInputError, ConflictError, ForbiddenError, NotFoundError
from portal.formats import xml
from portal.formats.xml import Element
from portal.search.conditions.comparisons import MAX_CHOICES, check_characters
from portal.search.conditions.queryables import queryable
from portal.search.conditions.tree import apply_filter
from portal.search.entries import get_entries
from portal.search.query import Query
from portal.search.service import select_matches
from portal.web.api.csw.records import parse_constraint
from portal.web.context import db, site_url


def own_catno(identifier: str) -> int:
    """The number in one of this catalogue's own addresses or UUIDs, or 0."""
    return find_own_catno(db(), identifier, site_url())


def known_as(identifier: str, *, numbers: bool = False) -> list[int]:
    """The entries, but for deleted ones, that have this as their own or their source's identifier.

    Inside a record a bare number is its source's, so only `numbers` takes it for one of ours.
    """
    own = own_catno(f"{site_url()}/entries/{identifier}") if numbers and identifier.isdigit() else 0
    entries = get_entries(db(), [own or own_catno(identifier)], STAFF)
    found = {entry.catno for entry in entries if entry.status != "deleted"}
    return sorted(found.union(find_by_record_id(db(), identifier)))


def the_one_known_as(identifier: str) -> int:
    if not identifier:
        raise BadInputError("Its record has no identifier. Add a Constraint that names the entry.")
    if not (catnos := _unambiguous(identifier, numbers=False)):
        raise NotFoundError(f"No entry has the identifier {identifier[:200]!r}.")
    return catnos[0]


def matches(action: Element, most: int) -> list[int]:
    """The entries that an action's constraint selects, among all that staff see."""
    if not (given := xml.find(action, "Constraint/*")):
        raise BadInputError("It needs a Constraint that says which entries are meant.")
    tree = _by_number(parse_constraint(given[0]))
    chosen = select_matches(db(), apply_filter(Query(), tree, site_url(), complement=True), STAFF)
    return list(db().scalars(chosen.order_by(ListingRow.catno).limit(most)))


@contextmanager
def naming(catno: int) -> Iterator[None]:
    """Put the entry's number before a refusal, since a constraint may match many."""
    try:
        yield
    except (BadInputError, ConflictError, ForbiddenError) as error:
        error.args = (f"Entry {catno}: {error}",)
        raise


def _unambiguous(identifier: str, *, numbers: bool) -> list[int]:
    if len(catnos := known_as(identifier, numbers=numbers)) > 1:
        raise ConflictError(
            f"The identifier {identifier[:200]!r} could mean entry {catnos[0]} or {catnos[1]}. "
            "Name the entry by the address of its page."
        )
    return catnos


def _by_number(node: Any) -> Any:
    """The filter, with each identifier that it names turned into a catalogue number."""
    if isinstance(node, ast.Combination):
        return type(node)(_by_number(node.lhs), _by_number(node.rhs))
    if isinstance(node, ast.Not):
        return ast.Not(_by_number(node.sub_node))
    if isinstance(node, ast.NotEqual):
        equal = ast.Equal(node.lhs, node.rhs)
        return node if (found := _by_number(equal)) is equal else ast.Not(found)
    if not (named := _identifiers_in(node)):
        return node
    if len(named) > MAX_CHOICES:
        raise BadInputError(f"A Constraint can name up to {MAX_CHOICES:,} identifiers.")
    texts = [check_characters(str(each)) for each in named]
    catnos = [catno for each in texts for catno in _unambiguous(each, numbers=True)]
    return ast.In(ast.Attribute("catno"), catnos or [0], False)


def _identifiers_in(node: Any) -> list[Any]:
    if isinstance(node, ast.Equal):
        sides = [_uncased(node.lhs), _uncased(node.rhs)]
        subject, *values = sides[::-1] if isinstance(sides[1], ast.Attribute) else sides
    elif isinstance(node, ast.In) and isinstance(node.sub_nodes, list):
        subject, values = _uncased(node.lhs), [*map(_uncased, node.sub_nodes)]
    elif isinstance(node, ast.Like) and node.wildcard not in str(_uncased(node.pattern)):
        subject, values = _uncased(node.lhs), [_uncased(node.pattern)]
    else:
        return []
    is_meant = (
        isinstance(subject, ast.Attribute) and queryable(subject.name, db()).name == "identifier"
    )
    return values if is_meant and all(isinstance(each, str | int) for each in values) else []


def _uncased(node: Any) -> Any:
    is_cased = isinstance(node, ast.Function) and node.name == "lower"
    return _uncased(node.arguments[0]) if is_cased else node
