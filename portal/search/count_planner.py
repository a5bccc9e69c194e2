"""Choosing the stored counts that add up to a search's matches, where there are any."""

from dataclasses import replace

from sqlalchemy.orm import Session

from portal.catalog.index import count_keys
from portal.catalog.index.facet_table import QUICK
from portal.catalog.index.labels import numbers_of
from portal.catalog.sheets.cache import number_of
from portal.catalog.visibility import sees_only_published
from portal.search.compiled_query import CompiledQuery
from portal.search.filters.clauses import HasLabel, as_tuple
from portal.search.filters.table import active_filters
from portal.search.query import Query, Span


def stored_counts(db: Session, compiled: CompiledQuery, *, of_authors: bool) -> list[str] | None:
    """The keys of stored counts such that each match is in just one, or None."""
    query = replace(compiled.query, sort="fit", statuses=())
    if not sees_only_published(compiled.viewer, compiled.query.statuses):
        return None
    if query == Query():
        return [count_keys.AUTHORS if of_authors else count_keys.EVERYTHING]
    if of_authors:
        return None
    if number := sole_sheet(db, query):
        return [count_keys.sheet(number)]
    labels = sole_labels(db, query)
    return None if labels is None else list(map(count_keys.label, labels))


def sole_sheet(db: Session, query: Query) -> int | None:
    """The number under which a sheet's counts are stored, where that sheet is all that is asked."""
    is_click = len(query.sheets) == 1 and query == Query(sheets=query.sheets, sort=query.sort)
    return number_of(db, query.sheets[0]) if is_click else None


def sole_stem(compiled: CompiledQuery) -> str | None:
    """The lexeme, where one plain word is all that is asked for."""
    query = replace(compiled.query, sort="fit", statuses=())
    is_words = query == Query(text=query.text, mode=query.mode)
    has_more = compiled.named or compiled.missing or compiled.in_files.matches
    if is_words and compiled.text_query and not has_more:
        return compiled.text_query.only_stem
    return None


def sole_labels(db: Session, query: Query) -> list[int] | None:
    """Label numbers of which each match has just one, where nothing else is asked for."""
    active = list(active_filters(query))
    if len(active) != 1 or any(condition not in active for condition in query.conditions):
        return None
    row, value = active[0]
    if isinstance(row.where, HasLabel) and not row.staff_only:
        facet, names = QUICK.get(row.where.kind), as_tuple(value)
        if facet is None:
            return None
        adds_up = len(names) == 1 or (facet.single_valued and not row.where.all_of)
        return numbers_of(db, facet.name, names) if adds_up else None
    first = (query.years.first or 0) // 10 * 10
    if query == Query(years=Span(first, first + 9)):
        return numbers_of(db, "decade", [str(first)])
    return None
