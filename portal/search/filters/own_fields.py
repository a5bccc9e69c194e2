"""The filter on a survey's own fields: `field=depth:100..200`, `field=formation:Eastern Creek`.

One row of the filter table serves all fields, so their definitions are read only by a search
that names one.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from sqlalchemy import Numeric, and_, case, cast, exists, or_, true
from sqlalchemy.orm import Session, aliased

from phrases import gettext as _
from portal.catalog.index.facet_table import Facet
from portal.catalog.index.models import ListingRow
from portal.catalog.index.record_labels import HOLDS
from portal.catalog.models import EntryRow
from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.own_fields.indexing import BELOW, TO
from portal.catalog.own_fields.shown import shown_text
from portal.catalog.viewer import Viewer
from portal.core.errors import BadInputError
from portal.formats.own_fields.model import PREFIX, OwnField
from portal.formats.own_fields.values import number_text, parse_own
from portal.search.filters.range_types import Days
from portal.search.filters.raw_parameters import MAX_TEXT, Pairs, RawParameters
from portal.search.filters.value_types import ChipContext, Texts
from portal.search.label_filters import label_equals, label_like
from portal.search.sql import Clause
from sheets.grids import Grids

NAME = "field"
MAX_TESTS = 30
ANY = "*"
RANGED = ("number", "date")

_entry = aliased(EntryRow)


class FieldTests(Texts):
    """Tests of own fields, each as `NAME:VALUE`."""

    def __init__(self) -> None:
        super().__init__("NAME:VALUE", most=MAX_TESTS)

    def parse(self, given: RawParameters, name: str, grids: Grids) -> tuple[str, ...]:
        tests = []
        for text in super().parse(given, name, grids):
            if not (found := re.fullmatch(r"(?s)(\w+)\s*[:=]\s*(.+)", text)):
                message = _("field must be NAME:VALUE, not %(text)s.", text=repr(text[:40]))
                raise BadInputError(message, name)
            tests.append(f"{found[1].lower()}:{found[2]}")
        return tuple(dict.fromkeys(tests))

    @staticmethod
    def chip(text: str, context: ChipContext) -> str:
        name, _colon, said = text.partition(":")
        field = next((each for each in own_fields(context.db) if each.name == name), None)
        return f"{field.label}: {_in_words(field, said)}" if field else text


def from_controls(pairs: Pairs) -> Iterator[tuple[str, str]]:
    """Turn the form's `field.NAME`, `field.NAME.from` and `field.NAME.to` into tests."""
    ends: dict[str, dict[str, str]] = {}
    for key, text in pairs:
        name, _dot, end = key.removeprefix(PREFIX).partition(".")
        if not key.startswith(PREFIX):
            yield key, text
        elif text.strip() and end:
            ends.setdefault(name, {})[end] = text.strip()
        elif text.strip():
            yield NAME, f"{name}:{text.strip()}"
    for name, given in ends.items():
        first, last = given.get("from", ""), given.get("to", "")
        yield NAME, f"{name}:{first if first == last else first + TO + last}"


def to_controls(tests: Iterable[str], fields: Iterable[OwnField]) -> Iterator[tuple[str, str]]:
    """Put each field's first test into its controls, and carry the others along as they are."""
    free = {each.name: each for each in fields}
    for test in tests:
        name, _colon, said = test.partition(":")
        if said == ANY or not (field := free.pop(name, None)):
            yield NAME, test
        elif field.kind in RANGED:
            first, last = _ends(field, said)
            yield from ((f"{field.key}.from", first), (f"{field.key}.to", last))
        elif not (offered := choices_of(field)) or said in offered:
            yield field.key, said
        else:
            yield NAME, test


def choices_of(field: OwnField) -> Mapping[str, str]:
    """What the search form offers for a field that is not typed: each test with its label."""
    if field.kind == "yes-no":
        return {answer: shown_text(field, answer) for answer in ("yes", "no")}
    return {term: term for term in field.terms}


