"""Values as pages show them. Each function in `FILTERS` is a template filter."""

import functools
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any
from urllib.parse import quote

from babel.numbers import get_group_symbol
from flask import url_for
from flask_babel import format_decimal, get_locale
from markupsafe import Markup, escape

from phrases import gettext as _
from portal.catalog.notation import (
    bounds,
    day,
    in_sentence,
    latitude,
    longitude,
    moment,
    scale,
    short_day,
)
from portal.formats import languages
from portal.formats.entry_types import family, flags_of
from portal.formats.inferred_year import inferred_year
from portal.formats.links import is_followable
from portal.formats.record import Author, Record
from portal.search.passages import Piece
from sheets.sheet import Sheet

__all__ = ["bounds", "day", "latitude", "longitude", "scale"]

_LONGEST_EDITION = 65
_IN_NUMBER = re.compile(r" (?<=\d )(?=\d{3}\b)")
_ICONS = {"Map": "map", "Dataset": "layers", "Service": "layers", "Image": "image"}


def number(value: int | float | Decimal) -> str:
    if type(value) is int and 0 <= value < 1000:
        return str(value)
    if type(value) is int and (locale := get_locale()):
        return f"{value:,}".replace(",", _thousands_mark(locale.language))
    return str(format_decimal(value))


@functools.cache
def _thousands_mark(language: str) -> str:
    """Babel takes twenty times as long to write a count, and a page has a hundred."""
    return get_group_symbol(language)


def capitalize(text: str) -> str:
    """Capitalise the first letter. Unlike Jinja's filter, it keeps the capitals of German nouns."""
    return text[:1].upper() + text[1:]


def translated(label: str) -> str:
    """Translate a label from a table in the code. Unlike `_` in a template, it allows a %."""
    return str(_(label))


def unbroken(text: str) -> str:
    """Use no-break spaces inside a number such as 1:250 000."""
    return _IN_NUMBER.sub("\u00a0", text)


def byline(authors: Sequence[Author], most: int = 3) -> str:
    names = "; ".join(author.name for author in authors[:most])
    return names if len(authors) <= most else str(_("%(names)s and others", names=names))


def credit(record: Record) -> str:
    """Who made an entry and where it appeared, as its card says."""
    who = byline(record.authors) or record.publisher.strip(" ,;:")
    where = f"{record.source} {record.volpart}".strip()
    return f"{who} · {where}" if who and where else who or where


def facts(record: Record, is_group: bool = False) -> list[str]:
    """The year, type, scale and edition on a card. A group of printings has no year or edition."""
    edition = record.edition
    if edition.isdecimal():
        edition = f"{_('Edition')} {edition}"
    elif len(edition) > _LONGEST_EDITION:
        edition = textwrap.shorten(edition, _LONGEST_EDITION, placeholder="...")
    found = [year_of(record), record.type, scale(record.scale), edition]
    return list(filter(None, found[1:3] if is_group else found))


def marked(pieces: Iterable[Piece]) -> Markup:
    """A text with the sought words marked."""
    parts = [f"<mark>{escape(text)}</mark>" if is_on else escape(text) for text, is_on in pieces]
    return Markup("".join(parts))


def year_of(record: Record) -> str:
    """A record's year. One that only its title gives is marked as inferred."""
    if inferred := inferred_year(record):
        return _("%(year)s (inferred)", year=inferred)
    return str(record.year or "")


def language_names(language: str) -> str:
    """The names of a record's languages, in that of the page."""
    locale = str(get_locale() or "en")
    return "; ".join(languages.name(each, locale) for each in languages.listed(language))


def paragraphs(text: str) -> list[str]:
    return [each.strip() for each in re.split(r"\n\s*\n", text) if each.strip()]


def safe_url(url: str) -> str:
    """The address if a browser may follow it, or else nothing."""
    return url.strip() if is_followable(url) else ""


def doi_url(doi: str) -> str:
    return safe_url(doi) or f"https://doi.org/{quote(doi)}"


def sheet_url(sheet: Sheet) -> str:
    return url_for("sheets.sheet_page", series=sheet.series, sheet_id=sheet.id)


@functools.lru_cache(maxsize=256)
def type_icon(type: str) -> str:
    return _ICONS.get(family(type), "document")


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (
        *(number, scale, day, short_day, moment, longitude, latitude, bounds),
        *(byline, paragraphs, translated, unbroken, capitalize, in_sentence),
        *(credit, facts, marked),
        *(safe_url, doi_url, sheet_url, type_icon, flags_of, year_of, language_names),
    )
}
