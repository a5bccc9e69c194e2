"""Parses years and dates as librarians, spreadsheets and programs write them."""

import calendar
import datetime as dt
import re
from collections.abc import Callable

from phrases import gettext as _

Period = tuple[dt.date | None, dt.date | None]

FIRST_YEAR, LAST_YEAR = 1000, 2199

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CORRECTED = re.compile(r"i\.\s?e\.,?\s*c?(\d{4})|^\d{4}[^\d\[-]+\[(\d{4})\]")
_YEAR = re.compile(r"(?<!\d)(\d{4})(?:[01]\d(?:[0-3]\d(?:\d{4,6})?)?)?(?!\d)")
_VAGUE = re.compile(r"(?<![\d/.-])(\d{3}[-ux?_]|\d\d[-ux?_]{2})(?![\da-z])", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d\d?)(?:[-/. ](\d\d?))?|(\d\d)(\d\d)?)?")
_YEAR_LAST = re.compile(r"(?:(\d\d?)[-/. ])?(\d\d?)[-/. ](\d{4})")
_TIME = re.compile(r"(?:[T ]\s{0,9}\d\d?:\d\d.{0,99}|Z|(?<=\d{4}-\d\d-\d\d)[+-]\d\d:\d\d)$")


def year_of(value: object) -> int | None:
    """The first year named: `[1923?]`, `c1900`, `3/6/1998`; `[192-?]` is 1920, `19uu` 1900.

    A cataloguer's correction wins: `1900 [i.e. 1901]` is 1901.
    """
    if isinstance(value, dt.date):
        return value.year
    text = "" if value is None else str(value)
    if "[" in text and (found := _CORRECTED.search(text)):
        text = found[1] or found[2]
    for digits in _YEAR.findall(text):
        if FIRST_YEAR <= int(digits) <= LAST_YEAR:
            return int(digits)
    if found := _VAGUE.search(text):
        year = int(re.sub(r"\D", "0", found[1]))
        return year if FIRST_YEAR <= year <= LAST_YEAR else None
    return None


def date_of(value: object, *, end: bool = False, day_first: bool | None = None) -> dt.date | None:
    """A day, or the first (with `end`, the last) day of a month or year. None for a blank.

    Raises ValueError, with a message to show, for what is no date, and for `3/6/1998`
    unless `day_first` says how to read it.
    """
    if isinstance(value, dt.date):
        return value.date() if isinstance(value, dt.datetime) else value
    text = "" if value is None else str(value).strip()
    if not text:
        return None
    year, month, day = _numbers(_TIME.sub("", text).strip(), day_first)
    try:
        if month is None:
            month = 12 if end else 1
        if day is None:
            day = calendar.monthrange(year, month)[1] if end else 1
        return dt.date(year, month, day)
    except ValueError:
        raise ValueError(
            _("%(text)s is not a date in the calendar", text=repr(text[:40]))
        ) from None


def year_and_date(text: str) -> tuple[int | None, str]:
    """A record's `year` and `date`: the latter only where it says more than the year."""
    year = year_of(text)
    text = _TIME.sub("", text)
    if year and re.fullmatch(r"\d{6}|\d{8}", text):
        text = "-".join(filter(None, (text[:4], text[4:6], text[6:])))
    return year, "" if text == str(year) else text


def iso_date(year: int | None, date: str) -> str:
    """Formats a date as `1998`, `1998-06` or `1998-06-30`, for formats that take nothing else."""
    if year is None:
        return ""
    if re.fullmatch(rf"{year}-\d\d(-\d\d)?", date):
        try:
            date_of(date)
        except ValueError:
            return str(year)
        return date
    return f"{year:04}"


def timestamp(moment: dt.datetime) -> str:
    """Formats a moment in UTC, to the second: `2001-02-03T04:05:06Z`."""
    return moment.astimezone(dt.UTC).isoformat()[:19] + "Z"


def period_of(start: object, end: object, warn: Callable[[str], None]) -> Period:
    """Parses a period into its first and last day. An end such as `Present` is open."""
    days, faults = [], []
    if ongoing := re.fullmatch(r"(?i)(.*\d) ?(?:-|–|to) ?present", str(start)):
        start, end = ongoing[1], "" if end == start else end
    for value, is_end in ((start, False), (end, True)):
        try:
            days.append(date_of(value, end=is_end) if re.search(r"\d", str(value)) else None)
        except ValueError as error:
            faults.append(f"a date of the period was left out: {error}")
            days.append(None)
    for fault in dict.fromkeys(faults):
        warn(fault)
    first, last = days
    if first and last and first > last:
        warn(f"the period was left out: it starts ({first}) after it ends ({last})")
        return None, None
    return first, last


def _numbers(text: str, day_first: bool | None) -> tuple[int, int | None, int | None]:
    if found := _YEAR_FIRST.fullmatch(text):
        month, day = found[2] or found[4], found[3] or found[5]
        return int(found[1]), int(month) if month else None, int(day) if day else None
    if found := _YEAR_LAST.fullmatch(text):
        second, year = int(found[2]), int(found[3])
        if not found[1]:
            return year, second, None
        first = int(found[1])
        if max(first, second) > 12 or first == second:
            day_first = first > 12
        if day_first is None:
            raise ValueError(
                _("%(text)s may have the day or the month first; write YYYY-MM-DD", text=repr(text))
            )
        return (year, second, first) if day_first else (year, first, second)
    months = [word[:3] for word in re.findall("[a-z]{3,}", text.lower())]
    numbers = sorted(re.findall(r"\d+", text), key=len, reverse=True)
    has_month = len(months) == 1 and months[0] in _MONTHS
    if has_month and len(numbers) in (1, 2) and len(numbers[0]) == 4:
        days = [int(number[:4]) for number in numbers[1:]]
        return int(numbers[0]), _MONTHS.index(months[0]) + 1, days[0] if days else None
    raise ValueError(_("%(text)s is not a date; write YYYY-MM-DD", text=repr(text[:40])))
