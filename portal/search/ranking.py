"""The order of results. Ties go to the newer entry, then to the lower catalogue number.

The best are fetched tier by tier, so a first page seldom has to weigh every match.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from sqlalchemy import ColumnElement, Select, Subquery, case, func, null, select, true
from sqlalchemy.orm import Session

from portal.catalog.prepared import sort_title
from portal.search.fit import Fitting
from portal.search.geometry import WIDE_AREA
from portal.search.matching import Matching, Test
from portal.search.query import Sort
from portal.search.results import Fit
from portal.store.models.index import ListingRow

# With more matches than this, words are not weighed one by one: those in the title come first.
# Tiers are then also taken in two steps, of which the first is small and often enough.
WEIGHED = 5_000
# With more than this, walking an index in order finds a page sooner than sorting the matches.
SORTED = 100_000

Ranked = list[tuple[int, Fit | None]]
# Gives the first so many of its tier.
Tier = Callable[[int], Ranked]
Order = list[ColumnElement[Any]]

_LISTING = ListingRow.__table__


def ranked(db: Session, matching: Matching, total: int, offset: int, limit: int) -> Ranked:
    """Catalogue numbers with their fit, out of `total` matches."""
    ranking = _Ranking(db, matching, total)
    query = matching.query
    if query.sort != "fit" or not (query.regions or matching.wording):
        return ranking.in_order(query.sort, true(), limit, offset)
    if matching.wording and total <= WEIGHED:
        return ranking.blended(limit, offset)
    found: Ranked = []
    wanted = min(offset + limit, total)
    for tier in ranking.tiers():
        found += tier(wanted - len(found))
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


class _Ranking:
    def __init__(self, db: Session, matching: Matching, total: int) -> None:
        self._db, self._matching, self._total = db, matching, total
        regions = matching.query.regions
        self._fitting = Fitting(regions[0]) if regions else None

    def in_order(self, sort: Sort, also: Test, limit: int, offset: int = 0) -> Ranked:
        name = "year" if sort == "fit" else sort.removeprefix("-")
        rows = self._matches(also, *{"catno": 0, name: 0})
        chosen = select(rows.c.catno, null()).order_by(*order_of(sort, rows.c))
        return self._fetch(chosen.limit(limit).offset(offset))

    def blended(self, limit: int, offset: int) -> Ranked:
        matching, fitting = self._matching, self._fitting
        assert matching.wording
        relevance = (
            0.8 * func.ts_rank(ListingRow.words, matching.wording.any_word)
            + case((matching.wording.as_title_phrase, 0.1), else_=0.0)
            + case((ListingRow.title == sort_title(matching.query.text), 0.1), else_=0.0)
            + case((ListingRow.catno == (matching.typed_catno or 0), 9.0), else_=0.0)
        )
        row = self._measured(true(), relevance.label("relevance")).c
        score = row.relevance + (fitting.worth(row.own, row.area) if fitting else 0)
        chosen = select(row.catno, fitting.fit(row.own, row.area) if fitting else null())
        chosen = chosen.order_by(score.desc(), *order_of("year", row))
        return self._fetch(chosen.limit(limit).offset(offset))

    def tiers(self) -> Iterator[Tier]:
        """What is local comes before what is wider, whether or not the words are in its title."""
        wording, fitting = self._matching.wording, self._fitting
        groups = [wording.in_title, ~wording.in_title] if wording else [true()]
        if not fitting:
            yield from (partial(self.in_order, "year", also) for also in groups)
            return
        in_steps = self._total > WEIGHED and fitting.area > 0
        large = fitting.area / 32
        sizes = [ListingRow.area >= large, ListingRow.area < large] if in_steps else [true()]
        for also in groups:
            yield partial(self._same, fitting, also)
            yield from (partial(self._inside, fitting, also & size) for size in sizes)
        least = fitting.area / WIDE_AREA if in_steps and fitting.area < WIDE_AREA / 2 else None
        for also in groups:
            if least:
                yield partial(self._regional, fitting, also, least)
            yield partial(self._rest, fitting, also, least)

    def _same(self, fitting: Fitting, also: Test, limit: int) -> Ranked:
        row = self._measured(also & fitting.may_be_same).c
        fit = fitting.fit(row.own, row.area)
        order = [fitting.likeness(row.own, row.area).desc(), *order_of("year", row)]
        return self._fetch(
            select(row.catno, fit).where(fit == "same").order_by(*order).limit(limit)
        )

    def _inside(self, fitting: Fitting, also: Test, limit: int) -> Ranked:
        """The largest first. Only as many are measured as it takes to fill the page."""
        rows = self._matches(also & fitting.may_be_inside, "catno", "area", "year")
        largest = select(rows.c.catno).order_by(rows.c.area.desc(), *order_of("year", rows.c))
        measured = select(
            ListingRow.catno, ListingRow.area, ListingRow.year, fitting.own.label("own")
        )
        size = limit + limit // 4 + 60
        while True:
            chosen = largest.limit(size).subquery()
            row = _fenced(measured.join(chosen, chosen.c.catno == ListingRow.catno)).c
            fits = select(row.catno, fitting.fit(row.own, row.area))
            candidates = self._fetch(fits.order_by(row.area.desc(), *order_of("year", row)))
            found = [each for each in candidates if each[1] == "inside"]
            if len(found) >= limit or len(candidates) < size:
                return found[:limit]
            size *= 6

    def _regional(self, fitting: Fitting, also: Test, least: float, limit: int) -> Ranked:
        """The wider ones with more than `least` of themselves inside, which no wide one has."""
        row = self._measured(also & (ListingRow.area < WIDE_AREA * 1.001)).c
        fit = fitting.fit(row.own, row.area)
        chosen = select(row.catno, fit).where(row.own > least, fit == "wider")
        return self._fetch(
            chosen.order_by(row.own.desc(), row.area, *order_of("year", row)).limit(limit)
        )

    def _rest(self, fitting: Fitting, also: Test, most: float | None, limit: int) -> Ranked:
        measured = self._measured(also).c
        row = _fenced(select(*measured, fitting.fit(measured.own, measured.area).label("fit"))).c
        is_wider = (row.fit == "wider") & (row.own <= most if most else true())
        chosen = select(row.catno, row.fit).where(is_wider | (row.fit == "edge"))
        order = [row.fit == "edge", row.own.desc(), row.area, *order_of("year", row)]
        return self._fetch(chosen.order_by(*order).limit(limit))

    def _matches(self, also: Test, *names: str) -> Subquery:
        columns = select(*(_LISTING.c[name] for name in names))
        if self._total > SORTED:
            return columns.where(also, self._matching.exact).subquery()
        return _fenced(columns.where(also, self._matching.quick))

    def _measured(self, also: Test, *more: ColumnElement[Any]) -> Subquery:
        own = self._fitting.own if self._fitting else null()
        columns = select(
            ListingRow.catno, ListingRow.area, ListingRow.year, own.label("own"), *more
        )
        return _fenced(columns.where(also, self._matching.quick))

    def _fetch(self, chosen: Select[Any, Any]) -> Ranked:
        return [(catno, fit) for catno, fit in self._db.execute(chosen)]


def _fenced(rows: Select[*tuple[Any, ...]]) -> Subquery:
    """PostgreSQL then works it out once and by itself, whatever is done with its rows."""
    return rows.offset(0).subquery()
