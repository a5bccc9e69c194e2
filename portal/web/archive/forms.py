"""Converts between a version's metadata and form fields, which the API takes too."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from phrases import gettext as _
from phrases import grouped
from portal.archive.metadata import LICENCES, Metadata
from portal.catalog.authorities import unknown_values
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.formats import dates, names
from portal.formats.record import Record
from portal.web.context import db, grids
from portal.web.footprint_editor.field import field_of, footprint_of
from sheets.errors import SheetError

MAX_TITLE = 1000
MAX_DESCRIPTION = 50_000
# Creators, themes or keywords.
MAX_ITEMS = 200

BLANK = Metadata(Record())
NAMES = (
    *("title", "authors", "abstract", "themes", "keywords", "licence", "nature"),
    *("period_start", "period_end", "footprint", "sources", "changes"),
)
_OF_VERSION = ("nature", "sources", "changes")


def form_values(metadata: Metadata) -> dict[str, str]:
    """Metadata as the texts of the form's fields."""
    record = metadata.record
    return {
        "title": record.title,
        "authors": "\n".join(map(names.typed, record.authors)),
        "abstract": record.abstract,
        "themes": "\n".join(record.themes),
        "keywords": "; ".join(record.keywords),
        "licence": record.licence,
        "nature": metadata.nature,
        "period_start": str(record.period_start or ""),
        "period_end": str(record.period_end or ""),
        "footprint": field_of(record.footprint),
        "sources": "\n".join(metadata.sources),
        "changes": metadata.changes,
    }


def parse_metadata(texts: Mapping[str, str], before: Metadata) -> tuple[Metadata, dict[str, str]]:
    """Parses the form into metadata and errors by field. Absent or unchanged fields stay."""
    shown, values, errors = form_values(before), {}, {}
    for name in NAMES:
        text = texts.get(name, shown[name]).replace("\r\n", "\n").replace("\0", "").strip()
        if text != shown[name]:
            try:
                values[name] = _READERS[name](text)
            except (BadInputError, SheetError) as error:
                errors[name] = str(error)
    own = {name: values.pop(name) for name in _OF_VERSION if name in values}
    record = replace(before.record, **values)
    if not record.title and "title" not in errors:
        errors["title"] = _("Enter a title.")
    if fault := unknown_values(db(), record, before.record).get("themes"):
        errors["themes"] = fault
    return replace(before, record=record, **own), errors


def parse_day(text: str, name: str, *, end: bool = False) -> dt.date | None:
    """Parses the date in the field `name`."""
    try:
        return dates.date_of(text, end=end)
    except ValueError as error:
        raise BadInputError(f"{str(error)[:1].upper()}{str(error)[1:]}.", name) from None


def _short(text: str, most: int) -> str:
    if len(text) > most:
        raise BadInputError(_("This is longer than %(most)s characters.", most=grouped(most)))
    return text


def _items(text: str) -> tuple[str, ...]:
    items = tuple(dict.fromkeys(filter(None, map(line, re.split("[;\n]", text)))))
    if len(items) > MAX_ITEMS:
        raise BadInputError(_("A list has at most %(most)d rows.", most=MAX_ITEMS))
    return tuple(_short(each, MAX_TITLE) for each in items)


def _licence(text: str) -> str:
    """`cc by 4.0` is CC-BY-4.0."""
    text = line(_short(text, MAX_TITLE))
    return next((each for each in LICENCES if each.lower() == text.lower().replace(" ", "-")), text)


_READERS: dict[str, Callable[[str], Any]] = {
    "title": lambda text: line(_short(text, MAX_TITLE)),
    "authors": lambda text: tuple(map(names.author, _items(text))),
    "abstract": lambda text: _short(text, MAX_DESCRIPTION),
    "themes": _items,
    "keywords": _items,
    "licence": _licence,
    "nature": str.lower,
    "period_start": lambda text: parse_day(text, "period_start"),
    "period_end": lambda text: parse_day(text, "period_end", end=True),
    "footprint": lambda text: footprint_of({"footprint": text}, grids()),
    "sources": lambda text: tuple(text.splitlines()),
    "changes": str,
}
