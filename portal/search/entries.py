"""Loads whole entries, as a viewer may see them."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from sqlalchemy import Integer, Select, any_, bindparam, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.entries import ENTRIES, entry_of, no_such_entry
from portal.catalog.index.large_footprints.models import BRIEF_RECORD
from portal.catalog.index.models import ListingRow
from portal.catalog.merges import merged_into
from portal.catalog.models import EntryRow
from portal.catalog.own_fields.definitions import define_values
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import as_seen, visible
from portal.core.db.arrays import among
from portal.core.errors import MovedError
from portal.formats.record import MAX_CATNO, Entry, RelationKind, Status
from portal.search.compiled_query import CompiledQuery
from portal.search.label_filters import label_equals
from portal.search.query import Query
from portal.search.ranking import sort_columns

MAX_RELATED = 200

_AT_A_TIME = 1000
_CONVERSE: dict[RelationKind, RelationKind] = {
    "related": "related",
    "describes": "described by",
    "described by": "describes",
    "part of": "has part",
    "has part": "part of",
}


def find_entry(db: Session, catno: int, viewer: Viewer, *, brief: bool = False) -> Entry:
    """Load one entry, or raise an error if it is missing, hidden or merged into another.

    What the viewer may not see is not found, just like what does not exist.
    """
    if not 0 < catno <= MAX_CATNO:
        raise no_such_entry(catno)
    found = get_entries(db, [catno], viewer, brief=brief)
    successor = None if found and found[0].status != "deleted" else merged_into(db, catno)
    if successor and get_entries(db, [successor], viewer):
        raise MovedError(catno, successor)
    if not found:
        raise no_such_entry(catno)
    return found[0]


def get_entries(
    db: Session, catnos: Sequence[int], viewer: Viewer, *, brief: bool = False
) -> list[Entry]:
    """Load entries by number, in the order given, without those that the viewer may not see.

    With `brief`, a footprint of many points is only its bounding rectangle. That is for lists.
    """
    if not catnos:
        return []
    rows = db.execute(_numbered(viewer, brief), {"catnos": list(catnos)}).all()
    found = {entry.catno: entry for entry in map(entry_of, rows)}
    define_values(db, [entry.record for entry in found.values()])
    shown: set[int] = set()
    if linked := [each.catno for entry in found.values() for each in entry.record.related]:
        seen = select(ListingRow.catno).where(
            ListingRow.catno == among(linked), visible(viewer, by_address=True)
        )
        shown.update(db.scalars(seen))
    return [as_seen(found[catno], viewer, shown) for catno in catnos if catno in found]


@functools.lru_cache(maxsize=16)
def _numbered(viewer: Viewer, brief: bool) -> Select[*tuple[Any, ...]]:
    is_seen = select(visible(viewer, get_args(Status), by_address=True)).where(
        ListingRow.catno == EntryRow.catno
    )
    catnos = bindparam("catnos", type_=ARRAY(Integer))
    columns = dict(ENTRIES.selected_columns.items())
    if brief:
        columns["record"] = BRIEF_RECORD.label("record")
    chosen = ENTRIES.with_only_columns(*columns.values())
    return chosen.where(EntryRow.catno == any_(catnos), is_seen.scalar_subquery())


def all_entries(db: Session, query: Query, viewer: Viewer) -> Iterator[Entry]:
    """Every match, a few at a time; in the query's order, but by number instead of by fit."""
    order = sort_columns("catno" if query.sort == "fit" else query.sort)
    chosen = (
        select(ListingRow.catno).where(CompiledQuery(db, query, viewer).indexed).order_by(*order)
    )
    for catnos in db.scalars(chosen.execution_options(yield_per=_AT_A_TIME)).partitions():
        yield from get_entries(db, catnos, viewer)


def related_entries(db: Session, entry: Entry, viewer: Viewer) -> list[tuple[RelationKind, Entry]]:
    """The entries that an entry names or that name it, each with the kind of relation."""
    kinds = {related.catno: related.kind for related in entry.record.related}
    naming = select(ListingRow.catno).where(
        label_equals(db, "related", [str(entry.catno)]), visible(viewer, by_address=True)
    )
    catnos = list(dict.fromkeys([*kinds, *sorted(db.scalars(naming))]))[:MAX_RELATED]
    others = [
        other for other in get_entries(db, catnos, viewer, brief=True) if other.status != "deleted"
    ]
    for other in others:
        for related in other.record.related:
            if related.catno == entry.catno:
                kinds.setdefault(other.catno, _CONVERSE[related.kind])
    return [(kinds[other.catno], other) for other in others if other.catno in kinds]
