"""Merges a record into its entry, field by field. Imports and rereading share this."""

from collections.abc import Collection
from typing import NamedTuple

from portal.curation.editing.diff import NAMES, changed_fields, three_way_merge, with_fields_from
from portal.formats.record import Record

_BLANK = Record()


class Merge(NamedTuple):
    """What an entry becomes, and the fields that both sides changed, where staff's value stays."""

    record: Record
    conflicts: list[str]


def merge(base: Record, offered: Record, current: Record) -> Merge:
    """Takes what has changed from `base` to `offered` into `current`."""
    return Merge(*three_way_merge(base, current, offered))


def enriched(offered: Record, base: Record, names: Collection[str] = NAMES) -> Record:
    """The offered record, with the base's value in each named field where it only says less."""
    poorer = [
        name
        for name in changed_fields(base, offered)
        if name in names and _says_less(name, getattr(offered, name), getattr(base, name))
    ]
    return with_fields_from(offered, base, poorer) if poorer else offered


def is_blank(record: Record, name: str) -> bool:
    return bool(getattr(record, name) == getattr(_BLANK, name))


def _says_less(name: str, new: object, old: object) -> bool:
    if isinstance(new, tuple) and isinstance(old, tuple):
        return set(new) < set(old)
    return new == getattr(_BLANK, name) or (name, new) == ("type", "Other")
