"""Reads a value of a survey's own field from what was typed, and writes it for a cell."""

import datetime as dt
import re
from dataclasses import replace
from decimal import Decimal

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.core.text.words import plain
from portal.formats import dates, list_values
from portal.formats.links import link
from portal.formats.own_fields.model import OwnField, OwnValue, in_order
from portal.formats.record import Field, Record
from portal.formats.values import NARROW, full_date, is_blank, parse_number, parse_value
from spatial.repair import Warn

MAX_LENGTH = 2000
MAX_TERMS = 200
MAX_DIGITS = 30


def parse_own(
    field: OwnField,
    text: str,
    *,
    day_first: bool | None = None,
    decimal_comma: bool = False,
    warn: Warn = lambda message: None,
) -> OwnValue:
    """The value in its stored form, with no texts for a blank. Raises `BadInputError`."""
    said = line(text)
    try:
        if is_blank(said):
            texts: tuple[str, ...] = ()
        elif field.kind == "terms":
            texts = _terms(field, text)
        elif field.kind == "number":
            texts = (number_text(said, field.unit, decimal_comma=decimal_comma),)
        elif field.kind == "link":
            texts = (_address(said),)
        elif field.kind == "text":
            texts = (said,)
        else:
            texts = _day_or_answer(field, said, day_first, warn)
        if any(len(each) > MAX_LENGTH for each in texts):
            raise ValueError(_("the limit is %(most)s characters", most=grouped(MAX_LENGTH)))
    except ValueError as error:
        raise BadInputError(f"{field.label}: {error}", field.key) from None
    return OwnValue(field.name, texts, field)


def with_own_value(record: Record, field: OwnField, text: str) -> Record:
    """The record with a field set from a text, or cleared by a blank. Raises `BadInputError`."""
    value = parse_own(field, text)
    if value.texts and value not in record.own_values and not field.is_for(record.type):
        message = _(
            "The type “%(type)s” has no field “%(label)s”.", type=record.type, label=field.label
        )
        raise BadInputError(message, field.key)
    return replace(record, own_values=in_order((*record.own_values, value)))


def number_text(text: str, unit: str = "", *, decimal_comma: bool = False) -> str:
    """A number in plain digits. Its own unit may follow it, but no other. Raises `ValueError`."""
    bare = text.translate(NARROW)
    if unit:
        bare = re.sub(rf"\s*{re.escape(unit)}$", "", bare)
    if unit and re.fullmatch(r"[-\d.,' ]+[^\W\d]+\.?", bare):
        raise ValueError(_("%(text)s is not in %(unit)s", text=repr(text[:40]), unit=unit))
    digits = f"{parse_number(bare, decimal_comma=decimal_comma).normalize() + Decimal(0):f}"
    if len(digits) > MAX_DIGITS:
        raise ValueError(_("the limit is %(most)s characters", most=MAX_DIGITS))
    return digits


def cell_of(value: OwnValue) -> str:
    """A value as `parse_own` reads it back."""
    return list_values.join(value.texts) if value.kind == "terms" else "; ".join(value.texts)


def _day_or_answer(
    field: OwnField, text: str, day_first: bool | None, warn: Warn
) -> tuple[str, ...]:
    like = Field(field.key, "-", "about", dt.date if field.kind == "date" else bool, None)
    try:
        value = parse_value(like, text, day_first=day_first, warn=warn)
    except BadInputError as error:
        raise ValueError(str(error).partition(": ")[2]) from None
    if isinstance(value, bool):
        return ("yes" if value else "no",)
    whole = full_date(text, lambda message: None)
    if value and value != dates.date_of(whole, end=True, day_first=day_first):
        warn(f"{text!r} names no day; it was read as {value.isoformat()}")
    return (value.isoformat(),) if value else ()


def _address(text: str) -> str:
    if not (found := link(text.replace(" ", "%20"))):
        raise ValueError(_("%(text)s is not a web address", text=repr(text[:40])))
    return found[0].url


def _terms(field: OwnField, text: str) -> tuple[str, ...]:
    listed = {plain(term): term for term in field.terms}
    # A listed term may have a comma in it.
    given = (text,) if plain(text) in listed else list_values.split(text)
    if len(given) > MAX_TERMS:
        raise ValueError(_("the limit is %(most)s terms", most=MAX_TERMS))
    if listed and (unknown := [term for term in given if plain(term) not in listed]):
        raise ValueError(_("%(text)s is not among its terms", text=repr(unknown[0][:40])))
    return tuple(dict.fromkeys(listed.get(plain(term), term) for term in given))
