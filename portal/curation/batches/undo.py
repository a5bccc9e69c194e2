"""Undoing a batch or an import. That is a batch itself, with its preview and its report.

An item's `revision` is here the one before the change that is undone, or 0 for a new entry.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import Select, delete, func, insert, select, union
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.archived import check_not_archived
from portal.catalog.change_log import begin_change
from portal.catalog.entries import ENTRIES, entry_of
from portal.catalog.models import (
    ChangeRow,
    ConflictRow,
    EntryRow,
    FormerOriginRow,
    OriginRow,
    RevisionRow,
)
from portal.catalog.permissions import require
from portal.catalog.saving import Version, save_all, why_not_public
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError, ForbiddenError
from portal.curation.batches.apply import Outcome
from portal.curation.batches.models import BatchItemRow, BatchRow
from portal.curation.batches.operations import BatchOperation
from portal.curation.editing.diff import changed_fields, label_of, three_way_merge
from portal.curation.editing.history import revisions
from portal.curation.editing.permissions import check_fields, check_not_deleted
from portal.curation.signoff import release
from portal.curation.signoff.release_checks import release_action
from portal.formats.record import Entry, Record, Status

IS_IMPORT = ChangeRow.action.startswith("imported")


class Plan(NamedTuple):
    """What a batch would make of an entry."""

    entry: Entry
    outcome: Outcome
    record: Record
    status: Status


def changed_by_import(change: int) -> Select[Any, Any]:
    """Selects each entry that an import changed, with the revision that it had before."""
    made = union(
        *(select(t.catno, t.revision).where(t.changed == change) for t in (EntryRow, RevisionRow))
    ).subquery()
    return select(made.c.catno, func.min(made.c.revision) - 1).group_by(made.c.catno)


def changed_by_batch(batch: BatchRow) -> Select[Any, Any]:
    """Selects each entry that a batch changed, with the revision that it had before."""
    items = select(BatchItemRow.catno, BatchItemRow.revision)
    return items.filter_by(batch=batch.id, outcome="done")


def check_reversals(
    db: Session, user: User, undo: BatchOperation, before: Mapping[int, int], *, lock: bool = False
) -> list[Plan]:
    """Works out what becomes of each entry. Later edits of other fields are kept."""
    chosen = EntryRow.catno.in_(before)
    if lock:
        db.execute(select(EntryRow.catno).where(chosen).order_by(EntryRow.catno).with_for_update())
    batch = db.get(BatchRow, int(undo.value)) if undo.field == "batch" else None
    found = []
    for entry in map(entry_of, db.execute(ENTRIES.where(chosen).order_by(EntryRow.catno)).all()):
        record, status = entry.record, entry.status
        try:
            require(db, user, "change-many")
            record, status = _reversed(db, entry, before[entry.catno], batch)
            is_same = (record, status) == (entry.record, entry.status)
            if not is_same:
                _check(db, user, entry, record, status)
            outcome = Outcome("unchanged" if is_same else "done")
        except (BadInputError, ConflictError, ForbiddenError) as error:
            outcome = Outcome("refused", str(error))
        found.append(Plan(entry, outcome, record, status))
    return found


def apply_reversals(
    db: Session, user: User, undo: BatchOperation, checked: list[Plan], note: str
) -> None:
    """Applies the reversals that `check_reversals` has locked and accepted."""
    passed = [each for each in checked if each.outcome.outcome == "done"]
    moved = [each for each in passed if each.status != each.entry.status]
    release.withdraw_all(db, [r.entry for r in moved if r.status == "withdrawn"], user.name, note)
    if versions := [
        Version(each.record, "deleted" if each.status == "deleted" else None, each.entry.catno)
        for each in passed
        if each.status == "deleted" or each.record != each.entry.record
    ]:
        save_all(db, begin_change(db, user.name, "undone", note), versions)
    release.release_all(db, [r.entry for r in moved if r.status == "published"], user.name, note)
    if undo.field == "import":
        _restore_origins(db, int(undo.value), passed)


def _reversed(
    db: Session, entry: Entry, number: int, batch: BatchRow | None
) -> tuple[Record, Status]:
    states = {each.revision: each for each in revisions(db, entry.catno, number, number + 1)}
    before, after = states.get(number), states.get(number + 1)
    if entry.status == "deleted" or not after:
        return entry.record, entry.status
    if not before:
        if entry.record != after.record:
            raise ConflictError(_("%(name)s has changed it since.", name=entry.updated_by))
        return entry.record, "deleted"
    action = batch.order["action"] if batch else ""
    # Calling off a scheduled release leaves no revision.
    if batch and (after.by != batch.by or (action == "withdraw" and after.status != "withdrawn")):
        raise ConflictError(_("Its history does not show this change."))
    if after.action == "scheduled for release":
        raise ConflictError(_("Its release was scheduled. Withdraw it to call that off."))
    record, clashes = three_way_merge(after.record, before.record, entry.record)
    if clashes:
        fields = ", ".join(map(label_of, clashes))
        raise ConflictError(_("This has been changed again since: %(fields)s.", fields=fields))
    if before.status == after.status or entry.status != after.status:
        return record, entry.status
    if before.status == "published" and entry.revision != after.revision:
        raise ConflictError(_("%(name)s has changed it since.", name=entry.updated_by))
    # What has been public is never a draft again: harvesters must learn that it has gone.
    return record, "published" if before.status == "published" else "withdrawn"


def _check(db: Session, user: User, entry: Entry, record: Record, status: Status) -> None:
    check_not_deleted(entry)
    check_not_archived(db, entry)
    if status == "deleted":
        require(db, user, "delete-entry", entry)
    if status != entry.status and "published" in (status, entry.status):
        require(db, user, release_action(entry.record), entry)
    elif names := changed_fields(entry.record, record):
        check_fields(db, user, entry, names)
    if status == "published" and (reason := why_not_public(record)):
        raise BadInputError(_("It cannot be public: %(why)s.", why=reason))


def _restore_origins(db: Session, change: int, passed: list[Plan]) -> None:
    """So that the same file can be imported afresh."""
    catnos = [each.entry.catno for each in passed]
    former = (FormerOriginRow.change == change, FormerOriginRow.catno.in_(catnos))
    deleted = [each.entry.catno for each in passed if each.status == "deleted"]
    replaced = db.scalars(select(FormerOriginRow.catno).where(*former)).all()
    db.execute(delete(OriginRow).where(OriginRow.catno.in_([*deleted, *replaced])))
    names = [column.name for column in OriginRow.__table__.columns]
    rows = select(*(FormerOriginRow.__table__.c[name] for name in names)).where(*former)
    db.execute(insert(OriginRow).from_select(names, rows))
    db.execute(delete(ConflictRow).filter_by(change=change).where(ConflictRow.catno.in_(catnos)))
