"""The filters that the columns in memory can test: a click on a facet, and years."""

from collections.abc import Callable

import numpy as np
from sqlalchemy.orm import Session

from portal.catalog.index.facet_table import QUICK
from portal.catalog.index.held.columns import NO_YEAR, Columns
from portal.catalog.index.labels import numbers_of
from portal.search.filters.clauses import HasLabel, as_tuple
from portal.search.filters.model import ActiveFilter
from portal.search.held.places import Mask
from portal.search.scores import Catnos

Test = Callable[[Columns, Catnos], Mask]


def tests_for(db: Session, active: ActiveFilter) -> list[Test] | None:
    """Tests that together pass what a filter's SQL does, or None if only that can tell."""
    row, value = active
    if isinstance(row.where, HasLabel) and row.where.kind in QUICK and not row.staff_only:
        names = as_tuple(value)
        groups = [[name] for name in names] if row.where.all_of else [list(names)]
        return [_has_label(numbers_of(db, row.where.kind, group)) for group in groups]
    if row.name == "year":
        return [_in_years(max(value.first or 0, 0), np.inf if value.last is None else value.last)]
    if (row.name, value) == ("unstated", ("year",)):
        return [_in_years(NO_YEAR, NO_YEAR)]
    return None


def _has_label(numbers: list[int]) -> Test:
    return lambda columns, catnos: columns.have_label(catnos, numbers)


def _in_years(first: float, last: float) -> Test:
    def test(columns: Columns, catnos: Catnos) -> Mask:
        years = columns.year.take(catnos)
        return (years >= first) & (years <= last)

    return test
