"""Values as pages show them. Each function in `FILTERS` is a template filter."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from flask import url_for
from flask_babel import format_date, format_decimal
from flask_babel import gettext as _

from portal.formats.kinds import family, flags_of
from portal.record import Author
from sheets.sheet import Sheet
from spatial.rectangle import Rectangle

_ICONS = {"Map": "map", "Dataset": "layers", "Service": "layers", "Image": "image"}


def number(value: int | float | Decimal) -> str:
    return str(format_decimal(value))


def scale(denominator: int) -> str:
    return f"1:{denominator:,}".replace(",", "\u00a0")


def unbroken(text: str) -> str:
    """With no line break inside a scale such as 1:250 000."""
    return re.sub(r"(?<=\d) (?=\d{3}\b)", "\u00a0", text)


def day(value: dt.date) -> str:
    return str(format_date(value, "d MMMM y"))


def longitude(degrees: float) -> str:
    return _degrees(degrees, _("E"), _("W"))


def latitude(degrees: float) -> str:
    return _degrees(degrees, _("N"), _("S"))


def bounds(rectangle: Rectangle) -> str:
    across = dict.fromkeys(map(longitude, (rectangle.west, rectangle.east)))
    up = dict.fromkeys(map(latitude, (rectangle.south, rectangle.north)))
    if rectangle.width == 360:
        return ", ".join([_("All longitudes"), " – ".join(up)])
    return ", ".join(" – ".join(ends) for ends in (across, up))


def byline(authors: Sequence[Author], most: int = 3) -> str:
    names = "; ".join(author.name for author in authors[:most])
    return names if len(authors) <= most else str(_("%(names)s and others", names=names))


def paragraphs(text: str) -> list[str]:
    return [each.strip() for each in re.split(r"\n\s*\n", text) if each.strip()]


def safe_url(url: str) -> str:
    """The address if a browser may follow it, or else nothing."""
    url = url.strip()
    return url if re.match(r"(?:https?|ftps?)://[^/\s]|mailto:", url, re.IGNORECASE) else ""


def doi_url(doi: str) -> str:
    return safe_url(doi) or f"https://doi.org/{quote(doi)}"


def sheet_url(sheet: Sheet) -> str:
    return url_for("sheets.sheet_page", series=sheet.series, sheet_id=sheet.id)


def type_icon(type: str) -> str:
    return _ICONS.get(family(type), "document")


def _degrees(value: float, positive: str, negative: str) -> str:
    written = format_decimal(abs(value), "0.####")
    return f"{written}°" + ("" if abs(value) in (0, 180) else positive if value > 0 else negative)


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (
        *(number, scale, day, longitude, latitude, bounds, byline, paragraphs),
        *(safe_url, doi_url, sheet_url, type_icon, flags_of, unbroken),
    )
}
