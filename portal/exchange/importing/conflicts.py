"""Fields that staff and an import both changed. Each waits here until someone settles it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import orjson
from sqlalchemy import delete, func, select, tuple_
from sqlalchemy.orm import Session

from portal.catalog.archived import check_not_archived
from portal.catalog.change_log import begin_change
from portal.catalog.document import Document, json_of, record_of
from portal.catalog.models import ConflictRow, EntryRow
from portal.catalog.permissions import require
from portal.catalog.saving import Version, save_all, why_not_public
from portal.core.accounts.users import User
from portal.core.db.arrays import among
from portal.core.errors import BadInputError, ConflictError, ForbiddenError
from portal.curation.editing.diff import changed_fields, with_fields_from
from portal.curation.editing.permissions import check_fields
from portal.curation.editing.validation import check_record
from portal.exchange.importing.baselines import entries_of
from portal.formats.own_fields.model import PREFIX
from portal.formats.record import Entry, Record

SETTLED = "imported, to settle a conflict"
MAX_SETTLED = 2000

# Where a conflict's field lies in a record's document.
_PATH = func.string_to_array(func.replace(ConflictRow.field, PREFIX, "own_values."), ".")
# An edit that makes both sides agree settles a conflict too.
_OPEN = (
    select(ConflictRow)
    .join(EntryRow, EntryRow.catno == ConflictRow.catno)
    .where(EntryRow.status != "deleted")
    .where(EntryRow.record.op("#>")(_PATH).is_distinct_from(ConflictRow.offered.op("#>")(_PATH)))
)


class Conflict(NamedTuple):
    """One field of an entry, and a record that holds the value which an import offered for it."""

    id: int
    entry: Entry
    field: str
    offered: Record
    source: str


def excerpt(record: Record, names: Collection[str]) -> Document:
    """The stored form of some fields of a record."""
    names = {"own_values" if name.startswith(PREFIX) else name for name in names}
    return {name: value for name, value in orjson.loads(json_of(record)).items() if name in names}


def forget_conflicts(db: Session, fields: Sequence[tuple[int, str]]) -> None:
    """Drops the conflicts of these entries' fields, for which an import has a newer value."""
    held = select(ConflictRow.catno, ConflictRow.field)
    held = held.where(ConflictRow.catno == among({catno for catno, _ in fields}))
    if stale := {(catno, name) for catno, name in db.execute(held)}.intersection(fields):
        db.execute(
            delete(ConflictRow).where(tuple_(ConflictRow.catno, ConflictRow.field).in_(stale))
        )


def count_open(db: Session) -> tuple[int, int]:
    """The number of open conflicts, and the id of the newest."""
    rows = _OPEN.subquery()
    count, newest = db.execute(select(func.count(), func.max(rows.c.id))).one()
    return count, newest or 0


def open_conflicts(db: Session, limit: int, offset: int = 0) -> list[Conflict]:
    """Lists open conflicts, by entry."""
    order = (ConflictRow.catno, ConflictRow.id)
    rows = db.scalars(_OPEN.order_by(*order).offset(offset).limit(limit)).all()
    entries = entries_of(db, {row.catno for row in rows})
    return [
        Conflict(row.id, entries[row.catno], row.field, record_of(row.offered), row.source)
        for row in rows
    ]


def settle(db: Session, user: User, first: int, last: int, *, take: bool) -> tuple[int, list[str]]:
    """Settles the conflicts with ids from `first` to `last`, for the import if `take`.

    Returns how many were settled, and why each entry that could not be changed was refused.
    """
    require(db, user, "change-many")
    chosen = _OPEN.where(ConflictRow.id.between(first, last)).order_by(ConflictRow.catno)
    by_entry = defaultdict[int, list[ConflictRow]](list)
    for row in db.scalars(chosen.limit(MAX_SETTLED).with_for_update()):
        by_entry[row.catno].append(row)
    versions, refusals = [], []
    for catno, entry in entries_of(db, list(by_entry) if take else []).items():
        record = entry.record
        for row in by_entry[catno]:
            record = with_fields_from(record, record_of(row.offered), [row.field])
        try:
            check_edit(db, entry, record)
            check_fields(db, user, entry, changed_fields(entry.record, record))
            versions.append(Version(record, catno=catno))
        except (BadInputError, ConflictError, ForbiddenError) as error:
            refusals.append(f"{catno}: {error}")
            del by_entry[catno]
    if versions:
        save_all(db, begin_change(db, user.name, SETTLED), versions)
    ids = [row.id for rows in by_entry.values() for row in rows]
    db.execute(delete(ConflictRow).where(ConflictRow.id.in_(ids)))
    return len(ids), refusals


def check_edit(db: Session, entry: Entry, record: Record) -> None:
    """Raises an error that says why, unless the entry could be edited into this record."""
    check_not_archived(db, entry)
    check_record(db, record, entry)
    if entry.status == "published" and (reason := why_not_public(record)):
        raise BadInputError(reason)
