"""Validation: someone has compared an entry with the publication itself."""

from sqlalchemy import delete
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities.publication_rules import missing_fields, required_of
from portal.catalog.entries import load
from portal.catalog.people.models import ValidationRow
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError


def validate(db: Session, user: User, catno: int, revision: int) -> None:
    """Mark an entry as validated. `revision` is the one that the user looked at."""
    require(db, user, "validate-entry")
    entry = load(db, catno, lock=True)
    if entry.revision != revision or entry.status == "deleted":
        raise ConflictError(_("The entry was changed in the meantime. Look at it again."))
    if missing := missing_fields(entry.record, required_of(db, entry.record.type)):
        raise BadInputError(" ".join(missing.values()))
    withdraw(db, user, catno)
    db.add(ValidationRow(catno=catno, revision=revision, by=user.name))
    db.flush()


def withdraw(db: Session, user: User, catno: int) -> None:
    """Remove an entry's validation."""
    require(db, user, "validate-entry")
    db.execute(delete(ValidationRow).filter_by(catno=load(db, catno, lock=True).catno))
