"""A query as conditions on the `listing` table."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    ColumnElement,
    Executable,
    and_,
    literal_column,
    select,
    text,
)
from sqlalchemy.orm import Session

from portal.catalog.index.held.column_cache import current_columns
from portal.catalog.index.held.columns import Columns
from portal.catalog.index.labels import MAX_KEY, numbers_of
from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible, visible_states
from portal.core.db.arrays import among
from portal.core.db.row_lookup import parse_id
from portal.formats.identifiers import identifier_key
from portal.search.bm25 import WordScores
from portal.search.documents.matching import NO_FILES, FileSearch
from portal.search.filters.model import ActiveFilter
from portal.search.filters.table import active_filters
from portal.search.fulltext import TextQuery, phrase_query
from portal.search.held.filters import tests_for
from portal.search.held.scope import HeldScope
from portal.search.label_filters import has_label
from portal.search.meaning.vectors import Meaning
from portal.search.query import Query
from portal.search.scope import MAX_LISTED, Scope, is_looked_up, is_one_of
from portal.search.scores import NOTHING, Catnos, Scores, Values, union
from portal.search.spatial_sql import (
    SMALL_AREA,
    disjoint_scans,
    index_boxes,
    index_test,
    is_broad,
    relation_test,
)
from portal.search.sql import NULL, Clause, Sql, inline, integer_array, sql_and, sql_or
from portal.search.widening import FEW, MAX_VAST, are_few, widen, with_mentions
from spatial.rectangle import WORLD
from spatial.region import Region

MAX_NAMED = 100
# So many matches are read quicker by their numbers than through another index.
MAX_LOOKED_UP = 50_000
# Outside a named place, so many entries are found by having its name: those that score highest.
MAX_MENTIONS = 10_000
# The best score for a place's name, beside 1 for the best score for the other words.
NAME_WEIGHT = 0.6


class Found(NamedTuple):
    """The matches in order of number, and the areas of their footprints if there is a place."""

    catnos: Catnos
    areas: Values


class CompiledQuery:
    """A query as SQL for one viewer.

    `filters` is a clause for all but the place. `in_place` tests the place exactly, and `near`
    is a looser test that the spatial index can answer. With words, `scores` has the score of each
    entry that they find, and `missing` the terms that each partial match lacks. With a named
    place, `mentions` has the score of each entry that has its name. `in_files` has the entries
    that are found by the text of their files.
    """

    def __init__(self, db: Session, query: Query, viewer: Viewer) -> None:
        self._db, self.query, self.viewer = db, query, viewer
        self.text_query = TextQuery(db, query.text, mode=query.mode) if query.text.strip() else None
        self.active = list(active_filters(query))
        self._other_conditions = [c for c in query.conditions if not isinstance(c, ActiveFilter)]
        self._in_sql = [
            f for f in self.active if f.filter.where or f.filter.where_for or f.filter.staff_only
        ]
        self._narrowing = [each.clause(db, viewer) for each in self._in_sql]
        self._narrowing += [condition.clause(db) for condition in self._other_conditions]
        self.other_filters = and_(visible(viewer, query.statuses), *self._narrowing)
        is_narrowed = self._other_conditions or any(row.selective for row, _ in self.active)
        self._near = [
            region
            for region in query.regions
            if not (is_broad(region) and is_narrowed) and region.rectangle.area < WORLD.area / 8
        ]
        self.name_query = phrase_query(db, query.place.name) if query.place else None
        self.mentions = NOTHING
        if self.name_query:
            self.mentions = WordScores(db, self.name_query.choices).complete
        self.near = sql_and(self._or_mentions(region, index_test(region)) for region in self._near)
        self.scores = NOTHING
        self.missing: dict[int, tuple[str, ...]] = {}
        self.in_files = NO_FILES
        # All that the words find, whoever may see it, where that is known without PostgreSQL.
        self._said: Catnos | None = None
        self.filters = self.other_filters
        if self.text_query:
            self.filters &= self._match_words(self.text_query)
        if self.name_query:
            # The name counts in the ranking as a word would, but no entry needs to have it.
            self.text_query = self.text_query or self.name_query
            each = [_scaled(self.scores, 1), _scaled(self.mentions, NAME_WEIGHT)]
            self.scores = union(each, np.add)
        # The count leaves what it found here, for ranking by words.
        self.found: Found | None = None
        # If it has read every match, also the works of the maps, for grouping.
        self.works: NDArray[np.int64] | None = None

    @cached_property
    def meaning(self) -> Meaning | None:
        """What the words mean, if the best matches are sought and there is a model."""
        if self.query.mode == "all" or not (self.text_query and self.text_query.is_plain):
            return None
        return Meaning.of(self._db, self.text_query.corrected or self.query.text)

    @cached_property
    def held_matches(self) -> tuple[Columns, Catnos] | None:
        """The matches in order of number, where the columns in memory can tell them."""
        is_unscored = self.query.text.strip() and self._said is None
        if is_unscored or self._other_conditions or not (held := self._held):
            return None
        each = [tests_for(self._db, active) for active in self._in_sql]
        if None in each:
            return None
        catnos = held.passing(self._said)
        for test in (test for tests in each for test in tests or ()):
            catnos = catnos[test(held.columns, catnos)]
        return held.columns, catnos

    @property
    def all_matches(self) -> Clause:
        """The same rows as `indexed`, in the form that is quickest for reading them all."""
        held = self.held_matches
        return is_looked_up(held[1]) if held and len(held[1]) <= MAX_LOOKED_UP else self.indexed

    @property
    def counting_filters(self) -> Clause:
        """`filters` in the form that is quickest for reading all matches."""
        is_alone = not (self._narrowing or self.query.regions)
        if is_alone and self._said is not None and len(self._said) > MAX_LISTED:
            return self.other_filters & is_looked_up(self._said)
        return self.filters

    @cached_property
    def in_place(self) -> Sql:
        """The exact test of every place in the query."""
        query = self.query
        return sql_and(
            self._or_mentions(region, relation_test(region, query.relation, query.match))
            for region in query.regions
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
        is_plain = len(self._near) == 1 and not self.query.place
        parts = disjoint_scans(index_boxes(self._near[0])) if is_plain else [self.near]
        return [Sql("{} AND {}", part, self.in_place) for part in parts]

    def statement(self, filters: Clause | None = None) -> Executable:
        """A statement that runs its parameter `sql`, in which `listed` passes the `filters`."""
        every_column: ColumnElement[Any] = literal_column("listing.*")
        listed = select(every_column).select_from(ListingRow.__table__)
        listed = listed.where(self.filters if filters is None else filters)
        named = listed.cte("listed").prefix_with("NOT MATERIALIZED")
        return text(":sql").bindparams(inline(NULL, "sql")).columns().add_cte(named)

    @cached_property
    def named(self) -> list[int]:
        """The entries whose catalogue number or identifier is all that the search box holds."""
        typed = self.query.text.strip()
        found = [catno] if (catno := parse_id(typed)) else []
        is_code = len(typed) <= MAX_KEY and any(map(str.isdigit, typed)) and typed[0] != "-"
        if is_code and (labels := numbers_of(self._db, "identifier", [identifier_key(typed)])):
            seen = visible(self.viewer, self.query.statuses)
            chosen = select(ListingRow.catno).where(has_label(labels), seen)
            found += self._db.scalars(chosen.order_by(ListingRow.catno).limit(MAX_NAMED))
        return found

    @cached_property
    def _is_here(self) -> Clause:
        in_place = inline(sql_and([self.near, self.in_place]))
        return visible(self.viewer, self.query.statuses) & in_place

    @cached_property
    def _held(self) -> HeldScope | None:
        """What is visible and in the place, by the columns in memory."""
        query = self.query
        if query.relation in ("within", "contains") or not (columns := current_columns(self._db)):
            return None
        return HeldScope(
            self._db,
            self._is_here,
            columns=columns,
            states=visible_states(self.viewer, query.statuses),
            places=[(region, self._mentions_for(region)) for region in query.regions],
            relation=query.relation,
            in_place=inline(self.in_place),
        )

    def _mentions_for(self, region: Region) -> Catnos:
        """For a named place, the entries that pass by having its name."""
        query = self.query
        is_named = query.place and region is query.regions[-1]
        if not is_named or query.relation in ("within", "contains"):
            return NOTHING.catnos
        return self._best_mentions

    @cached_property
    def _best_mentions(self) -> Catnos:
        return self.mentions.catnos[self.mentions.best(MAX_MENTIONS)]

    def _or_mentions(self, region: Region, test: Sql) -> Sql:
        if not len(catnos := self._mentions_for(region)):
            return test
        return sql_or([Sql("catno = ANY({})", integer_array(catnos.tolist())), test])

    def _match_words(self, text_query: TextQuery) -> Clause:
        """Score the words, and give the condition on a listing that they find it."""
        db, query = self._db, self.query
        files = FileSearch.of(db, self.viewer, self._is_here) if query.mode != "all" else None
        if files:
            files.keep_typed(text_query)
        words = WordScores(db, text_query.choices)
        self.scores = words.complete
        is_small = any(region.rectangle.area <= SMALL_AREA for region in query.regions)
        listed = is_one_of(self.scores.catnos, in_small_place=is_small) if words.is_exact else None
        said = text_query.anywhere if listed is None else listed
        self.in_files = files.find(text_query, words) if files else NO_FILES
        if more := [*self.in_files.catnos, *self.named]:
            said |= ListingRow.catno == among(more)
        if words.is_exact:
            others = np.unique(np.array(more, np.int32))
            unscored = Scores(others, np.zeros(len(others), np.float32))
            self._said = union([self.scores, unscored], np.add).catnos
        if not self.named and query.mode != "all" and text_query.is_plain:
            scope = self._held or Scope(db, self._is_here, in_small_place=is_small)
            most = FEW + MAX_VAST * bool(query.place)
            if self._held and self._said is not None:
                complete = self._held.passing(self._said)[:most].tolist()
            else:
                complete = scope.some(words.complete if words.is_exact else NOTHING, said, most)
            if len(complete) < most and are_few(db, complete):
                widened = widen(db, words, complete, scope, lambda: self.meaning)
                self.missing, self.scores = with_mentions(widened, words, scope, self.mentions)
                self._said = self.scores.catnos
                said = ListingRow.catno == among(self._said.tolist())
        self.scores = self.in_files.added_to(self.scores)
        return said


def _scaled(scores: Scores, best: float) -> Scores:
    return scores.times(best / (float(scores.values.max(initial=0)) or 1))
