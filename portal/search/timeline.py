"""The maps of one sheet through the years, by scale."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.catalog.viewer import Viewer
from portal.search.compiled_query import CompiledQuery
from portal.search.fit import IS_INSIDE, IS_SAME
from portal.search.local import fit_to
from portal.search.query import Query
from portal.search.ranking import with_fit
from portal.search.results import GroupCount
from portal.search.sql import Sql, sql_and
from sheets.sheet import Sheet

MAX_MAPS = 5_000


class Dated(NamedTuple):
    """One printing on a timeline."""

    catno: int
    work: int
    scale: int | None
    year: int


@dataclass(frozen=True, slots=True)
class Timeline:
    """The dated maps that are of a sheet or lie inside it."""

    printings: list[Dated]

    @property
    def count(self) -> GroupCount:
        total = len(self.printings)
        return GroupCount(total, total, len({each.work for each in self.printings}))

    def by_scale(self) -> list[tuple[int | None, "Timeline"]]:
        """The smallest scale first, and last the maps that state none."""
        scales = defaultdict(list)
        for each in self.printings:
            scales[each.scale].append(each)
        return [(n, Timeline(scales[n])) for n in sorted(scales, key=lambda n: -(n or 0))]

    def by_year(self) -> list[tuple[int, list[Dated]]]:
        years = defaultdict(list)
        for each in self.printings:
            years[each.year].append(each)
        return sorted(years.items())


def timeline_of(db: Session, sheet: Sheet, viewer: Viewer) -> Timeline:
    """The timeline of a sheet. Of very many maps it has the largest."""
    query = Query(sheets=(sheet,))
    compiled, fit_sql = CompiledQuery(db, query, viewer), fit_to(db, query)
    is_dated_map = Sql("work IS NOT NULL AND year IS NOT NULL")
    where = sql_and([is_dated_map, fit_sql.may_be_local, compiled.near, compiled.in_place])
    sql = Sql(
        "SELECT catno, work, scale, year FROM {} WHERE {} OR {}"
        " ORDER BY area DESC, catno LIMIT {:d}",
        with_fit(fit_sql, where, Sql("work, scale")),
        IS_SAME,
        IS_INSIDE,
        MAX_MAPS,
    )
    return Timeline([Dated(*row) for row in db.execute(compiled.statement(), {"sql": sql})])
