"""Loading entries, with no visibility check. Pages and exports go through the search instead."""

from typing import Any

from sqlalchemy import Row, ScalarSelect, Select, select
from sqlalchemy.orm import Mapped, Session

from phrases import gettext as _
from portal.catalog.document import record_of
from portal.catalog.models import ChangeRow, EntryRow
from portal.core.errors import NotFoundError
from portal.formats.record import MAX_CATNO, Entry


def _of_change(column: Mapped[Any], change: Mapped[int]) -> ScalarSelect[Any]:
    """Planning a join takes longer than reading a page of entries."""
    return select(column).where(ChangeRow.id == change).correlate(EntryRow).scalar_subquery()


ENTRIES: Select[*tuple[Any, ...]] = select(
    EntryRow.catno,
    EntryRow.record,
    EntryRow.status,
    EntryRow.revision,
    EntryRow.first_published,
    _of_change(ChangeRow.at, EntryRow.entered).label("entered_at"),
    _of_change(ChangeRow.by, EntryRow.entered).label("entered_by"),
    _of_change(ChangeRow.at, EntryRow.changed).label("updated_at"),
    _of_change(ChangeRow.by, EntryRow.changed).label("updated_by"),
)
_NAMES = ENTRIES.selected_columns.keys()


def entry_of(row: Row[*tuple[Any, ...]]) -> Entry:
    """The entry that a selected row holds."""
    values: dict[str, Any] = dict(zip(_NAMES, row, strict=True), record=record_of(row.record))
    return Entry(**values)


def load(db: Session, catno: int, *, lock: bool = False) -> Entry:
    """Load an entry, or raise. With `lock`, nobody else can change it in this transaction."""
    if 0 < catno <= MAX_CATNO:
        if lock:
            db.execute(select(EntryRow.catno).where(EntryRow.catno == catno).with_for_update())
        if row := db.execute(ENTRIES.where(EntryRow.catno == catno)).first():
            return entry_of(row)
    raise no_such_entry(catno)


def no_such_entry(catno: object) -> NotFoundError:
    """The error for an entry that is missing or hidden."""
    return NotFoundError(
        _("There is no entry with the catalogue number %(catno)s.", catno=str(catno)[:30])
    )
