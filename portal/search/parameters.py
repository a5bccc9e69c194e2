"""A query to and from named text values, as a URL, a form or the command line gives them."""

from typing import Any

from portal.search.filters.model import ActiveFilter
from portal.search.filters.own_fields import from_controls
from portal.search.filters.raw_parameters import Pairs, RawParameters, parse_integer
from portal.search.filters.table import FILTERS, active_filters
from portal.search.query import Query, Relation
from sheets.grids import Grids

__all__ = [
    "MAX_LIMIT",
    "MAX_OFFSET",
    "NAMES",
    "Pairs",
    "parse_integer",
    "parse_query",
    "query_parameters",
]

MAX_OFFSET = 10_000_000
MAX_LIMIT = 10_000

_MAX_LENGTHS = {name: row.type.max_length for row in FILTERS.values() for name in row.names}
NAMES = frozenset(_MAX_LENGTHS)


def parse_query(pairs: Pairs, grids: Grids, *, relation: Relation = "overlaps") -> Query:
    """Read a query from parameters. Empty values, and names not in `NAMES`, are passed over.

    A fault raises `BadInputError` with the parameter as its `field`. For a sheet, its
    `__cause__` is the `SheetError` that holds the choices or suggestions.
    """
    given = RawParameters(from_controls(pairs), _MAX_LENGTHS)
    fields: dict[str, Any] = {"relation": relation}
    conditions = []
    for row in FILTERS.values():
        if not row.names.isdisjoint(given.names):
            value = row.type.parse(given, row.name, grids)
            if row.field:
                fields[row.field] = value
            elif row.type.is_set(value):
                conditions.append(ActiveFilter(row, value))
    return Query(**fields, conditions=tuple(conditions))


def query_parameters(query: Query) -> list[tuple[str, str]]:
    """The shortest parameters that give this query back."""
    return [
        pair for row, value in active_filters(query) for pair in row.type.write(row.name, value)
    ]
