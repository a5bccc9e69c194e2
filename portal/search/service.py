"""The search service: results, counts and facets, for every page, command and protocol."""

from collections.abc import Collection

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.search.compiled_query import CompiledQuery
from portal.search.entries import get_entries
from portal.search.facets import Facets, count_with_facets
from portal.search.query import Query
from portal.search.ranking import rank_page
from portal.search.relevance import rank_by_words
from portal.search.results import FacetName, Hit, Results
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
) -> Results:
    """One page of the matches, in the query's order, with their total and facets."""
    matches = CompiledQuery(db, query, viewer)
    total, counted = count_with_facets(db, matches, facets, TOP_VALUES)
    if not limit or offset >= total:
        fits = {}
    elif matches.text_query and query.sort == "fit":
        fits = dict(rank_by_words(db, matches, offset, limit))
    else:
        fits = dict(rank_page(db, matches, total, offset, limit))
    hits = [
        Hit(entry, fits[entry.catno], matches.missing.get(entry.catno, ()))
        for entry in get_entries(db, list(fits), viewer)
    ]
    suggestion = ""
    if not total and query.text:
        suggestion = suggest(db, query, lambda other: count(db, other, viewer, up_to=100))
    return Results(
        hits=hits,
        total=total,
        offset=offset,
        limit=limit,
        facets=counted,
        suggestion=suggestion,
        corrected=matches.text_query.corrected if matches.text_query and total else "",
    )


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


def select_matches(db: Session, query: Query, viewer: Viewer) -> Select[int]:
    """The catalogue numbers that match, in no order, as SQL on `listing` to build on."""
    return select(ListingRow.catno).where(CompiledQuery(db, query, viewer).indexed)
