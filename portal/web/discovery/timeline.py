"""Lays a sheet's timeline out as a table of scales and decades."""

from dataclasses import dataclass
from typing import NamedTuple

from flask import url_for

from portal.search.results import GroupCount
from portal.search.timeline import Dated, Timeline
from portal.web.common.templating import address
from sheets.sheet import Sheet

MAX_SCALES = 8


class Year(NamedTuple):
    """The printings of one year at one scale."""

    year: int
    printings: int
    url: str


class ScaleRow(NamedTuple):
    """One scale, with its years under the first year of each period."""

    scale: int | None
    counted: GroupCount
    periods: dict[int, list[Year]]


@dataclass(frozen=True, slots=True)
class TimelineTable:
    """A timeline as the sheet's page shows it."""

    counted: GroupCount
    # The first year of each column, and how many years a column holds.
    periods: range
    rows: list[ScaleRow]


def lay_out(timeline: Timeline, sheet: Sheet) -> TimelineTable | None:
    """The table of the commonest scales. None where there are fewer than two printings."""
    scales = timeline.by_scale()
    commonest = sorted(scales, key=lambda each: -len(each[1].printings))[:MAX_SCALES]
    scales = [each for each in scales if each in commonest]
    shown = Timeline([printing for _, each in scales for printing in each.printings])
    if len(shown.printings) < 2:
        return None
    first, last = (pick(each.year for each in shown.printings) for pick in (min, max))
    step = next(n for n in (10, 20, 50, 100, 500, 2000) if last // n - first // n < 9)
    rows = []
    for scale, each in scales:
        periods: dict[int, list[Year]] = {}
        for year, printings in each.by_year():
            link = Year(year, len(printings), _url(sheet, printings))
            periods.setdefault(year // step * step, []).append(link)
        rows.append(ScaleRow(scale, each.count, periods))
    return TimelineTable(shown.count, range(first // step * step, last + 1, step), rows)


def _url(sheet: Sheet, printings: list[Dated]) -> str:
    first = printings[0]
    if len(printings) == 1:
        return url_for("entries.entry_page", catno=first.catno)
    if all(each.work == first.work for each in printings):
        return url_for("editions.page", catno=first.catno, _anchor=f"year-{first.year}")
    if len(printings) <= 50:
        which = [("catno", ",".join(str(each.catno) for each in printings))]
    else:
        which = [("year", str(first.year)), ("scale", str(first.scale or ""))]
    return address("search.search_page", [("sheet", sheet.key), *which])
