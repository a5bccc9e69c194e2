"""The entry of an archived dataset follows its versions, so only `portal.archive` changes it."""

from collections.abc import Collection

from sqlalchemy import Integer, column, select, table
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.models import ChangeRow
from portal.core.db.arrays import among
from portal.core.errors import ConflictError
from portal.formats.record import Entry

ARCHIVED = "archived"
# Renaming a theme or a person reaches every entry. The versions keep the old spelling.
_ALLOWED = (ARCHIVED, "respelt")
# By name, since its model is in a package above this one.
_DATASET = table("dataset", column("catno", Integer))


def is_archived(db: Session, entry: Entry) -> bool:
    """Whether an entry belongs to a dataset in the archive."""
    return entry.record.dataset and bool(archived_among(db, [entry.catno]))


def archived_among(db: Session, catnos: Collection[int]) -> list[int]:
    """Those of these entries that belong to datasets in the archive."""
    found = db.scalars(select(_DATASET.c.catno).where(_DATASET.c.catno == among(catnos)))
    return sorted(filter(None, found))


def check_not_archived(db: Session, entry: Entry) -> None:
    if is_archived(db, entry):
        raise ConflictError(refusal_for(entry.catno))


def check_change(db: Session, change: int, catnos: Collection[int]) -> None:
    """Refuse a change to archived entries unless the archive makes it. Every save calls this."""
    if catnos and (found := archived_among(db, catnos)):
        action = db.scalar(select(ChangeRow.action).where(ChangeRow.id == change))
        if action not in _ALLOWED:
            raise ConflictError(refusal_for(found[0]))


def refusal_for(catno: int) -> str:
    """The message that says why an archived entry cannot be changed here."""
    return _(
        "Entry %(catno)s is an archived dataset. It is reviewed, corrected and deleted in the "
        "archive, version by version.",
        catno=catno,
    )
