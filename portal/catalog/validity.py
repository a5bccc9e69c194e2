"""Whether an entry's validation still holds. Nothing has to withdraw it: any change does."""

from sqlalchemy import Select, Text, exists, literal, select
from sqlalchemy.orm import Session

from portal.catalog.models import EntryRow, RevisionRow
from portal.catalog.people.models import ValidationRow


def validated() -> Select[int]:
    """The numbers of entries that have said the same ever since. Releasing one is no change."""
    unread = literal("released", Text)
    differing = exists().where(
        RevisionRow.catno == ValidationRow.catno,
        RevisionRow.revision >= ValidationRow.revision,
        RevisionRow.record.op("-")(unread) != EntryRow.record.op("-")(unread),
    )
    entries = select(ValidationRow.catno).join(EntryRow, EntryRow.catno == ValidationRow.catno)
    return entries.where(~differing)


def is_validated(db: Session, catno: int) -> bool:
    return db.scalar(validated().where(ValidationRow.catno == catno)) is not None
