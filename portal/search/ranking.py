"""The order of results. Ties go to the newer entry, then to the lower catalogue number.

The order of fit is taken in tiers that the index can find, so a first page seldom has to
weigh every match.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

from sqlalchemy import ColumnElement, Executable, case, func, select, true
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.prepared import sort_title
from portal.search.compiled_query import CompiledQuery
from portal.search.fit import FITS, IS_EDGE, IS_INSIDE, IS_SAME, IS_WIDER, SAME, FitSql
from portal.search.local import fit_to
from portal.search.query import Sort
from portal.search.results import Fit
from portal.search.spatial_sql import WIDE_AREA
from portal.search.sql import TRUE, Clause, Sql, integer_array, sql_and, sql_or

# With more matches than this, words are not weighed one by one: those in the title come first.
# Each fit is then also taken in several tiers, of which the first is small and often enough.
MAX_SCORED = 5_000
# With more than this, walking an index in order finds a page sooner than sorting the matches.
MAX_SORTED = 100_000
# For a page that starts further on, one sort of all the matches is quicker than the tiers.
DEEP_OFFSET = 1_500
# With no more than this many local entries, they are taken in one tier.
MAX_SPARSE = 100

Ranked = list[tuple[int, Fit | None]]
# Gives the first so many of its tier.
Tier = Callable[[int], Ranked]
Order = list[ColumnElement[Any]]

_LISTING = ListingRow.__table__
_NEWEST = Sql("year DESC NULLS LAST, catno")
_IS_LOCAL = sql_or([IS_SAME, IS_INSIDE])
_IS_WIDE = sql_or([IS_WIDER, IS_EDGE])
_IN_TITLE, _LISTED = Sql("in_title"), Sql("listed")


def rank_page(db: Session, compiled: CompiledQuery, total: int, offset: int, limit: int) -> Ranked:
    """One page of catalogue numbers in order, each with its fit, out of `total` matches."""
    query, text_query = compiled.query, compiled.text_query
    in_order = partial(_in_order, db, compiled, total)
    if query.sort != "fit" or not (query.regions or text_query):
        return in_order(query.sort, true(), limit, offset)
    if text_query and total <= MAX_SCORED:
        return _blended(db, compiled, limit, offset)
    tiers: Iterator[Tier]
    if query.regions:
        by_fit = _ByFit(db, compiled, total)
        if offset >= DEEP_OFFSET and total <= MAX_SORTED:
            return by_fit.page(TRUE, TRUE, limit, offset)
        tiers = by_fit.tiers()
    elif text_query:
        tiers = (partial(in_order, "year", t) for t in (text_query.in_title, ~text_query.in_title))
    found: Ranked = []
    wanted = min(offset + limit, total)
    for tier in tiers:
        found += tier(wanted - len(found))
        if len(found) >= wanted:
            break
    return found[offset:]


def sort_columns(sort: Sort, row: Any = _LISTING.c) -> Order:
    """The ORDER BY of a sort. Here `fit` stands for the newest first."""
    name = "year" if sort == "fit" else sort.removeprefix("-")
    if name == "catno":
        return [row.catno.desc() if sort == "-catno" else row.catno]
    if name == "title":
        return [row.title.desc(), row.catno.desc()] if sort == "-title" else [row.title, row.catno]
    if sort.startswith("-"):
        return [row[name], row.catno]
    return [row[name].desc().nulls_last(), row.catno.desc() if name == "released" else row.catno]


def _in_order(
    db: Session,
    compiled: CompiledQuery,
    total: int,
    sort: Sort,
    also: Clause,
    limit: int,
    offset: int = 0,
) -> Ranked:
    name = "year" if sort == "fit" else sort.removeprefix("-")
    columns = select(*(_LISTING.c[each] for each in {"catno": 0, name: 0}))
    if total > MAX_SORTED:
        rows = columns.where(also, compiled.exact).subquery()
    else:
        # With an offset, PostgreSQL works a subquery out by itself, whatever is done with its rows.
        rows = columns.where(also, compiled.indexed).offset(0).subquery()
    chosen = select(rows.c.catno).order_by(*sort_columns(sort, rows.c)).limit(limit).offset(offset)
    return [(catno, None) for catno in db.scalars(chosen)]


def _blended(db: Session, compiled: CompiledQuery, limit: int, offset: int) -> Ranked:
    assert compiled.text_query
    relevance = (
        0.8 * func.ts_rank(ListingRow.words, compiled.text_query.any_word)
        + case((compiled.text_query.as_title_phrase, 0.1), else_=0.0)
        + case((ListingRow.title == sort_title(compiled.query.text), 0.1), else_=0.0)
        + case((ListingRow.catno == (compiled.typed_catno or 0), 9.0), else_=0.0)
    )
    if compiled.query.regions:
        fit_sql = fit_to(db, compiled.query)
        near, found = compiled.near, compiled.found
        if found is not None:
            near = Sql("catno = ANY({})", integer_array(found))
        rows = _fitted(fit_sql, sql_and([near, compiled.in_place]), Sql("relevance"))
        chosen = Sql("SELECT catno, fit FROM {} ORDER BY relevance + {} DESC", rows, fit_sql.score)
    else:
        chosen = Sql("SELECT catno, NULL FROM listed ORDER BY relevance DESC")
    sql = Sql("{}, {} LIMIT {:d} OFFSET {:d}", chosen, _NEWEST, limit, offset)
    return _fetch(db, compiled.statement(relevance.label("relevance")), sql)


class _ByFit:
    """Ranks the matches by how they fit the place, one tier at a time.

    What is local comes before what is wider, whether or not the words are in its title.
    """

    def __init__(self, db: Session, compiled: CompiledQuery, total: int) -> None:
        self._db, self._compiled, self._total = db, compiled, total
        self._fit_sql = fit_to(db, compiled.query)

    def page(self, window: Sql, holds: Sql, limit: int, offset: int = 0) -> Ranked:
        """A page of the rows of which `holds` is true. `window` is a quick prefilter for them."""
        compiled, fit_sql = self._compiled, self._fit_sql
        titled = Sql("{} AS in_title", _IN_TITLE if compiled.text_query else TRUE)
        sql = Sql(
            "SELECT catno, fit FROM {rows} WHERE {holds}"
            " ORDER BY CASE WHEN {is_wide} THEN 8 ELSE 0 END"
            " + CASE WHEN in_title THEN 0 ELSE 4 END + fit, {order}, {newest}"
            " LIMIT {limit:d} OFFSET {offset:d}",
            rows=_fitted(fit_sql, sql_and([window, compiled.near, compiled.in_place]), titled),
            holds=holds,
            is_wide=_IS_WIDE,
            order=fit_sql.order,
            newest=_NEWEST,
            limit=limit,
            offset=offset,
        )
        return self._fetch(sql)

    def tiers(self) -> Iterator[Tier]:
        """The tiers in order of fit. Each is only built when the page is not yet full."""
        area = self._fit_sql.area
        groups = [_IN_TITLE, Sql("NOT in_title")] if self._compiled.text_query else [TRUE]
        is_many = self._total > MAX_SCORED and area > 0
        for group in groups:
            yield from self._local(group, is_many)
        # A footprint with more than `area / size` of itself inside is smaller than that size.
        ladder = (WIDE_AREA / 10, WIDE_AREA, WIDE_AREA * 20) if is_many else ()
        for group in groups:
            rest = TRUE
            for size in (size for size in ladder if size > 2 * area):
                holds = Sql("{} AND own > {} AND {}", IS_WIDER, area / size, rest)
                yield partial(self.page, Sql("{} AND area < {}", group, size * 1.001), holds)
                rest = Sql("own <= {}", area / size)
            yield partial(self.page, group, Sql("({} AND {} OR {})", IS_WIDER, rest, IS_EDGE))

    def _local(self, group: Sql, is_many: bool) -> Iterator[Tier]:
        fit_sql, area = self._fit_sql, self._fit_sql.area
        if is_many and self._is_sparse:
            yield partial(self.page, sql_and([group, fit_sql.may_be_local]), _IS_LOCAL)
            return
        if area:
            for window, holds in self._same(is_many):
                yield partial(self.page, sql_and([group, window]), holds)
        sizes = [area * 2, *([area / 4, area / 32] if is_many else []), 0]
        for most, least in pairwise(sizes):
            sized = Sql("area >= {} AND area < {}", least, most) if is_many else TRUE
            yield partial(self._inside, sql_and([group, sized, fit_sql.may_be_inside]))

    @cached_property
    def _is_sparse(self) -> bool:
        """At sea, say, where each tier of what is local would come back empty."""
        local = sql_and([self._fit_sql.may_be_local, self._compiled.near])
        sql = Sql("SELECT 0, NULL FROM listed WHERE {} OFFSET {} LIMIT 1", local, MAX_SPARSE)
        return not self._fetch(sql)

    def _same(self, is_many: bool) -> Iterator[tuple[Sql, Sql]]:
        fit_sql = self._fit_sql
        if is_many and self._compiled.query.sheets:
            yield fit_sql.may_share(0.99), Sql("{} AND {} >= 100", IS_SAME, fit_sql.jaccard)
            yield fit_sql.may_share(SAME), Sql("{} AND {} < 100", IS_SAME, fit_sql.jaccard)
        else:
            yield fit_sql.may_share(SAME), IS_SAME

    def _inside(self, window: Sql, limit: int) -> Ranked:
        """The largest first. They are sorted before they are measured, so only a few are."""
        compiled = self._compiled
        rows = Sql(
            "SELECT catno, area, year, boxy, west, south, east, north FROM listed WHERE {}", window
        )
        if self._total <= MAX_SORTED:
            rows = Sql("SELECT * FROM ({} AND {} OFFSET 0) AS nearby", rows, compiled.near)
        largest = Sql("({} ORDER BY area DESC, {} OFFSET 0)", rows, _NEWEST)
        fitted = _fitted(self._fit_sql, compiled.in_place, TRUE, largest)
        sql = Sql("SELECT catno, fit FROM {} WHERE {} LIMIT {:d}", fitted, IS_INSIDE, limit)
        return self._fetch(sql)

    def _fetch(self, sql: Sql) -> Ranked:
        return _fetch(self._db, self._statement, sql)

    @cached_property
    def _statement(self) -> Executable:
        text_query = self._compiled.text_query
        return self._compiled.statement(
            *([text_query.in_title.label("in_title")] if text_query else [])
        )


def _fitted(fit_sql: FitSql, where: Sql, column: Sql, rows: Sql = _LISTED) -> Sql:
    """Each offset keeps PostgreSQL from working a value out again wherever it is used."""
    return Sql(
        "(SELECT *, {fit} AS fit FROM"
        " (SELECT catno, area, year, {column}, {own} AS own FROM {rows} AS listing"
        " WHERE {where} OFFSET 0) AS measured OFFSET 0) AS fitted",
        fit=fit_sql.fit,
        column=column,
        own=fit_sql.own,
        rows=rows,
        where=where,
    )


def _fetch(db: Session, statement: Executable, sql: Sql) -> Ranked:
    rows = db.execute(statement, {"sql": sql})
    return [(catno, None if fit is None else FITS[fit]) for catno, fit in rows]
