"""Reads a table's cells into the lists of a record: authors, links, keywords and the rest."""

import re
from typing import cast, get_args

from portal.formats import names
from portal.formats.links import deduplicate
from portal.formats.list_values import extended, parse_list, split
from portal.formats.record import (
    LIST_FIELDS,
    LinkKind,
    Record,
    Related,
    RelationKind,
    Role,
    StoredFile,
)
from portal.formats.urls import links_in
from spatial.repair import Warn

ROLES: dict[str, Role] = {f"{role}s": role for role in get_args(Role)}
_RELATED = re.compile(rf"(?:({'|'.join(get_args(RelationKind))}):? )?#?([0-9]{{1,9}})")


def is_list(target: str) -> bool:
    """Whether a column's target is a list, which several columns may add to."""
    return (
        target.removeprefix("corporate_") in ROLES
        or target.endswith("_link")
        or target in LIST_FIELDS
        or target in ("links", "related", "stored_files", "sheets")
    )


def add(record: Record, target: str, column: str, text: str, warn: Warn) -> None:
    """Parses a cell and appends its values to a list of the record."""
    if target in ROLES:
        record.authors += names.authors(text.replace("\n", ";"), ROLES[target])
    elif role := ROLES.get(target.removeprefix("corporate_")):
        record.authors += tuple(names.body(name, role) for name in split(text, commas=False))
    elif target == "links":
        record.links = deduplicate([*record.links, *links_in(text, warn)])
    elif target.endswith("_link"):
        kind = cast(LinkKind, target.removesuffix("_link"))
        label = "" if column == target or re.fullmatch("[a-z]+Url", column) else column
        record.links = deduplicate(
            [*record.links, *links_in(text, warn, label, None if kind == "page" else kind)]
        )
    elif target == "stored_files":
        record.stored_files += tuple(map(StoredFile, split(text, commas=False)))
    elif target == "related":
        for each in split(text):
            if found := _RELATED.fullmatch(each.lower()):
                record.related += (
                    Related(int(found[2]), cast(RelationKind, found[1] or "related")),
                )
            else:
                warn(f"{each[:40]!r} is not a catalogue number; it was left out")
    else:
        field = LIST_FIELDS[target]
        setattr(record, target, extended(field, getattr(record, target), parse_list(field, text)))
