"""Entries out of their table, whoever may see them. Pages and exports go through the search."""

from typing import Any

from sqlalchemy import Row, Select, select
from sqlalchemy.orm import Session, aliased

from phrases import gettext as _
from portal.catalog.document import record_of
from portal.errors import NotFoundError
from portal.record import MAX_CATNO, Entry
from portal.store.models.entries import ChangeRow, EntryRow

_entered, _changed = aliased(ChangeRow), aliased(ChangeRow)

ENTRIES: Select[*tuple[Any, ...]] = (
    select(
        EntryRow.catno,
        EntryRow.record,
        EntryRow.status,
        EntryRow.revision,
        EntryRow.first_published,
        _entered.at.label("entered_at"),
        _entered.by.label("entered_by"),
        _changed.at.label("updated_at"),
        _changed.by.label("updated_by"),
    )
    .join_from(EntryRow, _entered, _entered.id == EntryRow.entered)
    .join_from(EntryRow, _changed, _changed.id == EntryRow.changed)
)


def entry_of(row: Row[*tuple[Any, ...]]) -> Entry:
    return Entry(**{**row._asdict(), "record": record_of(row.record)})


def load(db: Session, catno: int, *, lock: bool = False) -> Entry:
    """With `lock`, nobody else can change the entry until this transaction ends."""
    if 0 < catno <= MAX_CATNO:
        if lock:
            db.execute(select(EntryRow.catno).where(EntryRow.catno == catno).with_for_update())
        if row := db.execute(ENTRIES.where(EntryRow.catno == catno)).first():
            return entry_of(row)
    raise no_such_entry(catno)


def no_such_entry(catno: object) -> NotFoundError:
    return NotFoundError(
        _("There is no entry with the catalogue number %(catno)s.", catno=str(catno)[:30])
    )
