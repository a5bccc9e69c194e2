"""Deleting stale drafts: those never released and long untouched, after notice by email.

Left alone are imported drafts, whatever waits for an officer or for a date, and what is held back
on purpose because it is confidential or classified.
"""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session, aliased

from phrases import gettext as _
from portal.catalog.entries import load
from portal.catalog.models import ChangeRow, EntryRow
from portal.catalog.permissions import require
from portal.catalog.saving import save
from portal.core.accounts.roles import ADMINISTRATOR
from portal.core.accounts.users import User, find_user, users_with
from portal.core.clock import today
from portal.core.mail.outbox import send_mail
from portal.curation.signoff import emails, events
from portal.curation.signoff.models import ReviewEventRow, ReviewRow
from portal.curation.signoff.policy import current_policy
from portal.curation.signoff.queues import IMPORTED
from portal.formats.record import Entry


@dataclass(frozen=True, slots=True)
class Notice:
    """A notice that a draft will be deleted on a given day."""

    catno: int
    # The first day on which it may be deleted.
    due: dt.date


def delete_stale(db: Session) -> None:
    """Delete the drafts whose notice has run out, and give notice for newly stale ones."""
    policy = current_policy(db)
    if not policy.stale_days:
        return
    for notice in notices(db):
        if notice.due <= today():
            _delete(db, notice)
            db.commit()
    _give_notice(db, policy.stale_days, today() + dt.timedelta(policy.notice_days))


def notices(db: Session, catnos: list[int] | None = None) -> list[Notice]:
    """List the notices still in force: those whose entry has not been touched since."""
    later = aliased(ReviewEventRow)
    since = select(later.id).where(later.catno == EntryRow.catno, later.id > ReviewEventRow.id)
    warned = (
        select(EntryRow.catno, ReviewEventRow.note)
        .join(ReviewEventRow, ReviewEventRow.catno == EntryRow.catno)
        .where(ReviewEventRow.action == "warned", ReviewEventRow.revision == EntryRow.revision)
        .where(~since.exists())
    )
    if catnos is not None:
        warned = warned.where(EntryRow.catno.in_(catnos))
    rows = db.execute(warned.order_by(EntryRow.catno)).all()
    if not rows or not current_policy(db).stale_days:
        return []
    return [Notice(catno, dt.date.fromisoformat(due)) for catno, due in rows]


def keep(db: Session, user: User, catno: int) -> None:
    """Cancel a draft's notice, and restart its count of days."""
    entry = load(db, catno, lock=True)
    require(db, user, "submit-entry", entry)
    if notices(db, [catno]):
        events.log(db, [entry], "kept", user.name)


def _stale(days: int) -> Select[*tuple[Any, ...]]:
    changed, before = aliased(ChangeRow), func.now() - dt.timedelta(days)
    turned = select(ReviewEventRow.id).where(
        ReviewEventRow.catno == EntryRow.catno, ReviewEventRow.at > before
    )
    waiting = select(ReviewRow.catno).where(
        ReviewRow.catno == EntryRow.catno, ReviewRow.stage != "returned"
    )
    ahead = [
        func.coalesce(EntryRow.record[name].astext, "") <= today().isoformat()
        for name in ("classified_until", "released")
    ]
    return (
        select(EntryRow.catno, EntryRow.revision)
        .join(ChangeRow, ChangeRow.id == EntryRow.entered)
        .join(changed, changed.id == EntryRow.changed)
        .where(EntryRow.status == "draft", EntryRow.first_published.is_(None), ~IMPORTED)
        .where(changed.at < before, ~turned.exists(), ~waiting.exists())
        .where(~EntryRow.record.has_key("confidential"), *ahead)
        .order_by(EntryRow.catno)
    )


def _give_notice(db: Session, days: int, due: dt.date) -> None:
    """One letter for each person. An entry that nobody can be told about is left alone."""
    warned = {notice.catno for notice in notices(db)}
    letters_to: defaultdict[str, list[Entry]] = defaultdict(list)
    for catno, revision in db.execute(_stale(days)).all():
        if catno in warned or (entry := load(db, catno, lock=True)).revision != revision:
            continue
        initiator = find_user(db, entry.entered_by)
        told = [initiator] if emails.can_be_emailed(initiator) else users_with(db, ADMINISTRATOR)
        addresses = {user.email for user in told if user and user.email}
        for address in addresses:
            letters_to[address].append(entry)
        if addresses:
            events.log(db, [entry], "warned", events.SYSTEM, due.isoformat())
    subject = _("Unreleased drafts will be deleted on %(day)s", day=due)
    opening = _(
        "These drafts have not been changed for %(days)s days. To keep one, change it or press"
        " “Keep it” on its page. A deleted entry can be restored.",
        days=days,
    )
    for address, entries in letters_to.items():
        send_mail(
            db, address, subject, "\n".join([opening, "", *map(emails.title_and_link, entries)])
        )


def _delete(db: Session, notice: Notice) -> None:
    entry = load(db, notice.catno, lock=True)
    if notices(db, [entry.catno]) != [notice]:
        return
    by, catno = events.SYSTEM, entry.catno
    save(db, entry.record, by=by, action="culled", status="deleted", catno=catno)
    events.log(db, [entry], "culled", by)
    subject = f"Entry {catno} was deleted as a stale draft"
    emails.notify_initiator(db, entry, by, subject, "You can restore it from its page.")
