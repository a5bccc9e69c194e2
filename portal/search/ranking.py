"""The order of results, except by words. Ties go to the newer entry, then to the lower number.

The order of fit is taken in tiers that the index can find, so a first page seldom has to
weigh every match.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Executable, select
from sqlalchemy.orm import Session

from portal.catalog.index.held.columns import NO_YEAR, Columns
from portal.catalog.index.models import ListingRow
from portal.search.compiled_query import CompiledQuery
from portal.search.fit import FITS, IS_EDGE, IS_INSIDE, IS_SAME, IS_WIDER, SAME, FitSql
from portal.search.local import fit_to, stored_local_count
from portal.search.query import Query, Sort
from portal.search.results import Fit
from portal.search.scores import Catnos, Scores
from portal.search.spatial_sql import SMALL_AREA, WIDE_AREA
from portal.search.sql import TRUE, Sql, sql_and, sql_or

# With more matches than this, each fit is taken in several tiers, of which the first is small and
# often enough.
MAX_AT_ONCE = 5_000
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
_LISTED = Sql("listed")


def rank_page(db: Session, compiled: CompiledQuery, total: int, offset: int, limit: int) -> Ranked:
    """One page of catalogue numbers in order, each with its fit, out of `total` matches."""
    query = compiled.query
    if query.sort != "fit" or not query.regions:
        return _in_order(db, compiled, total, limit, offset)
    by_fit = _ByFit(db, compiled, total)
    if offset >= DEEP_OFFSET and total <= MAX_SORTED:
        return by_fit.page(TRUE, TRUE, limit, offset)
    found: Ranked = []
    wanted = min(offset + limit, total)
    for tier in by_fit.tiers():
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


def _in_order(db: Session, compiled: CompiledQuery, total: int, limit: int, offset: int) -> Ranked:
    sort = compiled.query.sort
    name = "year" if sort == "fit" else sort.removeprefix("-")
    is_worth_reading = compiled.text_query or total <= MAX_SORTED
    if name == "year" and is_worth_reading and (held := compiled.held_matches):
        return [(catno, None) for catno in _by_year(*held, sort, offset + limit)[offset:]]
    columns = select(*(_LISTING.c[each] for each in {"catno": 0, name: 0}))
    if total > MAX_SORTED:
        rows = columns.where(compiled.exact).subquery()
    else:
        # With an offset, PostgreSQL works a subquery out by itself, whatever is done with its rows.
        rows = columns.where(compiled.all_matches).offset(0).subquery()
    chosen = select(rows.c.catno).order_by(*sort_columns(sort, rows.c)).limit(limit).offset(offset)
    return [(catno, None) for catno in db.scalars(chosen)]


def _by_year(columns: Columns, catnos: Catnos, sort: Sort, most: int) -> list[int]:
    """The first so many in the order of `sort_columns`, from the years in memory."""
    years = columns.year.take(catnos).astype(np.float32)
    if sort == "-year":
        years = np.where(years == NO_YEAR, -np.inf, -years)
    return [*catnos[Scores(catnos, years).best(most)].tolist()]


class _ByFit:
    """Ranks the matches by how they fit the place, one tier at a time."""

    def __init__(self, db: Session, compiled: CompiledQuery, total: int) -> None:
        self._db, self._compiled, self._total = db, compiled, total
        self._fit_sql = fit_to(db, compiled.query)

    def page(self, window: Sql, holds: Sql, limit: int, offset: int = 0) -> Ranked:
        """A page of the rows of which `holds` is true. `window` is a quick prefilter for them."""
        compiled, fit_sql = self._compiled, self._fit_sql
        sql = Sql(
            "SELECT catno, fit FROM {rows} WHERE {holds}"
            " ORDER BY fit, {order}, {newest} LIMIT {limit:d} OFFSET {offset:d}",
            rows=with_fit(fit_sql, sql_and([window, compiled.near, compiled.in_place])),
            holds=holds,
            order=fit_sql.order,
            newest=_NEWEST,
            limit=limit,
            offset=offset,
        )
        return self._fetch(sql)

    def tiers(self) -> Iterator[Tier]:
        """The tiers in order of fit. Each is only built when the page is not yet full."""
        area = self._fit_sql.area
        is_many = self._total > MAX_AT_ONCE and area > 0
        yield from self._local(is_many)
        # A footprint with more than `area / size` of itself inside is smaller than that size.
        ladder = (WIDE_AREA / 10, WIDE_AREA, WIDE_AREA * 20) if is_many else ()
        rest = TRUE
        for size in (size for size in ladder if size > 2 * area):
            holds = Sql("{} AND own > {} AND {}", IS_WIDER, area / size, rest)
            yield partial(self.page, Sql("area < {}", size * 1.001), holds)
            rest = Sql("own <= {}", area / size)
        yield partial(self.page, TRUE, Sql("({} AND {} OR {})", IS_WIDER, rest, IS_EDGE))

    def _local(self, is_many: bool) -> Iterator[Tier]:
        fit_sql, area = self._fit_sql, self._fit_sql.area
        if is_many and self._is_sparse:
            yield partial(self.page, fit_sql.may_be_local, _IS_LOCAL)
            return
        if area:
            for window, holds in self._same(is_many):
                yield partial(self.page, window, holds)
        sizes = [area * 2, *([area / 4, area / 32] if is_many else []), 0]
        for most, least in pairwise(sizes):
            sized = Sql("area >= {} AND area < {}", least, most) if is_many else TRUE
            yield partial(self._inside, sql_and([sized, fit_sql.may_be_inside]))

    @property
    def _is_sparse(self) -> bool:
        """A sheet at sea, say, where each tier of what is local would come back empty."""
        local = stored_local_count(self._db, Query(sheets=self._compiled.query.sheets))
        return local is not None and local <= MAX_SPARSE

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
        # Little lies inside a small place, however many wider entries cover it.
        if self._total <= MAX_SORTED or self._fit_sql.area < SMALL_AREA:
            rows = Sql("SELECT * FROM ({} AND {} OFFSET 0) AS nearby", rows, compiled.near)
        largest = Sql("({} ORDER BY area DESC, {} OFFSET 0)", rows, _NEWEST)
        fitted = with_fit(self._fit_sql, compiled.in_place, rows=largest)
        sql = Sql("SELECT catno, fit FROM {} WHERE {} LIMIT {:d}", fitted, IS_INSIDE, limit)
        return self._fetch(sql)

    def _fetch(self, sql: Sql) -> Ranked:
        return _fetch(self._db, self._statement, sql)

    @cached_property
    def _statement(self) -> Executable:
        return self._compiled.statement()


def with_fit(fit_sql: FitSql, where: Sql, column: Sql = TRUE, rows: Sql = _LISTED) -> Sql:
    """A subquery of the rows that pass, with their `own` and `fit` and one more column.

    Each offset keeps PostgreSQL from working a value out again wherever it is used.
    """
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
