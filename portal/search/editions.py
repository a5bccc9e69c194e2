"""Groups the editions and printings of each map into one result.

A group stands where the first of its matches is ranked, whatever the order. So a page is cut from
the ranking's start, and no entry is on two pages or on none.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

import numpy as np
from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.core.db.arrays import among
from portal.search.compiled_query import CompiledQuery
from portal.search.facets import matching_works
from portal.search.ranking import Ranked
from portal.search.results import GroupCount, Printing

# With more matches than this, only the printings that share a page are grouped.
MAX_GROUPED = 25_000
MAX_PRINTINGS = 500

# Gives the ranking from an offset, up to a limit.
Rank = Callable[[int, int], Ranked]
Printings = dict[int, tuple[Printing, ...]]

_PRINTINGS = select(ListingRow.work, ListingRow.catno, ListingRow.year).order_by(
    ListingRow.year.nulls_last(), ListingRow.catno
)


def count_groups(db: Session, compiled: CompiledQuery, total: int) -> GroupCount | None:
    """How many results `total` matches make. None where they are too many to group."""
    if total > MAX_GROUPED:
        return None
    works = compiled.works
    if works is None:
        works = matching_works(db, compiled) if total else np.zeros(0, np.int64)
    repeats = int(np.count_nonzero(np.diff(np.sort(works)) == 0))
    return GroupCount(max(total, len(works)), len(works), len(works) - repeats)


def grouped_page(
    db: Session,
    compiled: CompiledQuery,
    rank: Rank,
    count: GroupCount | None,
    offset: int,
    limit: int,
) -> tuple[Ranked, Printings]:
    """One page of groups, each as its first match, and the printings of those that have several."""
    if count is None:
        ranked = rank(offset, limit)
        page, works = _firsts(db, ranked)
        among_them = ListingRow.catno == among([catno for catno, _ in ranked])
        return page, _printings(db, {catno: works.get(catno) for catno, _ in page}, among_them)
    if count.results == count.entries:
        return rank(offset, limit), {}
    wanted = offset + limit
    enough = min(wanted + count.entries - count.results, count.entries)
    read = min(3 * wanted, enough)
    page, works = _firsts(db, rank(0, read))
    while len(page) < wanted and read < enough:
        read = min(5 * read, enough)
        page, works = _firsts(db, rank(0, read))
    page = page[offset:wanted]
    return page, _printings(db, {catno: works.get(catno) for catno, _ in page}, compiled.exact)


def printings_of(db: Session, catno: int, viewer: Viewer) -> list[Printing]:
    """The printings of a map that the viewer may find, and the map itself, oldest first."""
    work = db.scalar(select(ListingRow.work).where(ListingRow.catno == catno))
    if work is None:
        return []
    is_itself = (ListingRow.catno == catno) & visible(viewer, by_address=True)
    chosen = _PRINTINGS.where(ListingRow.work == work, visible(viewer) | is_itself)
    return _by_work(db, chosen.limit(MAX_PRINTINGS))[work]


def _firsts(db: Session, ranked: Ranked) -> tuple[Ranked, dict[int, int]]:
    """The first match of each group, in order, and the work of each map."""
    works = _works(db, [catno for catno, _ in ranked])
    seen: set[int] = set()
    firsts = []
    for catno, fit in ranked:
        work = works.get(catno)
        if work not in seen:
            firsts.append((catno, fit))
        if work is not None:
            seen.add(work)
    return firsts, works


def _works(db: Session, catnos: Collection[int]) -> dict[int, int]:
    chosen = select(ListingRow.catno, ListingRow.work).where(ListingRow.catno == among(catnos))
    return {catno: work for catno, work in db.execute(chosen) if work is not None}


def _printings(
    db: Session, works: dict[int, int | None], matches: ColumnElement[bool]
) -> Printings:
    firsts = {work: catno for catno, work in works.items() if work is not None}
    if not firsts:
        return {}
    found = _by_work(db, _PRINTINGS.where(ListingRow.work.in_(firsts), matches))
    return {firsts[work]: tuple(each) for work, each in found.items() if len(each) > 1}


def _by_work(
    db: Session, chosen: Select[int | None, int, int | None]
) -> defaultdict[int, list[Printing]]:
    found: defaultdict[int, list[Printing]] = defaultdict(list)
    for work, catno, year in db.execute(chosen):
        found[work or 0].append(Printing(catno, year))
    return found


def by_year(printings: Iterable[Printing]) -> list[tuple[int | None, list[int]]]:
    """The catalogue numbers of each year, in the order given."""
    years: dict[int | None, list[int]] = defaultdict(list)
    for each in printings:
        years[each.year].append(each.catno)
    return list(years.items())
