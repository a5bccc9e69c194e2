"""Which fields of an entry a user may change, by the table of permissions."""

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.freezing import fixed_fields
from portal.catalog.permissions import may, require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError, ForbiddenError
from portal.curation.editing.diff import NAMES, label_of
from portal.formats.record import Entry

CORRECTABLE = ("authors", "themes", "attachments", "stored_files")
FOR_SALES = ("price", "tax", "available", "released")


def editable_fields(db: Session, user: User, entry: Entry | None = None) -> set[str]:
    """Return the fields that the user may change in this entry, or in a new one."""
    if entry and entry.status == "deleted":
        return set()
    if not may(db, user, "edit-entry" if entry else "create-entry", entry):
        return set(CORRECTABLE if entry and may(db, user, "correct-entry", entry) else ())
    names = set(NAMES)
    if not may(db, user, "set-price"):
        names -= set(FOR_SALES)
    return names - set(fixed_fields(entry) if entry else ())


def check_fields(db: Session, user: User, entry: Entry | None, names: list[str]) -> None:
    """Raises an error that says why, unless the user may change all these fields."""
    check_not_deleted(entry)
    allowed = editable_fields(db, user, entry)
    if not (closed := [name for name in names if name not in allowed]):
        return
    require(db, user, "edit-entry" if entry else "create-entry", entry)
    label = label_of(closed[0])
    if closed[0] in FOR_SALES:
        raise ForbiddenError(_("%(label)s: only the sales centre may set this.", label=label))
    raise BadInputError(
        _("%(label)s: this is fixed while the entry is public.", label=label), closed[0]
    )


def check_not_deleted(entry: Entry | None) -> None:
    if entry and entry.status == "deleted":
        raise ConflictError(_("Entry %(catno)s is deleted. Restore it first.", catno=entry.catno))
