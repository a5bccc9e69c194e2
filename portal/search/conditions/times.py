"""Moments and periods. They are compared as text in UTC, to the second: `2001-02-03T04:05:06`."""

import calendar
import datetime as dt
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from portal.search.sql import Clause

EARLIEST, LATEST = "0000-01-01T00:00:00", "9999-12-31T23:59:59"


class Period(NamedTuple):
    """A period of time. Both ends are included."""

    start: str
    end: str


# From the start and end of one period, and those of the other.
OPERATORS: dict[str, Callable[[Any, Any, Any, Any], Clause]] = {
    "t_after": lambda s, e, start, end: s > end,
    "t_before": lambda s, e, start, end: e < start,
    "t_contains": lambda s, e, start, end: (s < start) & (e > end),
    "t_disjoint": lambda s, e, start, end: (s > end) | (e < start),
    "t_during": lambda s, e, start, end: (s > start) & (e < end),
    "t_equals": lambda s, e, start, end: (s == start) & (e == end),
    "t_intersects": lambda s, e, start, end: (s <= end) & (e >= start),
}


def parse_period(text: object) -> Period:
    """Read a date or a time as a period.

    A year, month or day is all its seconds. A time with no zone is UTC. Raises ValueError.
    """
    said = str(text).strip().upper()
    try:
        if found := re.fullmatch(r"([0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2}))?)?Z?", said):
            year, month, day = int(found[1]), found[2], found[3]
            first = dt.date(year, int(month or 1), int(day or 1))
            days = calendar.monthrange(year, int(month or 12))[1]
            last = dt.date(year, int(month or 12), int(day or days))
            return Period(f"{first}T00:00:00", f"{last}T23:59:59")
        # A plus sign that was not escaped in an address arrives as a space.
        moment = dt.datetime.fromisoformat(re.sub(r"(:[\d.]+) (\d\d:\d\d)$", r"\1+\2", said))
        if moment.tzinfo:
            moment = moment.astimezone(dt.UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        examples = "1998-06-30 or 1998-06-30T12:00:00Z"
        raise ValueError(f"{str(text)[:40]!r} is not a date or time such as {examples}") from None
    written = moment.isoformat(timespec="seconds")
    return Period(written, written)


def between(start: object, end: object) -> Period:
    """The period from one date or time to another. An end that is empty or `..` is open."""
    period = Period(
        EARLIEST if start in ("", "..") else parse_period(start).start,
        LATEST if end in ("", "..") else parse_period(end).end,
    )
    if period.start > period.end:
        raise ValueError(f"the period starts at {start}, after it ends at {end}")
    return period