def facet_of(field: OwnField) -> Facet:
    """The facet of an own field."""

    def filter_text(value: str) -> str:
        said = f'"{value[: MAX_TEXT // 2]}"' if field.kind == "text" else value[: MAX_TEXT // 2]
        return f"{field.name}:{said}"

    orders = {"number": lambda band: float(band.partition(TO)[0]), "date": lambda year: -int(year)}
    return Facet(
        field.key,
        field.label,
        lambda record: (),
        filter=NAME,
        filter_text=filter_text,
        describe=lambda value: _in_words(field, value) if field.kind != "text" else value,
        position=9,
        sort_key=orders.get(field.kind),
    )


def passes(db: Session, tests: tuple[str, ...], viewer: Viewer) -> Clause:
    """For each field that is named, the entry passes any of its tests.

    To the public, a staff-only field is just like one that does not exist.
    """
    fields = {each.name: each for each in own_fields(db, viewer)}
    by_field: dict[str, list[Clause]] = {}
    for name, _colon, said in (test.partition(":") for test in tests):
        if name not in fields:
            raise BadInputError(_("There is no field “%(name)s”.", name=name[:40]), NAME)
        try:
            by_field.setdefault(name, []).append(_test(db, fields[name], said))
        except ValueError as error:
            raise BadInputError(f"{fields[name].label}: {error}.", fields[name].key) from None
    return and_(*(or_(*either) for either in by_field.values()))


def stored_value(record: Any, field: OwnField) -> Any:
    """A field's one value in a stored record, as SQL of its kind."""
    text = record["own_values"][field.name][0].astext
    if field.kind == "number":
        return case((text.regexp_match(r"^-?\d+(\.\d+)?$"), cast(text, Numeric)))
    return text.collate("C") if field.kind == "date" else text


def _test(db: Session, field: OwnField, said: str) -> Clause:
    if said == ANY:
        return label_equals(db, HOLDS, [field.name])
    if field.kind == "text":
        return label_like(db, field.key, said)
    if field.kind == "terms":
        return label_equals(db, field.key, [said])
    if field.kind == "yes-no":
        return label_equals(db, field.key, parse_own(field, said).texts)
    value = stored_value(_entry.record, field)
    test = (
        value.icontains(said, autoescape=True)
        if field.kind == "link"
        else _within(field, said, value)
    )
    has_it = exists().where(_entry.catno == ListingRow.catno, test).correlate(ListingRow)
    return label_equals(db, HOLDS, [field.name]) & has_it


def _within(field: OwnField, said: str, value: Any) -> Clause:
    start, end = _ends(field, said)
    is_open = end.startswith(BELOW)
    first, last = _end(field, start, False), _end(field, end.removeprefix(BELOW), not is_open)
    if first is not None and last is not None and first > last:
        raise ValueError(_("the range starts after it ends"))
    below = true() if last is None else value < last if is_open else value <= last
    return and_(value.is_not(None) if first is None else value >= first, below)


def _end(field: OwnField, text: str, is_last: bool) -> Any:
    if not text:
        return None
    if field.kind == "date":
        return Days().parse_end(text, is_last).isoformat()
    return Decimal(number_text(text, field.unit))


def _ends(field: OwnField, said: str) -> tuple[str, str]:
    """A minus sign parts two numbers only after a digit."""
    other = "/" if field.kind == "date" else r"(?<=\d)\s*[-–]"
    ends = re.split(r"\.\." if TO in said else other, said, maxsplit=1)
    return ends[0].strip(), ends[-1].strip()


def _in_words(field: OwnField, said: str) -> str:
    if said == ANY:
        return str(_("any value"))
    if field.kind == "yes-no":
        return shown_text(field, "".join(parse_own(field, said).texts))
    if field.kind not in RANGED:
        return said.strip('"')
    first, last = (end.removesuffix(field.unit).strip() for end in _ends(field, said))
    if not first:
        return shown_text(field, _("up to %(last)s", last=last))
    if not last:
        return shown_text(field, _("from %(first)s", first=first))
    return shown_text(field, first if first == last else f"{first} – {last}")
