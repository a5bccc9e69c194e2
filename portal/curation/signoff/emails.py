"""Mail to whoever must act next, and to an entry's initiator."""

from collections.abc import Iterable

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.permissions import RULES
from portal.core.accounts.users import User, find_user, users_with
from portal.core.mail.addresses import link_to
from portal.core.mail.language import in_english
from portal.core.mail.outbox import send_mail
from portal.curation.signoff.release_checks import missing_signoffs, release_action
from portal.curation.signoff.state import SignOffState
from portal.formats.record import Entry


@in_english
def notify_officers(db: Session, state: SignOffState, by: str) -> None:
    """Email the officers whose sign-off is missing, or else those who can release the entry."""
    entry = state.entry
    if steps := missing_signoffs(state):
        subject = _("Entry %(catno)s is waiting for your sign-off", catno=entry.catno)
        actions = [f"sign-{step}" for step in steps]
    else:
        subject = _("Entry %(catno)s is ready for release", catno=entry.catno)
        actions = [release_action(entry.record)]
    officers = {user.name: user for action in actions for user in _first_in_line(db, action)}
    _send(db, officers.values(), by, subject, entry, "")


def notify_initiator(db: Session, entry: Entry, by: str, subject: str, text: str = "") -> None:
    notify_user(db, entry.entered_by, entry, by, subject, text)


@in_english
def notify_of_withdrawal(db: Session, entry: Entry, by: str, reason: str) -> None:
    subject = _("Entry %(catno)s has been withdrawn", catno=entry.catno)
    notify_initiator(db, entry, by, subject, reason)


@in_english
def notify_approvers(db: Session, entry: Entry, by: str, number: int, note: str) -> None:
    subject = _("A correction to entry %(catno)s is waiting for approval", catno=entry.catno)
    text = f"{by}: {note}" if note else _("Proposed by %(name)s.", name=by)
    link = link_to(f"/staff/corrections/{number}")
    _send(db, _first_in_line(db, "approve-correction"), by, subject, entry, f"{text}\n{link}")


def notify_user(
    db: Session, name: str, entry: Entry, by: str, subject: str, text: str = ""
) -> None:
    user = find_user(db, name)
    _send(db, [user] if user else [], by, subject, entry, text)


def title_and_link(entry: Entry) -> str:
    return f"{entry.record.title}\n{link_to(f'/staff/entries/{entry.catno}')}\n"


def can_be_emailed(user: User | None) -> bool:
    return bool(user and user.email and not user.disabled)


def _first_in_line(db: Session, action: str) -> list[User]:
    """Those whose own job it is, or failing them whoever else may do it."""
    return next(filter(None, (users_with(db, role) for role in RULES[action].roles or ())), [])


def _send(
    db: Session, users: Iterable[User], by: str, subject: str, entry: Entry, text: str
) -> None:
    letter = "\n\n".join(filter(None, [f"{subject}.", text, title_and_link(entry)]))
    for user in users:
        if can_be_emailed(user) and user.name != by:
            send_mail(db, user.email, subject, letter)
