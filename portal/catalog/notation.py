"""Formatting dates, scales and coordinates for pages and PDFs, also outside a request."""

import datetime as dt

from babel.dates import format_date, format_datetime
from babel.numbers import format_decimal
from flask_babel import get_locale

from phrases import gettext as _
from spatial.rectangle import Rectangle


def day(value: dt.date) -> str:
    """A date with the month's full name."""
    return _written(value, "MMMM")


def short_day(value: dt.date) -> str:
    """A date with the month abbreviated."""
    return _written(value, "MMM")


def moment(value: dt.datetime) -> str:
    """A date and time, in UTC."""
    form = f"{_day_pattern('MMM')}, HH:mm 'UTC'"
    return format_datetime(value, form, tzinfo=dt.UTC, locale=get_locale() or "en")


def in_sentence(label: str) -> str:
    """A label inside a sentence, where only English drops its capital."""
    return label.lower() if _is_english() else label


def scale(denominator: int | None) -> str:
    return f"1:{denominator:,}".replace(",", "\u00a0") if denominator else ""


def longitude(degrees: float) -> str:
    return _degrees(degrees, _("E"), _("W"))


def latitude(degrees: float) -> str:
    return _degrees(degrees, _("N"), _("S"))


def bounds(rectangle: Rectangle | None) -> str:
    """A rectangle as its ranges of longitude and latitude."""
    if rectangle is None:
        return ""
    across = dict.fromkeys(map(longitude, (rectangle.west, rectangle.east)))
    up = dict.fromkeys(map(latitude, (rectangle.south, rectangle.north)))
    wide = _("All longitudes") if rectangle.width == 360 else " – ".join(across)
    return f"{wide}, {' – '.join(up)}"


def _written(value: dt.date, month: str) -> str:
    local = value.astimezone().date() if isinstance(value, dt.datetime) else value
    return format_date(local, _day_pattern(month), locale=get_locale() or "en")


def _day_pattern(month: str) -> str:
    return f"d {month} y" if _is_english() else f"d. {month} y"


def _is_english() -> bool:
    return str(get_locale() or "en") == "en"


def _degrees(value: float, positive: str, negative: str) -> str:
    size = round(abs(value), 4)
    written = format_decimal(size, "0.####", locale=get_locale() or "en")
    return f"{written}°" + ("" if size in (0, 180) else positive if value > 0 else negative)
