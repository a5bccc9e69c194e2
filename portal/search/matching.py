"""A query as conditions on the `listing` table."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, and_
from sqlalchemy.orm import QueryableAttribute, Session

from portal.catalog.validity import validated
from portal.catalog.viewer import Viewer
from portal.search.geometry import is_broad, near, near_boxes, reaches, related
from portal.search.names import is_like, is_named
from portal.search.people import is_by, is_from
from portal.search.query import Query, Span
from portal.search.visibility import visible
from portal.search.wording import Wording
from portal.store.arrays import among
from portal.store.models.index import ListingRow
from spatial.rectangle import WORLD

Test = ColumnElement[bool]


class Matching:
    """`exact` and `quick` select the same rows; `quick` also leads the way to the spatial index."""

    def __init__(self, db: Session, query: Query, viewer: Viewer) -> None:
        self.query, self.viewer = query, viewer
        self.wording = Wording(db, query.text) if query.text.strip() else None
        places = (related(region, query.relation, query.match) for region in query.regions)
        self.exact = and_(visible(viewer, query.statuses), *self._filters(db), *places)
        named = query.text, query.title, query.authors, query.themes, query.catnos
        whose = query.persons, query.units, query.project, query.source
        is_narrowed = any((*named, *whose, query.conditions))
        self._near = [
            region
            for region in query.regions
            if not (is_broad(region) and is_narrowed) and region.rectangle.area < WORLD.area / 8
        ]
        self.quick = and_(*map(near, self._near), self.exact)

    @property
    def scans(self) -> list[Test]:
        """`quick` in parts that share no row."""
        if len(self._near) != 1:
            return [self.quick]
        return [scan & self.exact for scan in reaches(near_boxes(self._near[0]))]

    @property
    def typed_catno(self) -> int | None:
        """A number alone in the search box may be a catalogue number."""
        text = self.query.text.strip()
        return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None

    def _filters(self, db: Session) -> Iterator[Test]:
        query = self.query
        if self.wording:
            said = self.wording.anywhere
            yield said | (ListingRow.catno == self.typed_catno) if self.typed_catno else said
        if query.title.strip():
            yield Wording(db, query.title, "title").in_title
        yield from (is_like(db, "author", author) for author in query.authors)
        if query.persons:
            yield is_by(db, query.persons)
        if query.units:
            yield is_from(db, query.units)
        if query.validated is not None:
            is_validated = ListingRow.catno.in_(validated())
            yield is_validated if query.validated else ~is_validated
        yield from (is_named(db, "theme", [theme]) for theme in query.themes)
        if query.types:
            yield is_named(db, "type", query.types)
        if query.flags:
            yield is_named(db, "flag", query.flags)
        if query.subtype:
            yield is_named(db, "subtype", [query.subtype])
        if query.project:
            yield is_like(db, "project", query.project)
        if query.source:
            yield is_like(db, "source", query.source)
        yield from _spanned(ListingRow.scale, query.scale)
        yield from _spanned(ListingRow.year, query.years)
        yield from _spanned(ListingRow.released, query.released)
        if query.catnos:
            yield ListingRow.catno == among(query.catnos)
        if query.located is not None:
            yield ListingRow.area.is_not(None) if query.located else ListingRow.area.is_(None)
        yield from (condition.clause(db) for condition in query.conditions)


def _spanned(column: QueryableAttribute[Any], span: Span[Any]) -> Iterator[Test]:
    if span.first is not None:
        yield column >= span.first
    if span.last is not None:
        yield column <= span.last
