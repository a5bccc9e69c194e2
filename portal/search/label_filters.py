"""Filters on shared values: authors, themes, types, projects and series."""

import re
from collections.abc import Iterable

from sqlalchemy import ColumnElement, Integer, false, literal, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index.labels import Kind, numbers_of
from portal.catalog.index.models import LabelRow, ListingRow
from portal.catalog.spelling import is_spelt
from portal.core.text.umlauts import SPELT_UMLAUT, both_ways

# Letters that stand in for wildcards while a pattern is cut into words.
_ANY, _ONE = "ǁ", "ǀ"
_WILDCARDS = str.maketrans({"*": _ANY, "%": _ANY, "?": _ONE, "_": _ONE})


def label_equals(db: Session, kind: Kind, names: Iterable[str]) -> ColumnElement[bool]:
    """The entry has one of these values, whatever its case or accents."""
    return has_label(numbers_of(db, kind, names))


def label_like(db: Session, kind: Kind, pattern: str) -> ColumnElement[bool]:
    """Has a value with all these words, in any order; in quotes, has that very value.

    `*` or `%` stands for any letters and `?` or `_` for one. A single letter is an initial.
    Outside quotes, an umlaut may be spelt in any way.
    """
    if quoted := re.fullmatch(r'["“](.*)["”]', pattern, re.DOTALL):
        return label_equals(db, kind, [quoted[1]])
    if not (parts := both_ways(pattern.translate(_WILDCARDS))):
        return false()
    tests = (_has_word(*part) for part in dict.fromkeys(parts))
    return has_label(list(db.scalars(select(LabelRow.id).where(LabelRow.kind == kind, *tests))))


def has_label(numbers: list[int]) -> ColumnElement[bool]:
    """The entry has one of these label numbers."""
    return ListingRow.labels.overlap(literal(numbers, ARRAY(Integer))) if numbers else false()


def _has_word(bare: str, spelt: str) -> ColumnElement[bool]:
    if len(bare) == 1 and bare.isalpha() and bare.isascii():
        return LabelRow.key.regexp_match(f"(^| ){bare}")
    return is_spelt(LabelRow.key, LabelRow.name, bare, spelt, _as_word)


def _as_word(expression: str) -> str:
    body = re.sub(f"{_ANY}+", "[^ ]*", expression).replace(_ONE, f"(?:[^ ]|{SPELT_UMLAUT})")
    return f"(^| ){body}( |$)"
