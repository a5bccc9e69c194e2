"""A query as conditions on the `listing` table."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Executable,
    and_,
    false,
    literal_column,
    select,
    text,
)
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.core.db.row_lookup import parse_id
from portal.search.filters.model import ActiveFilter
from portal.search.filters.table import active_filters
from portal.search.fulltext import TextQuery
from portal.search.query import Query
from portal.search.spatial_sql import (
    disjoint_scans,
    index_boxes,
    index_test,
    is_broad,
    relation_test,
)
from portal.search.sql import NULL, Clause, Sql, inline, sql_and
from spatial.rectangle import WORLD

# In square degrees: a little more than a 1:1M sheet.
_SMALL_AREA = 30


class CompiledQuery:
    """A query as SQL for one viewer.

    `filters` is a clause for all but the place. `in_place` tests the place exactly, and `near`
    is a looser test that the spatial index can answer.
    """

    def __init__(self, db: Session, query: Query, viewer: Viewer) -> None:
        self.query, self.viewer = query, viewer
        self.text_query = TextQuery(db, query.text) if query.text.strip() else None
        if self.text_query and any(
            region.rectangle.area <= _SMALL_AREA for region in query.regions
        ):
            self.text_query.skip_index_if_common(db)
        self.active = list(active_filters(query))
        self._other_conditions = [c for c in query.conditions if not isinstance(c, ActiveFilter)]
        self.filters = and_(visible(viewer, query.statuses), *self._filters(db))
        is_narrowed = self._other_conditions or any(row.selective for row, _ in self.active)
        self._near = [
            region
            for region in query.regions
            if not (is_broad(region) and is_narrowed) and region.rectangle.area < WORLD.area / 8
        ]
        self.near = sql_and(map(index_test, self._near))
        # Words in a place take a visit to the table for all that is near. So the count leaves the
        # catalogue numbers that it found for the ranking, if they are few enough to be weighed.
        self.found: list[int] | None = None

    @cached_property
    def in_place(self) -> Sql:
        """The exact test of every place in the query."""
        query = self.query
        return sql_and(
            relation_test(region, query.relation, query.match) for region in query.regions
        )

    @property
    def exact(self) -> Clause:
        """The whole query, without the test that leads to the spatial index."""
        return self.filters & inline(self.in_place)

    @property
    def indexed(self) -> Clause:
        """The same rows as `exact`, in a form that lets PostgreSQL use the spatial index."""
        return self.filters & inline(sql_and([self.near, self.in_place]))

    @property
    def scans(self) -> list[Sql]:
        """`near` and `in_place`, in parts that share no row."""
        parts = disjoint_scans(index_boxes(self._near[0])) if len(self._near) == 1 else [self.near]
        return [Sql("{} AND {}", part, self.in_place) for part in parts]

    def statement(self, *more: ColumnElement[Any]) -> Executable:
        """A statement that runs its parameter `sql`, in which `listed` passes the `filters`."""
        listed = select(literal_column("listing.*"), *more).select_from(ListingRow.__table__)
        named = listed.where(self.filters).cte("listed").prefix_with("NOT MATERIALIZED")
        return text(":sql").bindparams(inline(NULL, "sql")).columns().add_cte(named)

    @property
    def typed_catno(self) -> int | None:
        """The number that stands alone in the search box, which may be a catalogue number."""
        return parse_id(self.query.text.strip())

    def _filters(self, db: Session) -> Iterator[Clause]:
        if self.text_query:
            said = self.text_query.anywhere
            yield said | (ListingRow.catno == self.typed_catno) if self.typed_catno else said
        for row, value in self.active:
            if row.staff_only and not self.viewer.staff:
                yield false()
            elif row.where:
                yield row.where(db, value)
        yield from (condition.clause(db) for condition in self._other_conditions)
