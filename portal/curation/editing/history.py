"""An entry's revisions, with who made each and when."""

import datetime as dt
from dataclasses import dataclass

from sqlalchemy import select, union_all
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.document import record_of
from portal.catalog.models import ChangeRow, EntryRow, RevisionRow
from portal.core.errors import NotFoundError
from portal.formats.record import MAX_CATNO, Record, Status


@dataclass(frozen=True, slots=True)
class Revision:
    """One saved state of an entry."""

    revision: int
    status: Status
    record: Record
    at: dt.datetime
    by: str
    action: str
    note: str


def revisions(db: Session, catno: int, first: int, last: int) -> list[Revision]:
    """List the revisions from `first` to `last`, newest first."""
    states = union_all(
        *(
            select(table.revision, table.status, table.record, table.changed).where(
                table.catno == catno, table.revision.between(first, last)
            )
            for table in (EntryRow, RevisionRow)
        )
    ).subquery()
    acts = (ChangeRow.at, ChangeRow.by, ChangeRow.action, ChangeRow.note)
    chosen = select(states.c.revision, states.c.status, states.c.record, *acts)
    chosen = chosen.join(ChangeRow, ChangeRow.id == states.c.changed)
    return [
        Revision(**{**row._asdict(), "record": record_of(row.record)})
        for row in db.execute(chosen.order_by(states.c.revision.desc()))
    ]


def revision_of(db: Session, catno: int, number: int) -> Revision:
    if 0 < number <= MAX_CATNO and (found := revisions(db, catno, number, number)):
        return found[0]
    raise NotFoundError(
        _("Entry %(catno)s has no revision %(number)s.", catno=catno, number=number)
    )
