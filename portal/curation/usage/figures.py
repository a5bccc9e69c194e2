"""Reading the stored counts of use."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Row, func, select, true
from sqlalchemy.orm import Session

from portal.catalog.models import EntryRow
from portal.curation.usage.counter import this_month
from portal.curation.usage.models import EmptySearchRow, UsageRow

# The months that the pages show, and for which searches are kept.
MONTHS = 12

_VIEWS, _DOWNLOADS = func.sum(UsageRow.views), func.sum(UsageRow.downloads)
_TITLE = EntryRow.record["title"].astext


class Month(NamedTuple):
    """The sums of one month, which is named by its first day."""

    month: dt.date
    views: int = 0
    downloads: int = 0


class Period(NamedTuple):
    """The first days of a first and a last month."""

    first: dt.date
    last: dt.date

    @classmethod
    def recent(cls) -> "Period":
        return cls(_shifted(this_month(), 1 - MONTHS), this_month())

    def months(self) -> Iterator[dt.date]:
        month = self.first
        while month <= self.last:
            yield month
            month = _shifted(month, 1)


def by_month(db: Session, period: Period, catno: int | None = None) -> list[Month]:
    """The sums of each month of a period, for one entry or for all."""
    sums = select(UsageRow.month, _VIEWS, _DOWNLOADS).where(
        UsageRow.month.between(*period), UsageRow.catno == catno if catno else true()
    )
    found = {row[0]: Month(*row) for row in db.execute(sums.group_by(UsageRow.month))}
    return [found.get(month, Month(month)) for month in period.months()]


def years(db: Session) -> range:
    """The years since counting began, latest first."""
    first = db.scalar(select(func.min(UsageRow.month))) or this_month()
    return range(this_month().year, first.year - 1, -1)


def count_entries(db: Session, period: Period) -> int:
    used = select(func.count(UsageRow.catno.distinct())).where(UsageRow.month.between(*period))
    return db.execute(used).scalar_one()


def most_used(
    db: Session, period: Period, by_downloads: bool, offset: int, limit: int
) -> list[Row[*tuple[Any, ...]]]:
    """The number, title, views and downloads of the entries that were used most."""
    order = ("downloads", "views") if by_downloads else ("views", "downloads")
    views, downloads = _VIEWS.label("views"), _DOWNLOADS.label("downloads")
    sums = select(UsageRow.catno, views, downloads).where(UsageRow.month.between(*period))
    ranked = sums.group_by(UsageRow.catno).order_by(
        *(sums.selected_columns[name].desc() for name in order), UsageRow.catno
    )
    page = ranked.offset(offset).limit(limit).subquery()
    titled = select(page, _TITLE.label("title")).join(EntryRow, EntryRow.catno == page.c.catno)
    return list(db.execute(titled.order_by(*(page.c[n].desc() for n in order), page.c.catno)))


def usage_rows(db: Session, period: Period) -> Iterator[tuple[str, int, str, int, int]]:
    """The month, number, title, views and downloads of each entry in each month."""
    month = func.to_char(UsageRow.month, "YYYY-MM")
    rows = select(month, UsageRow.catno, _TITLE, UsageRow.views, UsageRow.downloads)
    rows = rows.join(EntryRow, EntryRow.catno == UsageRow.catno)
    rows = rows.where(UsageRow.month.between(*period)).order_by(UsageRow.month, UsageRow.catno)
    yield from db.execute(rows.execution_options(yield_per=5000))


def count_empty_searches(db: Session, period: Period) -> int:
    words = select(func.count(EmptySearchRow.words.distinct()))
    return db.execute(words.where(EmptySearchRow.month.between(*period))).scalar_one()


def empty_searches(
    db: Session, period: Period, offset: int = 0, limit: int | None = None
) -> list[tuple[str, int, int]]:
    """Words that found nothing, with how often they did so alone and with a filter."""
    row = EmptySearchRow
    alone = func.coalesce(func.sum(row.times).filter(~row.is_narrowed), 0)
    narrowed = func.coalesce(func.sum(row.times).filter(row.is_narrowed), 0)
    sums = select(row.words, alone, narrowed).where(row.month.between(*period)).group_by(row.words)
    page = sums.order_by(alone.desc(), narrowed.desc(), row.words).offset(offset).limit(limit)
    return [(words, first, second) for words, first, second in db.execute(page)]


def _shifted(month: dt.date, months: int) -> dt.date:
    year, index = divmod(month.year * 12 + month.month - 1 + months, 12)
    return dt.date(year, index + 1, 1)
