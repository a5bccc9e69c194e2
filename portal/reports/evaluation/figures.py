"""Running stored queries. Every figure is the sum of contributions that can be listed."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.people.units import Unit, Units
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.reports.evaluation.conditions import Matcher
from portal.reports.evaluation.publications import Publication, publications
from portal.reports.evaluation.queries import StoredQuery
from portal.search.query import Query, Span

Measure = Literal["count", "pages", "weight", "pages-weight"]
PAGED: tuple[Measure, ...] = ("pages", "pages-weight")
WEIGHTED: tuple[Measure, ...] = ("weight", "pages-weight")

MAX_YEARS = 100
MAX_UNITS = 300


@dataclass(frozen=True, slots=True, kw_only=True)
class Parameters:
    """An evaluation's years, units and way of counting. No units means the whole catalogue."""

    first: int
    last: int
    units: tuple[Unit, ...] = ()
    measure: Measure = "count"
    fractional: bool = False
    with_drafts: bool = False

    @property
    def years(self) -> range:
        return range(self.first, self.last + 1)


class Contribution(NamedTuple):
    """What one publication adds to a figure. `amount` is None where it is unknown."""

    publication: Publication
    share: float
    # None where the page count or weight that the measure needs is not known.
    amount: float | None


@dataclass(slots=True)
class Figure:
    """One number of an evaluation, with the contributions that add up to it."""

    contributions: list[Contribution] = field(default_factory=list)

    @property
    def value(self) -> float:
        return math.fsum(each.amount or 0 for each in self.contributions)

    @property
    def unknown(self) -> int:
        return sum(each.amount is None for each in self.contributions)


@dataclass(frozen=True, slots=True)
class UnitFigures:
    """One unit's total and yearly figures."""

    # None for all the chosen units together, where a shared entry counts once.
    unit: Unit | None
    total: Figure
    years: dict[int | None, Figure]

    def of(self, year: int | None) -> Figure:
        return self.total if year is None else self.years.get(year) or Figure()

    def by_year(self, years: range) -> list[float]:
        return [self.of(year).value for year in years]


@dataclass(frozen=True, slots=True)
class QueryResult:
    """The figures of one stored query, for each unit."""

    query: StoredQuery
    # One for each unit, and unless there is just one, a last for all together.
    lines: list[UnitFigures]


def evaluate(
    db: Session, user: User, queries: Sequence[StoredQuery], terms: Parameters
) -> list[QueryResult]:
    """Run stored queries, and return the figures of each."""
    require(db, user, "run-in-bulk" if len(queries) > 1 else "see-staff-pages")
    if terms.measure in WEIGHTED:
        require(db, user, "see-weights")
    _check(terms)
    scope = Query(
        units=tuple(unit.reference for unit in terms.units),
        years=Span(terms.first, terms.last),
        statuses=("published", "draft") if terms.with_drafts else ("published",),
    )
    found = publications(db, scope)
    sifter, outcomes = Matcher(db, scope, found), [QueryResult(query, []) for query in queries]
    of_unit = _by_unit(found)
    for unit in [*terms.units, *([] if len(terms.units) == 1 else [None])]:
        numbers = {each.id for each in ([unit] if unit else terms.units or Units(db))}
        catnos = of_unit[unit.id] if unit else set(found)
        is_split = terms.fractional and bool(terms.units)
        worth = {
            n: _contribution(found[n], found[n].share_of(numbers) if is_split else 1, terms.measure)
            for n in catnos
        }
        for outcome in outcomes:
            try:
                matches = sifter.matches(outcome.query.alternatives, catnos, numbers)
            except BadInputError as error:
                message = _("“%(name)s” needs correcting.", name=outcome.query.name)
                raise BadInputError(f"{message} {error}", "query") from None
            outcome.lines.append(_line(unit, [worth[catno] for catno in sorted(matches)]))
    return outcomes


def _check(terms: Parameters) -> None:
    if terms.first > terms.last:
        raise BadInputError(_("The last year cannot be before the first."), "last")
    if len(terms.years) > MAX_YEARS:
        raise BadInputError(_("Choose at most %(most)s years.", most=MAX_YEARS), "last")
    if len(terms.units) > MAX_UNITS:
        raise BadInputError(_("Choose at most %(most)s units.", most=MAX_UNITS), "unit")


def _by_unit(found: dict[int, Publication]) -> defaultdict[int, set[int]]:
    catnos = defaultdict(set)
    for catno, each in found.items():
        for credit in (*each.writers, *each.supervisors):
            for unit in credit.units:
                catnos[unit].add(catno)
    return catnos


def _contribution(each: Publication, share: float, measure: Measure) -> Contribution:
    pages = each.pages if measure in PAGED else 1
    weight = (each.venue.weight if each.venue else None) if measure in WEIGHTED else 1
    amount = None if pages is None or weight is None else share * float(pages * weight)
    return Contribution(each, share, amount)


def _line(unit: Unit | None, contributions: list[Contribution]) -> UnitFigures:
    years: dict[int | None, Figure] = defaultdict(Figure)
    for each in contributions:
        years[each.publication.record.year].contributions.append(each)
    return UnitFigures(unit, Figure(contributions), dict(years))
