"""A search's filters in words, as chips and page titles show them."""

from collections.abc import Mapping

from flask import g

from portal.search import collections
from portal.search.filters.table import FILTERS
from portal.search.filters.value_types import ChipContext
from portal.web.context import current_viewer, db, grids


def filter_label(name: str, value: str, others: Mapping[str, str]) -> str:
    """One parameter, as `query_parameters` writes it, in words. Empty if it has no chip."""
    if name == "collection":
        value = collections.titles(db(), [value], current_viewer())[value] or value
    row = FILTERS.get(name)
    return row.describe(value, ChipContext(db(), grids(), others, g.get("shape"))) if row else ""
