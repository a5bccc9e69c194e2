"""Merges a record into its entry, field by field. Imports and rereading share this."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from portal.curation.attachments.service import Attachments
from portal.curation.editing.diff import NAMES, changed_fields, three_way_merge, with_fields_from
from portal.formats.record import Record

_BLANK = Record()


class Merge(NamedTuple):
    """What an entry becomes, and the fields that both sides changed, where staff's value stays."""

    record: Record
    conflicts: list[str]


def merge(base: Record, offered: Record, current: Record) -> Merge:
    """Takes what has changed from `base` to `offered` into `current`."""
    files = merge_files(base.attachments, offered.attachments, current.attachments)
    sides = (replace(each, attachments=files) for each in (base, current, offered))
    return Merge(*three_way_merge(*sides))


def merge_files(base: Attachments, offered: Attachments, current: Attachments) -> Attachments:
    """Adds the files that are new since `base`, and any new permission. Never a conflict.

    A changed file takes the place of the one that was imported under its name. Otherwise nothing
    is removed, and what staff removed or said about a file stays so.
    """
    before, files = {each.checksum: each for each in base}, list(current)
    gone = {each.name: each.checksum for each in base}
    gone = {name: old for name, old in gone.items() if all(old != x.checksum for x in offered)}
    for each in offered:
        places = {had.checksum: at for at, had in enumerate(files)}
        old = before.get(each.checksum)
        if (at := places.get(each.checksum)) is not None:
            if each.permission and files[at].permission == (old.permission if old else ""):
                files[at] = replace(files[at], permission=each.permission)
        elif old:
            continue
        elif (at := places.get(gone.get(each.name, ""))) is not None:
            said = {name: getattr(files[at], name) for name in ("caption", "comments", "hidden")}
            files[at] = replace(each, **said, permission=each.permission or files[at].permission)
        else:
            files.append(each)
    return tuple(files)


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
