"""Purging financial codes from released entries at the end of each financial year.

An entry that is still on its way to the sales centre keeps its code.
"""

import calendar
import datetime as dt
import re
from dataclasses import replace

from sqlalchemy import Select, delete, func, select, union, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.catalog.change_log import begin_change
from portal.catalog.document import record_of
from portal.catalog.models import ConflictRow, EntryRow, FormerOriginRow, OriginRow, RevisionRow
from portal.catalog.saving import Version, save_all
from portal.core.clock import today
from portal.curation.batches.models import BatchItemRow, BatchRow
from portal.curation.signoff.events import SYSTEM
from portal.curation.signoff.models import PurgeRow
from portal.curation.signoff.policy import current_policy

CODE = "financial_code"
PURGED = "purged of its financial code"
_AT_A_TIME = 500


def purge_if_due(db: Session) -> None:
    if not (month := current_policy(db).year_end_month):
        return
    year_end = last_year_end(month, today())
    # Turning it on never reaches back to a year that had already ended.
    was_on = current_policy(db, year_end).year_end_month == month
    if was_on and not db.get(PurgeRow, year_end):
        count = purge(db, SYSTEM, year_end)
        db.execute(insert(PurgeRow).values(year_end=year_end, entries=count))


def last_year_end(month: int, day: dt.date) -> dt.date:
    """Return the last end of a financial year before `day`."""
    year = day.year if day.month > month else day.year - 1
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def next_year_end(db: Session) -> dt.date | None:
    """Return the year end that triggers the next purge, or None if purges are off."""
    if not (month := current_policy(db).year_end_month):
        return None
    year = last_year_end(month, today()).year + 1
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def count_purgeable(db: Session) -> int:
    return db.scalar(select(func.count()).select_from(_purgeable(today()).subquery())) or 0


def purge(db: Session, by: str, until: dt.date) -> int:
    """Erase the codes of entries released by `until`, and from their history.

    Commits as it goes.
    """
    catnos = db.scalars(_purgeable(until)).all()
    for start in range(0, len(catnos), _AT_A_TIME):
        _purge(db, by, list(catnos[start : start + _AT_A_TIME]))
        db.commit()
    pending = select(BatchItemRow.batch).where(BatchItemRow.outcome == "pending")
    orders = update(BatchRow).where(BatchRow.order["field"].astext == CODE)
    emptied = BatchRow.order.concat(func.jsonb_build_object("value", "…"))
    db.execute(orders.where(BatchRow.id.not_in(pending)).values(order=emptied))
    return len(catnos)


def _purgeable(until: dt.date) -> Select[int]:
    coded = union(
        select(EntryRow.catno).where(EntryRow.record.has_key(CODE)),
        select(RevisionRow.catno).where(RevisionRow.record.has_key(CODE)),
    )
    chosen = select(EntryRow.catno).where(EntryRow.first_published <= until)
    return chosen.where(EntryRow.catno.in_(coded)).order_by(EntryRow.catno)


def _purge(db: Session, by: str, catnos: list[int]) -> None:
    rows = select(EntryRow.catno, EntryRow.record).where(EntryRow.catno.in_(catnos))
    versions = [
        Version(replace(record_of(document), financial_code=""), catno=catno)
        for catno, document in db.execute(rows.order_by(EntryRow.catno).with_for_update())
        if CODE in document
    ]
    if versions:
        save_all(db, begin_change(db, by, PURGED), versions)
    earlier = (RevisionRow.catno.in_(catnos), RevisionRow.record.has_key(CODE))
    codes = select(RevisionRow.catno, RevisionRow.record[CODE].astext).where(*earlier).distinct()
    for catno, code in db.execute(codes).all():
        if (origin := db.get(OriginRow, catno)) and code:
            origin.original = re.sub(
                rf"(?<![\w.-]){re.escape(code)}(?![\w.-])", "", origin.original
            )
    db.execute(delete(FormerOriginRow).where(FormerOriginRow.catno.in_(catnos)))
    db.execute(delete(ConflictRow).where(ConflictRow.catno.in_(catnos), ConflictRow.field == CODE))
    bases = update(OriginRow).where(OriginRow.catno.in_(catnos))
    db.execute(bases.values(record=OriginRow.record.op("-")(CODE)))
    db.execute(update(RevisionRow).where(*earlier).values(record=RevisionRow.record.op("-")(CODE)))
