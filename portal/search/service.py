"""The search service: results, counts and facets, for every page, command and protocol."""

from collections.abc import Collection
from functools import partial

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from portal.catalog.index.held.change_log import checksum_read_once
from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.search.compiled_query import CompiledQuery
from portal.search.editions import Printings, count_groups, grouped_page
from portal.search.entries import get_entries
from portal.search.facets import Facets, count_with_facets
from portal.search.label_counts import count_labels
from portal.search.query import Query
from portal.search.ranking import Ranked, rank_page
from portal.search.relevance import rank_by_words
from portal.search.results import FacetName, FacetValue, Hit, Results
from portal.search.spellcheck import suggest

TOP_VALUES = 30


def search(
    db: Session,
    query: Query,
    viewer: Viewer,
    *,
    offset: int = 0,
    limit: int = 20,
    facets: Collection[FacetName] = (),
    group: bool = False,
    brief: bool = False,
) -> Results:
    """One page of the matches, in the query's order, with their total and facets.

    With `group`, the printings of a map are one hit. With `brief`, a footprint of many points
    is only its bounding rectangle.
    """
    with checksum_read_once(db):
        matches = CompiledQuery(db, query, viewer)
        total, counted = count_with_facets(db, matches, facets, TOP_VALUES)
    grouped = count_groups(db, matches, total) if group else None
    rank = partial(_rank, db, matches, total)
    printings: Printings = {}
    if not limit or offset >= total:
        ranked: Ranked = []
    elif group:
        ranked, printings = grouped_page(db, matches, rank, grouped, offset, limit)
    else:
        ranked = rank(offset, limit)
    fits = dict(ranked)
    hits = [
        Hit(
            entry,
            fits[entry.catno],
            matches.missing.get(entry.catno, ()),
            printings.get(entry.catno, ()),
        )
        for entry in get_entries(db, list(fits), viewer, brief=brief)
    ]
    suggestion = ""
    if not total and query.text:
        suggestion = suggest(db, query, lambda other: count(db, other, viewer, up_to=100))
    sought = (each for each in (matches.text_query, matches.name_query) if each)
    return Results(
        hits=hits,
        total=total,
        offset=offset,
        limit=limit,
        facets=counted,
        suggestion=suggestion,
        grouped=grouped,
        file_passage=partial(matches.in_files.passage, db),
        corrected=matches.text_query.corrected if matches.text_query and total else "",
        lexemes=frozenset(lexeme for each in sought for lexeme in each.lexemes),
    )


def _rank(db: Session, matches: CompiledQuery, total: int, offset: int, limit: int) -> Ranked:
    if matches.query.is_by_relevance:
        return rank_by_words(db, matches, offset, limit)
    return rank_page(db, matches, total, offset, limit)


def count(db: Session, query: Query, viewer: Viewer, *, up_to: int | None = None) -> int:
    """The number of matches. With `up_to`, counting stops there."""
    if up_to is None:
        return count_with_facets(db, CompiledQuery(db, query, viewer), (), 0)[0]
    counted = select_matches(db, query, viewer).limit(up_to)
    return db.execute(select(func.count()).select_from(counted.subquery())).scalar_one()


def facet_counts(
    db: Session, query: Query, viewer: Viewer, names: Collection[FacetName], top: int = TOP_VALUES
) -> Facets:
    """The commonest values of these facets among the matches."""
    return count_with_facets(db, CompiledQuery(db, query, viewer), names, top)[1]


def label_counts(
    db: Session, query: Query, viewer: Viewer, kind: str, top: int
) -> list[FacetValue]:
    """The commonest values among the matches of a kind of label that is no facet."""
    counted = count_labels(db, CompiledQuery(db, query, viewer), kind, top)
    return [FacetValue(name, total) for name, total in counted.items()]


def select_matches(db: Session, query: Query, viewer: Viewer) -> Select[int]:
    """The catalogue numbers that match, in no order, as SQL on `listing` to build on."""
    return select(ListingRow.catno).where(CompiledQuery(db, query, viewer).indexed)
