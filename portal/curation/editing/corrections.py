"""Corrections to released entries, which wait until someone approves or refuses them."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import orjson
from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.document import json_of, record_of
from portal.catalog.entries import load
from portal.catalog.models import EntryRow
from portal.catalog.permissions import require
from portal.catalog.prepared import Prepared
from portal.catalog.saving import save
from portal.core import clock
from portal.core.accounts.users import User
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import BadInputError, ConflictError, ForbiddenError, NotFoundError
from portal.curation.editing.diff import changed_fields, three_way_merge, with_fields_from
from portal.curation.editing.history import revision_of
from portal.curation.editing.models import CorrectionRow
from portal.curation.editing.permissions import CORRECTABLE, check_not_deleted
from portal.curation.editing.validation import check_record
from portal.curation.signoff import emails
from portal.curation.signoff.release import recheck_scheduled
from portal.formats.record import Entry, Record

State = Literal["waiting", "approved", "refused", "taken back"]

# How long the maker of a correction is shown what became of it.
NEWS_FOR = dt.timedelta(days=30)


@dataclass(frozen=True, slots=True)
class Proposal:
    """A correction, compared with the current state of its entry."""

    correction: CorrectionRow
    entry: Entry
    before: Record
    after: Record
    # Changed by someone else since the correction was offered. Approving it overwrites them.
    clashes: list[str]


def propose(db: Session, user: User, entry: Entry, record: Record, note: str) -> int:
    """Store a correction for approval, and return its number.

    Called by `service.edit`, which has checked the fields and locked the entry.
    """
    Prepared.of(record)
    document = orjson.loads(json_of(with_fields_from(Record(), record, CORRECTABLE)))
    given = {"catno": entry.catno, "by": user.name, "based_on": entry.revision, "record": document}
    # A form that is sent twice makes one correction.
    if same := db.scalar(select(CorrectionRow.id).filter_by(state="waiting", **given)):
        return same
    row = CorrectionRow(
        state="waiting", note=note, fields=changed_fields(entry.record, record), **given
    )
    db.add(row)
    db.flush()
    emails.notify_approvers(db, entry, user.name, row.id, note)
    return row.id


def load_proposal(db: Session, number: int, *, lock: bool = False) -> Proposal:
    """Load a correction with its entry, and find the fields that conflict."""
    row = row_by_id(db, CorrectionRow, number)
    if row is None:
        raise NotFoundError(_("There is no correction %(number)s.", number=number))
    entry = load(db, row.catno, lock=lock)
    db.refresh(row)
    base = revision_of(db, row.catno, row.based_on).record
    wanted = with_fields_from(base, record_of(row.record), row.fields)
    if row.state != "waiting":
        return Proposal(row, entry, base, wanted, [])
    return Proposal(row, entry, entry.record, *three_way_merge(base, wanted, entry.record))


def approve(db: Session, user: User, number: int, seen: int | None = None) -> Entry:
    """Approve a correction and apply it to the entry.

    `seen` is the revision that the approver looked at; overwriting a later change needs it.
    """
    require(db, user, "approve-correction")
    found = _waiting(db, number)
    row, entry = found.correction, found.entry
    check_not_deleted(entry)
    if found.clashes and seen != entry.revision:
        raise ConflictError(
            _("Entry %(catno)s was changed in the meantime. Look at it again.", catno=entry.catno)
        )
    check_record(db, found.after, entry)
    _decide(row, user, "approved")
    subject = f"Your correction to entry {entry.catno} was approved"
    emails.notify_user(db, row.by, entry, user.name, subject)
    if found.after == entry.record:
        return entry
    note = "; ".join(filter(None, (f"approved by {user.name}", row.note)))
    entry = save(db, found.after, by=row.by, action="corrected", note=note, catno=entry.catno)
    recheck_scheduled(db, [entry.catno], user.name)
    return entry


def refuse(db: Session, user: User, number: int, reason: str) -> None:
    require(db, user, "approve-correction")
    found = _waiting(db, number)
    row = found.correction
    if not reason.strip():
        raise BadInputError(_("Give a reason for refusing the correction."), "reason")
    _decide(row, user, "refused", reason)
    subject = f"Your correction to entry {row.catno} was refused"
    emails.notify_user(db, row.by, found.entry, user.name, subject, reason)


def retract(db: Session, user: User, number: int) -> None:
    """Let the author of a correction withdraw it."""
    row = _waiting(db, number).correction
    if row.by != user.name:
        raise ForbiddenError(_("Only the person who proposed a correction may withdraw it."))
    _decide(row, user, "taken back")


def pending(
    db: Session, catno: int | None = None, limit: int = 200
) -> list[tuple[CorrectionRow, str]]:
    """List the corrections that await approval, oldest first, with their entries' titles."""
    chosen = _titled(CorrectionRow.state == "waiting", EntryRow.status != "deleted")
    if catno:
        chosen = chosen.where(CorrectionRow.catno == catno)
    return [
        (row, title) for row, title in db.execute(chosen.order_by(CorrectionRow.id).limit(limit))
    ]


def proposed_by(db: Session, user: User, limit: int = 20) -> list[tuple[CorrectionRow, str]]:
    """List a user's pending and recently decided corrections, newest first."""
    is_news = (CorrectionRow.state == "waiting") | (
        (CorrectionRow.state != "taken back") & (CorrectionRow.decided_at > func.now() - NEWS_FOR)
    )
    chosen = _titled(CorrectionRow.by == user.name, is_news).order_by(CorrectionRow.id.desc())
    return [(row, title) for row, title in db.execute(chosen.limit(limit))]


def _titled(*tests: ColumnElement[bool]) -> Select[CorrectionRow, str]:
    both = select(CorrectionRow, EntryRow.record["title"].astext)
    return both.join(EntryRow, EntryRow.catno == CorrectionRow.catno).where(*tests)


def _waiting(db: Session, number: int) -> Proposal:
    found = load_proposal(db, number, lock=True)
    if (row := found.correction).state != "waiting":
        raise ConflictError(
            _(
                "The correction has already been %(state)s by %(decided_by)s.",
                state=_(row.state),
                decided_by=row.decided_by,
            )
        )
    return found


def _decide(row: CorrectionRow, user: User, state: State, reason: str = "") -> None:
    row.state, row.decided_by, row.reason = state, user.name, reason
    row.decided_at = clock.now()
