"""Outsiders register, confirm their address, and are approved as contributors."""

import datetime as dt
import secrets

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.archive import emails
from portal.archive.metadata import checked_text
from portal.archive.models import ApplicantRow
from portal.catalog.permissions import may, require
from portal.core.accounts import users
from portal.core.accounts.models import AccountRow
from portal.core.accounts.rate_limits import throttle
from portal.core.accounts.roles import CONTRIBUTOR
from portal.core.accounts.tokens import digest
from portal.core.accounts.users import User
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.core.mail.addresses import link_to, mail_address
from portal.core.mail.outbox import send_mail

LIFETIME = dt.timedelta(days=2)
AN_HOUR = dt.timedelta(hours=1)
# Registrations in an hour.
FOR_MAIL_ADDRESS, FROM_ADDRESS, IN_ALL = 3, 10, 200


def register(
    db: Session, full_name: str, email: str, agency: str, purpose: str, address: str
) -> None:
    """Mails a link to confirm an address.

    The answer is the same for an address that has an account, and the mail quotes nothing.
    """
    details = users.checked_details(full_name, mail_address(email), agency)
    if not details["full_name"]:
        raise BadInputError(_("Enter your name."), "full_name")
    purpose, email = checked_text(purpose, "purpose"), details["email"]
    throttle(f"register from {address}", FROM_ADDRESS, AN_HOUR)
    throttle(f"register {email.lower()}", FOR_MAIL_ADDRESS, AN_HOUR)
    throttle("register", IN_ALL, AN_HOUR)
    if _has_account(db, email):
        text = _(
            "This address already has an account. If you have forgotten its password, choose "
            "another here:\n\n%(link)s\n",
            link=link_to("/password"),
        )
    else:
        token = secrets.token_urlsafe(32)
        db.add(ApplicantRow(state="unconfirmed", digest=digest(token), purpose=purpose, **details))
        text = _(
            "To confirm your address and choose a password, open this link within two days:"
            "\n\n%(link)s\n\nIf you did not register, ignore this message.\n",
            link=link_to(f"/register/{token}"),
        )
    send_mail(db, email, _("Your account for %(site)s", site=settings().site_name), text)


def applicant_of_link(db: Session, token: str) -> ApplicantRow:
    """Finds the applicant of a confirmation link that is unused and has not expired."""
    live = select(ApplicantRow).filter_by(digest=digest(token))
    found = db.scalar(live.where(ApplicantRow.asked_at > func.now() - LIFETIME))
    if found is None or _has_account(db, found.email):
        raise NotFoundError(_("This link has been used or has expired. Ask for a new one."))
    return found


def confirm(db: Session, token: str, name: str, password: str) -> User:
    """Creates the account, without a role. Only whoever reads the mail chooses the password."""
    users.lock_accounts(db)
    applicant = applicant_of_link(db, token)
    details = {each: getattr(applicant, each) for each in ("full_name", "email", "agency")}
    user = users.add_user(db, name, [], password=password, **details)
    db.delete(applicant)
    if applicant.purpose:
        apply(db, user, applicant.purpose)
    return user


def apply(db: Session, user: User, purpose: str) -> None:
    """Records a user's request to become a contributor."""
    users.lock_accounts(db)
    if may(db, user, "contribute") or application_of(db, user):
        raise ConflictError(_("You have already asked to contribute."))
    if not (purpose := checked_text(purpose, "purpose")):
        raise BadInputError(_("Describe the data you would like to publish."), "purpose")
    details = {"full_name": user.label, "email": user.email, "agency": user.agency}
    db.add(
        applicant := ApplicantRow(state="waiting", account=user.name, purpose=purpose, **details)
    )
    emails.ask_for_approval(db, applicant)


def application_of(db: Session, user: User) -> ApplicantRow | None:
    return db.scalar(select(ApplicantRow).filter_by(account=user.name))


def pending_applicants(db: Session) -> list[ApplicantRow]:
    """The applicants who wait for a decision."""
    return list(db.scalars(select(ApplicantRow).filter_by(state="waiting").order_by("id")))


def decide(db: Session, user: User, number: int, approved: bool) -> ApplicantRow:
    """Approves or declines an applicant."""
    require(db, user, "approve-contributor")
    users.lock_accounts(db)
    applicant = row_by_id(db, ApplicantRow, number)
    if applicant is None or applicant.state != "waiting" or not applicant.account:
        raise NotFoundError(
            _("There is no pending request with this number. It may already have been decided.")
        )
    applicant.state, applicant.decided_by = "approved" if approved else "declined", user.name
    if approved:
        roles = users.get_user(db, applicant.account).roles | {CONTRIBUTOR}
        users.change_user(db, applicant.account, roles=roles)
    emails.notify_applicant(db, applicant)
    return applicant


def expire(db: Session) -> None:
    """Deletes registrations that were not confirmed in time."""
    old = ApplicantRow.asked_at < func.now() - LIFETIME
    db.execute(delete(ApplicantRow).where(ApplicantRow.state == "unconfirmed", old))


def _has_account(db: Session, email: str) -> bool:
    same = func.lower(AccountRow.email) == email.lower()
    return bool(db.scalar(select(AccountRow.name).where(same).limit(1)))
