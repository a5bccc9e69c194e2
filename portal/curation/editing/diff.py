"""Comparing two records, and the three-way merge of concurrent edits."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

from phrases import gettext as _
from portal.formats.own_fields.model import PREFIX, changed_keys, in_order, merged, value_in
from portal.formats.record import FIELDS, SINGLE_FIELDS, Record

NAMES = tuple(each.name for each in fields(Record))
# Lists to which two people can add without getting in each other's way.
COLLECTIONS = tuple(
    name for name in NAMES if name not in (*SINGLE_FIELDS, "authors", "footprint", "own_values")
)

_LABELS = {
    "own_values": "Further fields",
    "related": "Related entries",
    "stored_files": "Files in the data store",
}


def label_of(name: str) -> str:
    if name.startswith(PREFIX):
        return name.removeprefix(PREFIX).replace("_", " ").capitalize()
    return _(FIELDS[name].label if name in FIELDS else _LABELS.get(name, name.capitalize()))


def changed_fields(before: Record, after: Record) -> list[str]:
    """List the fields in which two records differ."""
    return [name for name in NAMES if getattr(before, name) != getattr(after, name)]


def changed_singly(before: Record, after: Record) -> list[str]:
    """Like `changed_fields`, but names each of the survey's own fields by its key."""
    names = [name for name in changed_fields(before, after) if name != "own_values"]
    return [*names, *changed_keys(before.own_values, after.own_values)]


def with_fields_from(record: Record, other: Record, names: Iterable[str]) -> Record:
    """Return `record` with the other record's values in the named fields."""
    values: dict[str, Any] = {}
    for name in names:
        if name.startswith(PREFIX):
            held = values.get("own_values", record.own_values)
            values["own_values"] = in_order((*held, value_in(other.own_values, name)))
        else:
            values[name] = getattr(other, name)
    return replace(record, **values)


def three_way_merge(base: Record, mine: Record, theirs: Record) -> tuple[Record, list[str]]:
    """Merge two edits of `base`, and list the conflicting fields, where `mine` wins."""
    values: dict[str, Any] = {}
    clashes = []
    for name in changed_fields(base, mine):
        old, new, other = (getattr(record, name) for record in (base, mine, theirs))
        values[name] = new
        if other in (old, new):
            continue
        if name == "own_values":
            values[name], keys = merged(old, new, other)
            clashes += keys
        elif name in COLLECTIONS and (both := _both(old, new, other)) is not None:
            values[name] = both
        else:
            clashes.append(name)
    return replace(theirs, **values), clashes


def _both(old: tuple[Any, ...], new: tuple[Any, ...], other: tuple[Any, ...]) -> Any:
    """None where one item was changed in two ways, which shows as both having taken it away."""
    gone, added = set(old) - set(new), set(new) - set(old)
    if gone - set(other) and added != set(other) - set(old):
        return None
    kept = [item for item in other if item not in gone]
    return (*kept, *(item for item in new if item in added and item not in kept))
