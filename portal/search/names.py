"""Filters on shared values: authors, themes, types, projects and series."""

import re
from collections.abc import Iterable

from sqlalchemy import ColumnElement, Integer, false, literal, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.labels import Kind, numbers_of
from portal.store.models.index import LabelRow, ListingRow
from portal.words import words

# Letters that stand in for wildcards while a pattern is cut into words.
_ANY, _ONE = "ǁ", "ǀ"
_WILDCARDS = str.maketrans({"*": _ANY, "%": _ANY, "?": _ONE, "_": _ONE})


def is_named(db: Session, kind: Kind, names: Iterable[str]) -> ColumnElement[bool]:
    """Has one of these values, whatever its case or accents."""
    return has_label(numbers_of(db, kind, names))


def is_like(db: Session, kind: Kind, pattern: str) -> ColumnElement[bool]:
    """Has a value with all these words, in any order; in quotes, has that very value.

    `*` or `%` stands for any letters and `?` or `_` for one. A single letter is an initial.
    """
    if quoted := re.fullmatch(r'["“](.*)["”]', pattern, re.DOTALL):
        return is_named(db, kind, [quoted[1]])
    if not (parts := words(pattern.translate(_WILDCARDS))):
        return false()
    tests = (LabelRow.key.regexp_match(_expression(part)) for part in dict.fromkeys(parts))
    return has_label(list(db.scalars(select(LabelRow.id).where(LabelRow.kind == kind, *tests))))


def has_label(numbers: list[int]) -> ColumnElement[bool]:
    return ListingRow.labels.overlap(literal(numbers, ARRAY(Integer))) if numbers else false()


def _expression(word: str) -> str:
    is_initial = len(word) == 1 and word.isalpha() and word.isascii()
    body = re.sub(f"{_ANY}+", "[^ ]*", word).replace(_ONE, "[^ ]")
    return f"(^| ){body}" + ("" if is_initial else "( |$)")
