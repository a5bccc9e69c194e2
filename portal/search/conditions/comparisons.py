"""A property compared with values, each read as the kind of value that the property has."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sqlalchemy import Numeric, Text, cast, func, literal, select, true
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.catalog.models import EntryRow
from portal.catalog.uuids.lookup import find_catnos, parse_uuid
from portal.formats.licences import spdx_id
from portal.search.conditions.limits import bad_filter
from portal.search.conditions.queryables import Queryable
from portal.search.conditions.times import parse_period
from portal.search.fulltext import TextQuery
from portal.search.label_filters import label_equals
from portal.search.sql import Clause, any_of

TIMES = ("date", "timestamp", "period")
MAX_CHOICES = 1000

_SPATIAL_ONLY = "the geometry takes spatial operators alone"
_ORDERS: dict[str, Callable[[Any, Any], Clause]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True, slots=True)
class Pattern:
    """A LIKE pattern, with the wildcards that its protocol uses."""

    text: str
    any_letters: str = "%"
    one_letter: str = "_"
    escape: str = "\\"

    def written(self, any_letters: str, one_letter: str, plain: Callable[[str], str]) -> str:
        """The pattern with other wildcards, and `plain` applied to each other letter."""
        marks = {self.any_letters: any_letters, self.one_letter: one_letter}
        pieces = re.findall(f"{re.escape(self.escape or chr(0))}.|.", self.text, re.DOTALL)
        return "".join(marks.get(piece) or plain(piece[-1]) for piece in pieces)

    @property
    def as_sql(self) -> str:
        return self.written("%", "_", lambda letter: "\\" * (letter in "%_\\") + letter)

    @property
    def as_words(self) -> str:
        """The pattern as search words. The index knows prefixes, so `%gold%` is `gold*`."""
        marked = re.sub(r"\x01\w*", "\0", self.written("\0", "\x01", str))
        return " ".join(re.sub(r"(?<=\w)\0", "* ", marked).replace("\0", " ").split())


@dataclass(frozen=True, slots=True)
class Operand:
    """The property on the left of a comparison. Each method gives the SQL of one operator."""

    db: Session
    queryable: Queryable
    any_case: bool
    site_url: str

    @property
    def is_set(self) -> Clause:
        return self.queryable.holds(self.db, lambda value, *_: value.is_not(None))

    def among(self, choices: Sequence[Any]) -> Clause:
        """The property equals one of the choices."""
        about = self.queryable
        if len(choices) > (most := 20 if about.kind in ("words", *TIMES) else MAX_CHOICES):
            raise bad_filter(f"a list has {len(choices):,} values; the limit is {most:,}")
        values = [self._read(choice) for choice in choices]
        if about.kind == "words":
            return any_of(TextQuery(self.db, text, "filter").anywhere for text in values)
        if about.kind in TIMES:
            return self._holds(lambda s, e: any_of((s <= p.end) & (e >= p.start) for p in values))
        if about.name == "identifier":
            return ListingRow.catno.in_(find_catnos(self.db, values, self.site_url))
        if about.name == "license":
            # Records show a licence by its SPDX identifier, however it was typed.
            stated = self.db.scalars(select(EntryRow.record["licence"].astext).distinct())
            values += [text for text in stated if text and (spdx_id(text) or "other") in values]
        found = self._holds(lambda value: self._cased(value).in_([*map(self._sql, values)]))
        if about.label:
            indexed = label_equals(self.db, about.label, values)
            return indexed if self.any_case else indexed & found
        return found

    def ordered(self, sign: str, other: Any) -> Clause:
        """The property is less or greater than a value, as `sign` says."""
        if self.queryable.kind in ("words", "boolean"):
            raise bad_filter(f"{self.queryable.name} cannot be compared with {sign}")
        compare, value = _ORDERS[sign], self._read(other)
        if self.queryable.kind in TIMES:
            # A day is before a moment only if all of it is.
            if sign in ("<", ">="):
                return self._holds(lambda start, end: compare(end, value.start))
            return self._holds(lambda start, end: compare(start, value.end))
        return self._holds(lambda own: compare(self._cased(own), self._sql(value)))

    def like(self, pattern: Pattern) -> Clause:
        if self.queryable.kind == "words":
            said = pattern.as_words
            return TextQuery(self.db, said, "filter").anywhere if said else true()
        if self.queryable.kind == "geometry":
            raise bad_filter(_SPATIAL_ONLY)
        if self.queryable.name == "identifier" and parse_uuid(bare := pattern.written("", "", str)):
            return self.among([bare])
        matches = "ilike" if self.any_case else "like"
        return self._holds(lambda own, *_: getattr(cast(own, Text), matches)(pattern.as_sql))

    def _holds(self, predicate: Callable[..., Clause]) -> Clause:
        if self.queryable.name == "identifier":
            return predicate(func.concat(f"{self.site_url}/entries/", ListingRow.catno))
        return self.queryable.holds(self.db, predicate)

    def _cased(self, value: Any) -> Any:
        return func.lower(value) if self.any_case and self.queryable.kind == "text" else value

    def _sql(self, value: Any) -> Any:
        if isinstance(value, Decimal):
            # As an integer where it is one, so that an index on integers can serve.
            return literal(int(value)) if value == int(value) else literal(value, Numeric)
        return self._cased(literal(value))

    def _read(self, value: Any) -> Any:
        name, kind = self.queryable.name, self.queryable.kind
        if kind == "geometry":
            raise bad_filter(_SPATIAL_ONLY)
        if not isinstance(value, str | int | float):
            raise bad_filter(f"{name} can only be compared with a plain value")
        text = check_characters(str(value))
        if kind in TIMES:
            try:
                return parse_period(text)
            except ValueError as error:
                raise bad_filter(str(error)) from None
        if kind == "boolean":
            if text.lower() not in ("true", "false", "1", "0"):
                raise bad_filter(f"{name} is true or false, not {text[:30]!r}")
            return text.lower() in ("true", "1")
        return _number(name, text) if kind in ("integer", "number") else text


def check_characters(text: str) -> str:
    """Refuse a text that PostgreSQL cannot hold, or else give it back."""
    if re.search("[\0\ud800-\udfff]", text):
        raise bad_filter("it holds a NUL character, or is not valid UTF-8")
    return text


def _number(name: str, text: str) -> Decimal:
    try:
        if abs(number := Decimal(text)) < 10**15:
            return round(number, 9)
    except ArithmeticError:
        pass
    raise bad_filter(f"{name} is a number of up to 15 digits, not {text[:30]!r}")
