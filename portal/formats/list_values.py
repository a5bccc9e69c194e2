"""The values of a record's list fields, to and from text and JSON.

An item is a word or phrase, or a dataclass of texts, which is written as `part | part | part`.
"""

import re
from collections.abc import Iterable
from typing import Any

from portal.core.text.cleaning import line, lines
from portal.formats.record import Field


def split(text: str, *, commas: bool = True) -> tuple[str, ...]:
    """Splits at semicolons, bars or lines, and at commas where the text has none of those."""
    pieces = re.split(r"[;|\n]", text)
    return lines(text.split(",") if commas and len(pieces) == 1 else pieces)


def join(values: tuple[str, ...]) -> str:
    """Joins words so that `split` takes them apart again."""
    if any("," in value for value in values):
        return "; ".join(values) + ";" * (len(values) == 1)
    return ", ".join(values)


def texts_of(field: Field, item: object) -> list[Any]:
    """The parts of an item; a word is its own only part."""
    return [getattr(item, part) for part in field.parts] or [item]


def item_text(field: Field, item: object) -> str:
    """One item as `parse_item` reads it back."""
    return " | ".join(texts_of(field, item)).rstrip(" |") if field.parts else str(item)


def list_text(field: Field, items: Iterable[object]) -> str:
    """A list as a reader sees it: words on one line, other items on a line each."""
    shown = (" · ".join(filter(None, texts_of(field, item))) for item in items)
    return ("\n" if field.parts else "; ").join(shown)


def make_item(field: Field, texts: Iterable[object]) -> tuple[Any, ...]:
    """The item with these parts, or nothing where all are blank."""
    parts = [line(text) for text in texts]
    return (field.item(*parts),) if any(parts) else ()


def parse_item(field: Field, text: str) -> tuple[Any, ...]:
    """The one item that a text holds, or nothing for a blank."""
    return make_item(field, text.split("|", max(len(field.parts) - 1, 0)))


def parse_list(field: Field, text: str) -> tuple[Any, ...]:
    """The items of a table's cell. Those with parts stand one to a line, or between semicolons."""
    if not field.parts:
        return split(text, commas=field.commas)
    pieces = text.split("\n" if "\n" in text else ";")
    return unique(item for piece in pieces for item in parse_item(field, piece))


def to_json(field: Field, items: Iterable[object]) -> list[Any]:
    """Words as strings, and other items as objects."""
    if not field.parts:
        return list(items)
    return [{part: text for part in field.parts if (text := getattr(i, part))} for i in items]


def from_json(field: Field, value: object) -> tuple[Any, ...]:
    """Reads what `to_json` gives, and passes over anything else."""
    if not field.parts:
        return lines(value)
    objects = [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []
    return unique(item for each in objects for item in make_item(field, map(each.get, field.parts)))


def extended(field: Field, items: tuple[Any, ...], more: tuple[Any, ...]) -> tuple[Any, ...]:
    """A list with those of `more` that it lacks."""
    return unique((*items, *more)) if field.parts else lines((*items, *more))


def unique(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(items))
