"""Autocomplete suggestions for the entry form."""

import re
from collections.abc import Iterable

from sqlalchemy import exists, func, select
from sqlalchemy.dialects.postgresql import array
from sqlalchemy.orm import Session

from portal.catalog import notation
from portal.catalog.index.labels import Kind
from portal.catalog.index.models import LabelRow, ListingRow
from portal.catalog.viewer import STAFF
from portal.catalog.visibility import visible
from portal.core.text.words import plain, words

MOST = 8
_USUAL_THOUSANDS = (10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000)


def suggest_used(db: Session, kind: Kind, typed: str) -> list[str]:
    """Suggest values that entries already use.

    Each typed word begins one of theirs. A value that was corrected away is not offered.
    """
    if not (parts := words(typed)[:10]):
        return []
    tests = (LabelRow.key.regexp_match(f"(^| ){part}") for part in parts)
    order = (~LabelRow.key.startswith(plain(typed)), func.length(LabelRow.key), LabelRow.key)
    near = select(LabelRow.id, LabelRow.name).where(LabelRow.kind == kind, *tests)
    found = db.execute(near.order_by(*order).limit(MOST * 2)).all()
    names = (name for number, name in found if _is_used(db, number))
    return list(dict.fromkeys(names))[:MOST]


def suggest_from(choices: list[str], typed: str) -> list[str]:
    """Suggest matching values from a list, or its first values if nothing is typed."""
    parts, start = words(typed), plain(typed)
    found = [each for each in choices if all(f" {part}" in f" {plain(each)}" for part in parts)]
    return sorted(found, key=lambda each: not plain(each).startswith(start))


def suggest_scales(of_series: Iterable[int | None], typed: str) -> list[str]:
    """Suggest common scales and those of the sheet series, by the digits typed."""
    start = re.sub(r"\D", "", typed.rpartition(":")[2])
    known = {*filter(None, of_series), *(each * 1000 for each in _USUAL_THOUSANDS)}
    return [notation.scale(each) for each in sorted(known) if str(each).startswith(start)]


def _is_used(db: Session, number: int) -> bool:
    has_it = ListingRow.labels.overlap(array([number]))
    return bool(db.scalar(select(exists().where(has_it, visible(STAFF)))))
