"""Plans how to count a search's matches: from stored counts, by scanning the index, or both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import func, or_
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys
from portal.catalog.index.facet_table import QUICK
from portal.catalog.index.labels import numbers_of
from portal.catalog.index.models import TallyRow
from portal.catalog.sheets.cache import number_of
from portal.catalog.visibility import sees_only_published
from portal.search.compiled_query import CompiledQuery
from portal.search.filters.clauses import HasLabel, as_tuple
from portal.search.filters.table import active_filters
from portal.search.query import Query, Span
from portal.search.scope import is_looked_up
from portal.search.spatial_sql import WIDE_AREA, disjoint_scans
from portal.search.sql import Clause, Sql, sql_or
from spatial.rectangle import Rectangle

# In square degrees. A smaller rectangle is quicker to scan than its rim and its cells are.
TALLIED_AREA = 60
# Fewer matches of a word are all scanned, since grouping editions reads them all anyway.
TALLIED_MATCHES = 25_000


class CountPlan(NamedTuple):
    """The stored counts to add up and the scans to run. Each match is in exactly one."""

    tallies: list[str] | Clause | None
    scans: Sequence[Sql]
    # What the scans read, if not all that the query's filters pass.
    filters: Clause | None = None


def plan_count(db: Session, compiled: CompiledQuery, with_authors: bool = False) -> CountPlan:
    """Choose the quickest way to count the matches and their facets."""
    query = replace(compiled.query, sort="fit", statuses=())
    if sees_only_published(compiled.viewer, compiled.query.statuses):
        if query == Query():
            return CountPlan([count_keys.AUTHORS if with_authors else count_keys.EVERYTHING], [])
        if not with_authors and (names := _scopes(db, query, compiled)) is not None:
            return CountPlan(names, [])
        if not with_authors and _is_large_rectangle(query):
            return _by_cells(compiled)
        if not with_authors and (plan := _by_commonest_form(compiled)):
            return plan
    return CountPlan(None, compiled.scans)


def _scopes(db: Session, query: Query, compiled: CompiledQuery) -> list[str] | None:
    is_click = len(query.sheets) == 1 and query == Query(sheets=query.sheets)
    if is_click and (number := number_of(db, query.sheets[0])):
        return [count_keys.sheet(number)]
    # Without a scan, only the posting lists tell the ranking what matches.
    if compiled.is_scored_exactly and (stem := sole_stem(compiled)):
        return [count_keys.word(stem)]
    labels = sole_labels(db, query)
    return None if labels is None else list(map(count_keys.label, labels))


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


def _by_commonest_form(compiled: CompiledQuery) -> CountPlan | None:
    """A word has stored counts, so only what its other forms add to it needs a scan."""
    has_more = compiled.missing or compiled.in_files.matches
    if has_more or not compiled.is_many_by_words or len(compiled.scores.catnos) < TALLIED_MATCHES:
        return None
    if not (compiled.words and (found := compiled.words.commonest_form())):
        # With a list of tallies, even an empty one, a scan gathers nothing but the counts.
        return CountPlan([], compiled.scans)
    lexeme, others = found
    filters = compiled.other_filters & is_looked_up(others)
    return CountPlan([count_keys.word(lexeme)], compiled.scans, filters)


def _is_large_rectangle(query: Query) -> bool:
    if not query.bbox or query.bbox.area < TALLIED_AREA:
        return False
    return query in (Query(bbox=query.bbox), Query(bbox=query.bbox, relation="intersects"))


def _by_cells(compiled: CompiledQuery) -> CountPlan:
    """All in the cells that lie inside match. Any other match must reach the rim around them."""
    assert compiled.query.bbox
    pieces = compiled.query.bbox.pieces()
    blocks = [_Block.inside(piece) for piece in pieces]
    tallied = sql_or(block.holds_listing for block in blocks)
    rest = Sql("NOT {} AND {}", tallied, compiled.in_place)
    rim = [side for piece, block in zip(pieces, blocks, strict=True) for side in block.rim(piece)]
    # A wide footprint reaches most sides, so those are sought once instead.
    scans = [
        *(Sql("area < {} AND {} AND {}", WIDE_AREA, scan, rest) for scan in disjoint_scans(rim)),
        *(
            Sql("area >= {} AND {} AND {}", WIDE_AREA, scan, rest)
            for scan in disjoint_scans(pieces)
        ),
    ]
    return CountPlan(or_(*(block.holds_tally for block in blocks)), scans)


class _Block(NamedTuple):
    """Cells from the first column and row up to, but without, the last."""

    first: tuple[int, int]
    last: tuple[int, int]

    @classmethod
    def inside(cls, box: Rectangle) -> "_Block":
        column, row = count_keys.cell_at(box.west, box.south)
        west, south = count_keys.corner_of(column, row)
        first = (column + (west < box.west), row + (south < box.south))
        return cls(first, count_keys.cell_at(box.east, box.north))

    @property
    def holds_listing(self) -> Sql:
        (west, south), (east, north) = self
        columns = Sql("cell_column >= {} AND cell_column < {}", west, east)
        return Sql("({} AND cell_row >= {} AND cell_row < {})", columns, south, north)

    @property
    def holds_tally(self) -> Clause:
        (west, south), (east, north) = self
        columns = (TallyRow.scope >= count_keys.cell(west, 0)) & (
            TallyRow.scope < count_keys.cell(east, 0)
        )
        row = func.right(TallyRow.scope, 3)
        return columns & (row >= f"{south:03}") & (row < f"{north:03}")

    def rim(self, box: Rectangle) -> Iterator[Rectangle]:
        (west, south), (east, north) = (
            count_keys.corner_of(*self.first),
            count_keys.corner_of(*self.last),
        )
        if west >= east or south >= north:
            yield box
            return
        yield from (replace(box, east=west), replace(box, west=east))
        yield from (replace(box, north=south), replace(box, south=north))
