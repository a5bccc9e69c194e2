"""The order of results. Ties go to the newer entry, then to the lower catalogue number.

The order of fit is taken in stretches that the index can find, so a first page seldom has to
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
from portal.search.fit import FITS, IS_EDGE, IS_INSIDE, IS_SAME, IS_WIDER, SAME, Fitting
from portal.search.geometry import WIDE_AREA
from portal.search.matching import Matching
from portal.search.query import Sort
from portal.search.results import Fit
from portal.search.sql import Sql, Test

# With more matches than this, words are not weighed one by one: those in the title come first.
# Each fit is then also taken in several stretches, of which the first is small and often enough.
WEIGHED = 5_000
# With more than this, walking an index in order finds a page sooner than sorting the matches.
SORTED = 100_000
# For a page that starts further on, one sort of all the matches is quicker than the stretches.
DEEP = 1_500
# With no more than this many local entries, they are taken in one stretch.
SPARSE = 100

Ranked = list[tuple[int, Fit | None]]
# Gives the first so many of its stretch.
Stretch = Callable[[int], Ranked]
Order = list[ColumnElement[Any]]

_LISTING = ListingRow.__table__
_NEWEST = "year DESC NULLS LAST, catno"
_IS_LOCAL = f"({IS_SAME} OR {IS_INSIDE})"
_IS_WIDE = f"({IS_WIDER} OR {IS_EDGE})"


def ranked(db: Session, matching: Matching, total: int, offset: int, limit: int) -> Ranked:
    """Catalogue numbers with their fit, out of `total` matches."""
    query, wording = matching.query, matching.wording
    in_order = partial(_in_order, db, matching, total)
    if query.sort != "fit" or not (query.regions or wording):
        return in_order(query.sort, true(), limit, offset)
    if wording and total <= WEIGHED:
        return _blended(db, matching, limit, offset)
    stretches: Iterator[Stretch]
    if query.regions:
        by_fit = _ByFit(db, matching, total)
        if offset >= DEEP and total <= SORTED:
            return by_fit.page("true", "true", limit, offset)
        stretches = by_fit.stretches()
    elif wording:
        stretches = (partial(in_order, "year", t) for t in (wording.in_title, ~wording.in_title))
    found: Ranked = []
    wanted = min(offset + limit, total)
    for stretch in stretches:
        found += stretch(wanted - len(found))
        if len(found) >= wanted:
            break
    return found[offset:]


def order_of(sort: Sort, row: Any = _LISTING.c) -> Order:
    """Any order but that of fit, which stands for the newest first where nothing can fit."""
    name = "year" if sort == "fit" else sort.removeprefix("-")
    if name == "catno":
        return [row.catno.desc() if sort == "-catno" else row.catno]
    if name == "title":
        return [row.title.desc(), row.catno.desc()] if sort == "-title" else [row.title, row.catno]
    if sort.startswith("-"):
        return [row[name], row.catno]
    return [row[name].desc().nulls_last(), row.catno.desc() if name == "released" else row.catno]


def _in_order(
    db: Session, matching: Matching, total: int, sort: Sort, also: Test, limit: int, offset: int = 0
) -> Ranked:
    name = "year" if sort == "fit" else sort.removeprefix("-")
    columns = select(*(_LISTING.c[each] for each in {"catno": 0, name: 0}))
    if total > SORTED:
        rows = columns.where(also, matching.exact).subquery()
    else:
        # With an offset, PostgreSQL works a subquery out by itself, whatever is done with its rows.
        rows = columns.where(also, matching.quick).offset(0).subquery()
    chosen = select(rows.c.catno).order_by(*order_of(sort, rows.c)).limit(limit).offset(offset)
    return [(catno, None) for catno in db.scalars(chosen)]


def _blended(db: Session, matching: Matching, limit: int, offset: int) -> Ranked:
    assert matching.wording
    relevance = (
        0.8 * func.ts_rank(ListingRow.words, matching.wording.any_word)
        + case((matching.wording.as_title_phrase, 0.1), else_=0.0)
        + case((ListingRow.title == sort_title(matching.query.text), 0.1), else_=0.0)
        + case((ListingRow.catno == (matching.typed_catno or 0), 9.0), else_=0.0)
    )
    if regions := matching.query.regions:
        fitting = Fitting(regions[0])
        near, found = matching.near, matching.found
        if found is not None:
            near = f"catno = ANY('{{{','.join(map(str, found))}}}'::integer[])"
        rows = _fitted(fitting, f"{near} AND {matching.in_place}", "relevance")
        chosen = f"SELECT catno, fit FROM {rows} ORDER BY relevance + {fitting.worth} DESC"
    else:
        chosen = "SELECT catno, NULL FROM listed ORDER BY relevance DESC"
    sql = f"{chosen}, {_NEWEST} LIMIT {limit:d} OFFSET {offset:d}"
    return _fetch(db, matching.statement(relevance.label("relevance")), sql)


class _ByFit:
    """What is local comes before what is wider, whether or not the words are in its title."""

    def __init__(self, db: Session, matching: Matching, total: int) -> None:
        self._db, self._matching, self._total = db, matching, total
        self._fitting = Fitting(matching.query.regions[0])

    def page(self, window: Sql, holds: Sql, limit: int, offset: int = 0) -> Ranked:
        """`window` is a quick test that all pass of which `holds` is true."""
        matching, fitting = self._matching, self._fitting
        titled = "in_title" if matching.wording else "true"
        where = f"{window} AND {matching.near} AND {matching.in_place}"
        return self._fetch(
            f"SELECT catno, fit FROM {_fitted(fitting, where, f'{titled} AS in_title')}"
            f" WHERE {holds} ORDER BY CASE WHEN {_IS_WIDE} THEN 8 ELSE 0 END"
            f" + CASE WHEN in_title THEN 0 ELSE 4 END + fit, {fitting.order}, {_NEWEST}"
            f" LIMIT {limit:d} OFFSET {offset:d}"
        )

    def stretches(self) -> Iterator[Stretch]:
        area = self._fitting.area
        groups = ["in_title", "NOT in_title"] if self._matching.wording else ["true"]
        is_many = self._total > WEIGHED and area > 0
        for group in groups:
            yield from self._local(group, is_many)
        # A footprint with more than `area / size` of itself inside is smaller than that size.
        ladder = (WIDE_AREA / 10, WIDE_AREA, WIDE_AREA * 20) if is_many else ()
        for group in groups:
            rest = "true"
            for size in (size for size in ladder if size > 2 * area):
                holds = f"{IS_WIDER} AND own > {area / size} AND {rest}"
                yield partial(self.page, f"{group} AND area < {size * 1.001}", holds)
                rest = f"own <= {area / size}"
            yield partial(self.page, group, f"({IS_WIDER} AND {rest} OR {IS_EDGE})")

    def _local(self, group: Sql, is_many: bool) -> Iterator[Stretch]:
        fitting, area = self._fitting, self._fitting.area
        if is_many and self._is_sparse:
            yield partial(self.page, f"{group} AND {fitting.may_be_local}", _IS_LOCAL)
            return
        if area:
            for window, holds in self._same(is_many):
                yield partial(self.page, f"{group} AND {window}", holds)
        sizes = [area * 2, *([area / 4, area / 32] if is_many else []), 0]
        for most, least in pairwise(sizes):
            sized = f"area >= {least} AND area < {most}" if is_many else "true"
            yield partial(self._inside, f"{group} AND {sized} AND {fitting.may_be_inside}")

    @cached_property
    def _is_sparse(self) -> bool:
        """At sea, say, where each stretch of what is local would come back empty."""
        local = f"{self._fitting.may_be_local} AND {self._matching.near}"
        return not self._fetch(f"SELECT 0, NULL FROM listed WHERE {local} OFFSET {SPARSE} LIMIT 1")

    def _same(self, is_many: bool) -> Iterator[tuple[Sql, Sql]]:
        fitting = self._fitting
        if is_many and self._matching.query.sheets:
            yield fitting.may_share(0.99), f"{IS_SAME} AND {fitting.likeness} >= 100"
            yield fitting.may_share(SAME), f"{IS_SAME} AND {fitting.likeness} < 100"
        else:
            yield fitting.may_share(SAME), IS_SAME

    def _inside(self, window: Sql, limit: int) -> Ranked:
        """The largest first. They are sorted before they are measured, so only a few are."""
        matching = self._matching
        rows = "SELECT catno, area, year, boxy, west, south, east, north FROM listed"
        if self._total > SORTED:
            rows = f"{rows} WHERE {window}"
        else:
            rows = f"SELECT * FROM ({rows} WHERE {window} AND {matching.near} OFFSET 0) AS nearby"
        largest = f"({rows} ORDER BY area DESC, {_NEWEST} OFFSET 0)"
        fitted = _fitted(self._fitting, matching.in_place, "true", largest)
        return self._fetch(f"SELECT catno, fit FROM {fitted} WHERE {IS_INSIDE} LIMIT {limit:d}")

    def _fetch(self, sql: Sql) -> Ranked:
        return _fetch(self._db, self._statement, sql)

    @cached_property
    def _statement(self) -> Executable:
        wording = self._matching.wording
        return self._matching.statement(*([wording.in_title.label("in_title")] if wording else []))


def _fitted(fitting: Fitting, where: Sql, column: Sql, rows: Sql = "listed") -> Sql:
    """Each offset keeps PostgreSQL from working a value out again wherever it is used."""
    measured = f"SELECT catno, area, year, {column}, {fitting.own} AS own FROM {rows} AS listing"
    return (
        f"(SELECT *, {fitting.fit} AS fit FROM ({measured} WHERE {where} OFFSET 0) AS measured"
        " OFFSET 0) AS fitted"
    )


def _fetch(db: Session, statement: Executable, sql: Sql) -> Ranked:
    rows = db.execute(statement, {"sql": sql})
    return [(catno, None if fit is None else FITS[fit]) for catno, fit in rows]
