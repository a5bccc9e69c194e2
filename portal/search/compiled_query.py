"""A query as conditions on the `listing` table."""

import datetime as dt
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Date,
    Executable,
    and_,
    cast,
    false,
    func,
    literal_column,
    select,
    text,
)
from sqlalchemy.orm import Mapped, Session

from portal.catalog.index.models import ListingRow
from portal.catalog.models import HAS_PERIOD, ChangeRow, EntryRow
from portal.catalog.validity import validated
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.core.db.arrays import among
from portal.core.db.row_lookup import parse_id
from portal.search.fulltext import TextQuery
from portal.search.label_filters import label_equals, label_like
from portal.search.people_filters import by_persons, by_units
from portal.search.query import Query, Span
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
    """A query as SQL. `exact` and `indexed` select the same rows; `indexed` uses the GiST index.

    They are made of the `filters`, and of the text `in_place` and `index_test`.
    """

    def __init__(self, db: Session, query: Query, viewer: Viewer) -> None:
        self.query, self.viewer = query, viewer
        self.text_query = TextQuery(db, query.text) if query.text.strip() else None
        if self.text_query and any(
            region.rectangle.area <= _SMALL_AREA for region in query.regions
        ):
            self.text_query.skip_index_if_common(db)
        self.filters = and_(visible(viewer, query.statuses), *self._filters(db))
        named = query.text, query.title, query.authors, query.themes, query.catnos
        whose = query.persons, query.units, query.project, query.source
        is_narrowed = any((*named, *whose, query.conditions))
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
        query = self.query
        return sql_and(
            relation_test(region, query.relation, query.match) for region in query.regions
        )

    @property
    def exact(self) -> Clause:
        return self.filters & inline(self.in_place)

    @property
    def indexed(self) -> Clause:
        return self.filters & inline(sql_and([self.near, self.in_place]))

    @property
    def scans(self) -> list[Sql]:
        """`index_test` and `in_place`, in parts that share no row."""
        parts = disjoint_scans(index_boxes(self._near[0])) if len(self._near) == 1 else [self.near]
        return [Sql("{} AND {}", part, self.in_place) for part in parts]

    def statement(self, *more: ColumnElement[Any]) -> Executable:
        """Runs its parameter `sql`, in which `listed` is the listings that pass the `filters`."""
        listed = select(literal_column("listing.*"), *more).select_from(ListingRow.__table__)
        named = listed.where(self.filters).cte("listed").prefix_with("NOT MATERIALIZED")
        return text(":sql").bindparams(inline(NULL, "sql")).columns().add_cte(named)

    @property
    def typed_catno(self) -> int | None:
        """A number alone in the search box may be a catalogue number."""
        return parse_id(self.query.text.strip())

    def _filters(self, db: Session) -> Iterator[Clause]:
        query = self.query
        if self.text_query:
            said = self.text_query.anywhere
            yield said | (ListingRow.catno == self.typed_catno) if self.typed_catno else said
        if query.title.strip():
            yield TextQuery(db, query.title, "title").in_title
        yield from (label_like(db, "author", author) for author in query.authors)
        if query.persons:
            yield by_persons(db, query.persons)
        if query.units:
            yield by_units(db, query.units)
        if query.validated is not None:
            is_validated = ListingRow.catno.in_(validated())
            yield is_validated if query.validated else ~is_validated
        yield from (label_equals(db, "theme", [theme]) for theme in query.themes)
        if query.types:
            yield label_equals(db, "type", query.types)
        if query.flags:
            yield label_equals(db, "flag", query.flags)
        if query.subtype:
            yield label_equals(db, "subtype", [query.subtype])
        if query.project:
            yield label_like(db, "project", query.project)
        if query.source:
            yield label_like(db, "source", query.source)
        yield from _spanned(ListingRow.scale, query.scale)
        yield from _spanned(ListingRow.year, query.years)
        yield from _spanned(ListingRow.released, query.released)
        if query.period:
            yield _covers(query.period)
        yield from self._saved(EntryRow.entered, query.entered, query.entered_by)
        yield from self._saved(EntryRow.changed, query.updated, query.updated_by)
        if query.catnos:
            yield ListingRow.catno == among(query.catnos)
        if query.located is not None:
            yield ListingRow.area.is_not(None) if query.located else ListingRow.area.is_(None)
        yield from (condition.clause(db) for condition in query.conditions)

    def _saved(self, change: Mapped[int], days: Span[dt.date], by: str) -> Iterator[Clause]:
        if by and not self.viewer.staff:
            yield false()
        elif by or days:
            acts = select(ChangeRow.id).where(*_spanned(cast(ChangeRow.at, Date), days))
            if by:
                acts = acts.where(func.lower(ChangeRow.by) == func.lower(by))
            saved = select(EntryRow.catno).where(change.in_(acts)).correlate(None)
            yield ListingRow.catno.in_(saved)


def _covers(span: Span[dt.date]) -> Clause:
    """A period with one end is open at the other. Its days are stored as ISO text."""
    start, end = (
        EntryRow.record[key].astext.collate("C") for key in ("period_start", "period_end")
    )
    covering = select(EntryRow.catno).where(text(HAS_PERIOD)).correlate(None)
    if span.first:
        covering = covering.where(end.is_(None) | (end >= span.first.isoformat()))
    if span.last:
        covering = covering.where(start.is_(None) | (start <= span.last.isoformat()))
    return ListingRow.catno.in_(covering)


def _spanned(column: Mapped[Any] | ColumnElement[Any], span: Span[Any]) -> Iterator[Clause]:
    if span.first is not None:
        yield column >= span.first
    if span.last is not None:
        yield column <= span.last
