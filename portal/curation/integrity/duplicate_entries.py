"""Likely duplicates among all entries, by the rule that warns of one in the entry form.

A finding holds two catalogue numbers.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from rapidfuzz.fuzz import ratio
from sqlalchemy import Text, func, select
from sqlalchemy.orm import Session

from portal.catalog.editions.chosen import chosen_works
from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow, MergeRow
from portal.catalog.viewer import STAFF
from portal.curation.integrity.findings import Finding, neighbours
from portal.search.duplicates import are_joined, matching_properties
from portal.search.entries import get_entries
from portal.search.query import Query
from portal.search.service import select_matches

REACH = 6

_AT_A_TIME = 2000
_SAID = EntryRow.record
_NUMBERS = func.regexp_replace(_SAID["pages"].astext, r"\D+", " ", "g", type_=Text)
_ISSUE = func.nullif(func.concat(_SAID["volpart"].astext, "/", _NUMBERS), "/")
_AUTHOR = func.lower(func.split_part(_SAID["authors"][0]["name"].astext, ",", 1))
_PLACE = (func.round(ListingRow.west * 10), func.round(ListingRow.south * 10))
_TITLE, _YEAR = ListingRow.title, ListingRow.year
# A slip moves an entry away from its double in one order, but seldom in all of them.
_ORDERS: tuple[tuple[Any, ...], ...] = (
    (_TITLE, *_PLACE, _YEAR),
    (func.reverse(_TITLE), *_PLACE, _YEAR),
    (_AUTHOR, _YEAR, _TITLE, *_PLACE),
    (*_PLACE, _YEAR, _AUTHOR, ListingRow.scale, func.length(_TITLE)),
    (_ISSUE, _YEAR, _AUTHOR, _TITLE),
)


class _Glance(NamedTuple):
    catno: int
    title: str
    year: int | None
    scale: int | None
    south: float | None
    north: float | None
    issue: str | None


def find(db: Session) -> Iterator[Finding]:
    pairs = candidate_pairs(db)
    while lot := list(islice(pairs, _AT_A_TIME)):
        catnos = list({catno for pair in lot for catno in pair})
        entries = get_entries(db, catnos, STAFF, brief=True)
        records = {entry.catno: entry.record for entry in entries}
        chosen = chosen_works(db, catnos)
        for one, other in lot:
            if not are_joined(chosen, one, other) and matching_properties(
                records[one], records[other]
            ):
                yield Finding(str(one), str(other))


def candidate_pairs(db: Session) -> Iterator[tuple[int, int]]:
    """Yield the pairs worth comparing: at most `REACH` for each entry in each sort order."""
    listed = select_matches(db, Query(), STAFF).join(EntryRow, EntryRow.catno == ListingRow.catno)
    glances = listed.add_columns(
        _TITLE, _YEAR, ListingRow.scale, ListingRow.south, ListingRow.north, _ISSUE
    ).execution_options(yield_per=_AT_A_TIME)
    seen: set[int] = set()
    for order in _ORDERS:
        with db.execute(glances.order_by(*order, ListingRow.catno)) as rows:
            for one, other in neighbours(map(_Glance._make, rows), REACH):
                if _could_be_one(one, other):
                    low, high = sorted((one.catno, other.catno))
                    if (mark := low << 32 | high) not in seen:
                        seen.add(mark)
                        yield low, high


def successors(db: Session) -> dict[str, str]:
    """Map each merged entry to the entry that it was merged into."""
    merges = db.execute(select(MergeRow.catno, MergeRow.successor))
    return {str(catno): str(successor) for catno, successor in merges}


def _could_be_one(one: _Glance, other: _Glance) -> bool:
    """A quick look, which spares `matching_properties` the pairs that have next to no chance."""
    if one.year and other.year and abs(one.year - other.year) > 1:
        return False
    if one.scale and other.scale and one.scale != other.scale:
        return False
    for lower, upper in ((one, other), (other, one)):
        if lower.north is not None and upper.south is not None and lower.north + 0.01 < upper.south:
            return False
    if one.issue and one.issue == other.issue:
        return True
    is_part = one.title in other.title or other.title in one.title
    return is_part or ratio(one.title, other.title) > 80
