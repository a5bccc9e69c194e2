"""Releasing, scheduling and withdrawing entries. Users have no other way to do so."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.change_log import begin_change
from portal.catalog.entries import load
from portal.catalog.models import EntryRow
from portal.catalog.permissions import require
from portal.catalog.saving import Version, save_all
from portal.core.accounts.users import User
from portal.core.clock import today
from portal.core.errors import BadInputError, ConflictError
from portal.curation.signoff import emails, events
from portal.curation.signoff.models import ReviewRow
from portal.curation.signoff.release_checks import blockers, release_action, self_release_blocker
from portal.curation.signoff.review import (
    OPEN,
    add_signatures,
    checked_reason,
    describe_stage,
    lock_unchanged,
    unpublish,
)
from portal.curation.signoff.state import SignOffState, signoff_state
from portal.formats.record import Entry, Record

# What the sales centre settles as it signs.
TERMS = ("price", "tax", "available")


def release(
    db: Session,
    user: User,
    catno: int,
    revision: int,
    on: dt.date | None = None,
    terms: Mapping[str, Any] | None = None,
) -> SignOffState:
    """Release an entry, or schedule its release.

    For a product this is the sales centre's sign-off. `on` replaces its release date.
    """
    entry = load(db, catno)
    require(db, user, release_action(entry.record), entry)
    now = lock_unchanged(db, catno, revision, *OPEN, "scheduled")
    record = replace(now.entry.record, released=on or now.entry.record.released)
    if terms:
        require(db, user, "set-price")
        record = replace(record, **{name: terms[name] for name in TERMS if name in terms})
    now = replace(now, entry=replace(now.entry, record=record))
    if now.stage == "scheduled" and record == entry.record and not is_due(record):
        raise ConflictError(describe_stage(now))
    check_release(db, user, now)
    release_all(db, [now.entry], user.name)
    after = signoff_state(db, load(db, catno))
    _announce(db, after.entry, user.name)
    return after


def check_release(db: Session, user: User, now: SignOffState) -> None:
    entry = now.entry
    require(db, user, release_action(entry.record), entry)
    found = blockers(db, now, max(entry.record.released or today(), today()))
    if reasons := " ".join(filter(None, [*found, self_release_blocker(db, user, entry)])):
        raise BadInputError(reasons)


def release_all(db: Session, entries: Sequence[Entry], by: str, note: str = "") -> None:
    """Release entries that the caller has locked and checked. Those dated ahead are scheduled."""
    add_signatures(db, [entry for entry in entries if entry.record.product], "sales", by)
    _publish(db, [entry for entry in entries if is_due(entry.record)], by, note)
    if later := [entry for entry in entries if not is_due(entry.record)]:
        change = begin_change(db, by, "scheduled for release", note)
        save_all(db, change, [Version(entry.record, catno=entry.catno) for entry in later])
        for entry in later:
            events.set_stage(db, [entry], "scheduled", by, str(entry.record.released))


def release_imported(db: Session, entries: Sequence[Entry], by: str, note: str) -> None:
    """Release entries as `import --publish` does, so that later imports still update them."""
    versions = [Version(entry.record, "published", entry.catno) for entry in entries]
    save_all(db, begin_change(db, by, "released", note), versions)
    events.log(db, entries, "published", by, note)


def withdraw(db: Session, user: User, catno: int, revision: int, reason: str) -> None:
    """Withdraw a public entry, or cancel its scheduled release."""
    entry = load(db, catno)
    require(db, user, release_action(entry.record), entry)
    now = lock_unchanged(db, catno, revision, "published", "scheduled")
    reason = checked_reason(reason)
    withdraw_all(db, [now.entry], user.name, reason)
    if now.stage == "published":
        emails.notify_of_withdrawal(db, entry, user.name, reason)


def withdraw_all(db: Session, entries: Sequence[Entry], by: str, reason: str) -> None:
    """Withdraw public or scheduled entries that the caller has locked and checked."""
    unpublish(db, [entry for entry in entries if entry.status == "published"], by, reason)
    _call_off(db, [entry for entry in entries if entry.status != "published"], by, reason)


def release_due(db: Session) -> None:
    """Release the scheduled entries whose day has come.

    Each is checked again, since it may have changed while it waited.
    """
    waiting = ReviewRow.stage == "scheduled"
    day = EntryRow.record["released"].astext
    due = select(ReviewRow.catno).join(EntryRow, EntryRow.catno == ReviewRow.catno)
    due = due.where(waiting, day.is_(None) | (day <= today().isoformat()))
    for catno in db.scalars(due.order_by(ReviewRow.catno)).all():
        now = signoff_state(db, load(db, catno, lock=True))
        entry = now.entry
        if now.stage != "scheduled":
            db.execute(delete(ReviewRow).where(waiting, ReviewRow.catno == catno))
        elif reasons := _why_not_after_all(db, now):
            _call_off(db, [entry], events.SYSTEM, reasons)
            subject = _("Entry %(catno)s was not released as scheduled", catno=catno)
            emails.notify_initiator(db, entry, events.SYSTEM, subject, reasons)
            emails.notify_officers(db, now, events.SYSTEM)
        elif is_due(entry.record):
            _publish(db, [entry], events.SYSTEM, _("As scheduled by %(name)s.", name=now.by))
            _announce(db, load(db, catno), events.SYSTEM)
        db.commit()


def recheck_scheduled(db: Session, catnos: Sequence[int], by: str) -> None:
    """After a change, call off each scheduled release that could no longer happen, and say so."""
    scheduled = select(ReviewRow.catno, ReviewRow.by).filter_by(stage="scheduled")
    for catno, scheduler in db.execute(scheduled.where(ReviewRow.catno.in_(catnos))).all():
        now = signoff_state(db, load(db, catno))
        entry = now.entry
        is_deleted = entry.status == "deleted"
        reasons = _("It is deleted.") if is_deleted else _why_not_after_all(db, now)
        if entry.status == "published" or not reasons:
            continue
        _call_off(db, [entry], by, reasons)
        subject = f"The scheduled release of entry {catno} was called off"
        for name in dict.fromkeys([entry.entered_by, scheduler]):
            emails.notify_user(db, name, entry, events.SYSTEM, subject, reasons)
        if not is_deleted:
            emails.notify_officers(db, now, by)


def is_due(record: Record) -> bool:
    return not record.released or record.released <= today()


def _why_not_after_all(db: Session, now: SignOffState) -> str:
    found = blockers(db, now, max(now.entry.record.released or today(), today()))
    if "sales" in now.missing:
        found.append(_("The sales centre has not signed the current version."))
    if not now.entry.record.released:
        found.append(_("Its release date was removed."))
    return " ".join(found)


def _publish(db: Session, entries: Sequence[Entry], by: str, note: str) -> None:
    if not entries:
        return
    versions = [Version(_dated(entry.record), "published", entry.catno) for entry in entries]
    save_all(db, begin_change(db, by, "released", note), versions)
    events.set_stage(db, entries, "published", by, note)


def _dated(record: Record) -> Record:
    return replace(record, released=record.released or today()) if record.product else record


def _call_off(db: Session, entries: Sequence[Entry], by: str, reason: str) -> None:
    events.remove_signoffs(db, entries, "sales", by)
    events.set_stage(db, entries, "submitted", by, reason)


def _announce(db: Session, entry: Entry, by: str) -> None:
    if entry.status == "published":
        subject = f"Entry {entry.catno} is now public"
        emails.notify_initiator(db, entry, by, subject)
