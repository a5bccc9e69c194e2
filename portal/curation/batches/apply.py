"""Applying a batch operation to entries, under the same rules as a single edit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.archived import check_not_archived
from portal.catalog.change_log import begin_change
from portal.catalog.entries import ENTRIES, entry_of
from portal.catalog.models import ChangeRow, EntryRow
from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.permissions import may, require
from portal.catalog.prepared import Prepared
from portal.catalog.saving import Version, save_all, why_not_public
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError, ForbiddenError
from portal.curation.batches.operations import BatchOperation
from portal.curation.editing.permissions import check_fields, check_not_deleted
from portal.curation.editing.validation import check_record, spelt_as_listed
from portal.curation.signoff import release, review
from portal.curation.signoff.policy import CHECKS
from portal.curation.signoff.queues import IMPORTED
from portal.curation.signoff.release_checks import missing_signoffs, release_action
from portal.curation.signoff.state import SignOffState, signoff_states
from portal.formats.record import Entry, Record


class Outcome(NamedTuple):
    """What the operation does to one entry, and the reason if it is refused."""

    outcome: Literal["done", "unchanged", "refused"]
    reason: str = ""


def check_entries(
    db: Session,
    user: User,
    operation: BatchOperation,
    seen: Mapping[int, int],
    *,
    lock: bool = False,
) -> list[tuple[SignOffState, Outcome]]:
    """Work out each entry's outcome. `seen` holds the revisions that were previewed."""
    chosen = EntryRow.catno.in_(seen)
    if lock:
        db.execute(select(EntryRow.catno).where(chosen).order_by(EntryRow.catno).with_for_update())
    entries = [entry_of(row) for row in db.execute(ENTRIES.where(chosen).order_by(EntryRow.catno))]
    origins = select(EntryRow.catno).join(ChangeRow, ChangeRow.id == EntryRow.entered)
    imported = set(db.scalars(origins.where(chosen, IMPORTED)))
    checked = []
    for now in signoff_states(db, entries):
        entry = now.entry
        try:
            require(db, user, "change-many")
            check_not_deleted(entry)
            check_not_archived(db, entry)
            if operation.action == "publish":
                acts = _would_publish(db, user, operation, now, seen, entry.catno in imported)
            elif operation.action == "withdraw":
                require(db, user, release_action(entry.record), entry)
                acts = now.stage in ("published", "scheduled")
            else:
                acts = _would_edit(db, user, operation, entry)
            checked.append((now, Outcome("done" if acts else "unchanged")))
        except (BadInputError, ConflictError, ForbiddenError) as error:
            checked.append((now, Outcome("refused", str(error))))
    return checked


def apply_operation(
    db: Session, user: User, operation: BatchOperation, passed: Sequence[SignOffState], note: str
) -> None:
    """Apply the operation to entries that `check_entries` has locked and accepted."""
    entries = [now.entry for now in passed]
    if not entries:
        return
    if operation.action == "withdraw":
        release.withdraw_all(db, entries, user.name, review.checked_reason(operation.value))
    elif operation.action != "publish":
        versions = [Version(edited(db, operation, each), catno=each.catno) for each in entries]
        save_all(db, begin_change(db, user.name, "edited", note), versions)
        release.recheck_scheduled(db, [each.catno for each in entries], user.name)
    elif operation.value == "imported":
        note = _("%(batch)s, as an administrator’s release of an import", batch=note)
        release.release_imported(db, entries, user.name, note)
    else:
        for step in CHECKS:
            unsigned = [now.entry for now in passed if step in now.missing]
            review.add_signatures(db, unsigned, step, user.name)
        release.release_all(db, entries, user.name, note)


def edited(db: Session, operation: BatchOperation, entry: Entry) -> Record:
    """The entry's record as the operation would leave it."""
    own = own_fields(db) if operation.changes == "own_values" else ()
    return spelt_as_listed(db, entry.record, operation.applied_to(entry.record, own))


def _would_edit(db: Session, user: User, operation: BatchOperation, entry: Entry) -> bool:
    record = edited(db, operation, entry)
    if record == entry.record:
        return False
    require(db, user, "edit-entry", entry)
    check_fields(db, user, entry, [operation.changes])
    check_record(db, record, entry)
    Prepared.of(record)
    if entry.status == "published" and (reason := why_not_public(record)):
        raise BadInputError(_("Withdraw it first: it cannot be public if %(why)s.", why=reason))
    return True


def _would_publish(
    db: Session,
    user: User,
    operation: BatchOperation,
    now: SignOffState,
    seen: Mapping[int, int],
    imported: bool,
) -> bool:
    entry = now.entry
    if now.stage in ("published", "scheduled"):
        return False
    if entry.revision != seen[entry.catno]:
        raise ConflictError(_("%(name)s changed it after the preview.", name=entry.updated_by))
    if operation.value == "imported":
        _check_import(db, user, now, imported)
        return True
    if operation.value == "sign":
        own = [step for step in missing_signoffs(now) if may(db, user, f"sign-{step}")]
        now = replace(now, required=tuple(step for step in now.required if step not in own))
    release.check_release(db, user, now)
    return True


def _check_import(db: Session, user: User, now: SignOffState, imported: bool) -> None:
    require(db, user, "publish-many")
    if not imported or now.stage in ("submitted", "returned"):
        raise BadInputError(_("It was entered or sent for sign-off here, and needs its sign-offs."))
    if reason := why_not_public(now.entry.record):
        raise BadInputError(_("It cannot be public: %(why)s.", why=reason))
