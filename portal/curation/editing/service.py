"""The one way for a user to change an entry, from a form, the API or a bulk change alike.

Nothing here makes an entry public: that is the sign-off's business.
"""

from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.entries import load
from portal.catalog.permissions import may, require
from portal.catalog.saving import save
from portal.core.accounts.users import User
from portal.core.errors import ConflictError
from portal.curation.editing import corrections
from portal.curation.editing.diff import changed_fields, label_of, three_way_merge, with_fields_from
from portal.curation.editing.history import revision_of
from portal.curation.editing.merging import unmerge, with_current_links
from portal.curation.editing.permissions import (
    FOR_SALES,
    check_fields,
    check_not_deleted,
    editable_fields,
)
from portal.curation.editing.validation import check_record, spelt_as_listed
from portal.curation.signoff.release import recheck_scheduled
from portal.formats.record import Entry, Record, Status

# What tells one item from another, and so does not go into a copy.
_OWN = (
    "isbn",
    "doi",
    "identifiers",
    "bookscan_id",
    "system_link",
    "attachments",
    "stored_files",
    *FOR_SALES,
)


class EditConflictError(ConflictError):
    """A save conflicts with a concurrent edit.

    Someone else has changed the same `fields`. `combined` has all other changes of both.
    """

    def __init__(self, entry: Entry, combined: Record, fields: list[str]) -> None:
        labels = ", ".join(map(label_of, fields))
        super().__init__(
            _(
                "Someone else changed entry %(catno)s in the meantime: %(labels)s.",
                catno=entry.catno,
                labels=labels,
            )
        )
        self.entry, self.combined, self.fields = entry, combined, fields


@dataclass(frozen=True, slots=True)
class EditResult:
    """The entry after an edit, the changed fields, and the correction if one awaits approval."""

    entry: Entry
    # The fields that were changed, or are to be. With none, nothing was saved.
    fields: list[str]
    # The number of the correction, if the change waits for approval.
    waiting: int | None = None


def create(db: Session, user: User, record: Record, note: str = "") -> Entry:
    """Create a draft entry."""
    require(db, user, "create-entry")
    record = spelt_as_listed(db, Record(), record)
    check_fields(db, user, None, changed_fields(Record(), record))
    check_record(db, record, None)
    return save(db, record, by=user.name, action="entered", note=note)


def edit(
    db: Session, user: User, catno: int, record: Record, based_on: int | None, note: str = ""
) -> EditResult:
    """Save a user's changes to an entry.

    `record` is revision `based_on` with the user's changes; others' since then are kept.
    """
    require(db, user, "correct-entry")
    entry = load(db, catno, lock=True)
    check_not_deleted(entry)
    if based_on not in (None, entry.revision):
        base = revision_of(db, catno, based_on or 0).record
        record, clashes = three_way_merge(base, record, entry.record)
        if clashes:
            check_fields(db, user, entry, changed_fields(entry.record, record))
            raise EditConflictError(entry, record, clashes)
    record = spelt_as_listed(db, entry.record, record)
    if not (names := changed_fields(entry.record, record)):
        return EditResult(entry, [])
    check_fields(db, user, entry, names)
    check_record(db, record, entry)
    is_editor = may(db, user, "edit-entry", entry)
    if not is_editor and _needs_approval(db, user, entry, record):
        return EditResult(entry, names, corrections.propose(db, user, entry, record, note))
    action = "edited" if is_editor else "corrected"
    entry = save(db, record, by=user.name, action=action, note=note, catno=catno)
    recheck_scheduled(db, [catno], user.name)
    return EditResult(entry, names)


def revert(db: Session, user: User, catno: int, to: int, based_on: int | None = None) -> EditResult:
    """Restore an earlier revision as a new one.

    A new revision like an old one. Status, release date and closed fields stay as they are.
    """
    entry = _lock(db, user, "revert-entry", catno, based_on)
    check_not_deleted(entry)
    record = reverted_record(db, user, entry, revision_of(db, catno, to).record)
    if names := changed_fields(entry.record, record):
        check_record(db, record, entry)
        note = f"to revision {to}"
        entry = save(db, record, by=user.name, action="reverted", note=note, catno=catno)
        recheck_scheduled(db, [catno], user.name)
    return EditResult(entry, names)


def reverted_record(db: Session, user: User, entry: Entry, old: Record) -> Record:
    """Return the record that reverting to `old` would save."""
    old = spelt_as_listed(db, entry.record, with_current_links(db, old, entry))
    return with_fields_from(entry.record, old, editable_fields(db, user, entry) - {"released"})


def delete(db: Session, user: User, catno: int, note: str = "") -> Entry:
    entry = _lock(db, user, "delete-entry", catno)
    if entry.status == "deleted":
        return entry
    if entry.status == "published" and entry.record.product:
        require(db, user, "release-product", entry)
    entry = _with_status(db, user, entry, "deleted", "deleted", note)
    recheck_scheduled(db, [catno], user.name)
    return entry


def restore(db: Session, user: User, catno: int) -> Entry:
    """Restore a deleted entry.

    As a draft, or as withdrawn if it had been released. A merged entry stops redirecting.
    """
    entry = _lock(db, user, "restore-entry", catno)
    if entry.status != "deleted":
        return entry
    unmerge(db, user, catno)
    # One that an earlier release deleted may still be scheduled.
    recheck_scheduled(db, [catno], user.name)
    return _with_status(db, user, entry, _status_before(db, entry), "restored")


def copy_of(record: Record) -> Record:
    """Copy a record for a new entry, without the fields that are unique to the original."""
    return with_fields_from(record, Record(), _OWN)


def _needs_approval(db: Session, user: User, entry: Entry, record: Record) -> bool:
    """Nobody takes over another's draft just by naming themselves, or their unit, as an author."""
    takes_over = may(db, user, "edit-entry", replace(entry, record=record))
    return takes_over or not may(db, user, "correct-at-once", entry)


def _status_before(db: Session, entry: Entry) -> Status:
    for number in range(entry.revision - 1, 0, -1):
        if (status := revision_of(db, entry.catno, number).status) != "deleted":
            return "draft" if status == "draft" else "withdrawn"
    return "draft"


def _lock(db: Session, user: User, action: str, catno: int, based_on: int | None = None) -> Entry:
    entry = load(db, catno, lock=True)
    require(db, user, action, entry)
    if based_on not in (None, entry.revision):
        raise ConflictError(
            _("Entry %(catno)s was changed in the meantime. Look at it again.", catno=catno)
        )
    return entry


def _with_status(
    db: Session, user: User, entry: Entry, status: Status, action: str, note: str = ""
) -> Entry:
    return save(
        db, entry.record, by=user.name, action=action, note=note, status=status, catno=entry.catno
    )
