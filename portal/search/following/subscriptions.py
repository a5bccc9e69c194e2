"""Asking to follow a search, confirming that, and leaving."""

import datetime as dt
import secrets
from dataclasses import replace
from urllib.parse import urlencode

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.catalog.models import ChangeRow
from portal.core.accounts.rate_limits import throttle
from portal.core.accounts.tokens import digest
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.core.mail.addresses import link_to, mail_address
from portal.core.mail.outbox import discard_mail_to, send_mail
from portal.search.following.models import SubscriptionRow
from portal.search.parameters import query_parameters
from portal.search.query import Query

LIFETIME = dt.timedelta(days=2)
# Requests for one mailbox in a day, and in an hour from one client and in all.
FOR_MAILBOX, FROM_ADDRESS, IN_ALL = 5, 10, 200
MAX_FOLLOWED = 20
MAX_TITLE = 150
# No role, so nobody can read these messages in the outbox and use their links.
AUDIENCE = "follower"


def public_parameters(query: Query) -> list[tuple[str, str]]:
    """What is followed of a search: neither its order, nor the statuses that staff may ask for."""
    return query_parameters(replace(query, statuses=(), sort="fit"))


def ask(db: Session, email: str, query: Query, title: str, client: str) -> None:
    """Mail a link to confirm with.

    The answer is the same for an address that follows already, and the message quotes nothing
    that was typed, so it cannot carry a stranger's words.
    """
    if not settings().smtp_url:
        raise BadInputError(_("This portal does not send email. Use the feed instead."), "email")
    email, hour = mail_address(email), dt.timedelta(hours=1)
    throttle(f"follow from {client}", FROM_ADDRESS, hour)
    throttle(f"follow {_mailbox(email)}", FOR_MAILBOX, dt.timedelta(days=1))
    throttle("follow", IN_ALL, hour)
    token = secrets.token_urlsafe(32)
    db.add(
        SubscriptionRow(
            email=email.lower(),
            parameters=urlencode(public_parameters(query)),
            title=title[:MAX_TITLE],
            digest=digest(token),
            key=secrets.token_urlsafe(32),
        )
    )
    text = _(
        "Someone asked for email to this address when a search finds new entries. To see the "
        "search and confirm, open this link within two days:\n\n%(link)s\n\n"
        "If it was not you, do nothing. Your address will then be deleted.\n",
        link=link_to(f"/follow/confirm/{token}"),
    )
    subject = _("Confirm that you want to follow a search of %(site)s", site=settings().site_name)
    send_mail(db, email, subject, text, audience=AUDIENCE)


def asked(db: Session, token: str) -> SubscriptionRow:
    """The subscription that a confirmation link is for."""
    is_live = SubscriptionRow.asked_at > func.now() - LIFETIME
    found = db.scalar(select(SubscriptionRow).filter_by(digest=digest(token)).where(is_live))
    if found is None:
        raise NotFoundError(_("This link has been used or has expired. Ask for a new one."))
    return found


def confirm(db: Session, token: str) -> SubscriptionRow:
    """Start the mail from now on. To confirm twice, or the same search again, adds nothing."""
    email = asked(db, token).email
    db.execute(select(func.pg_advisory_xact_lock(func.hashtext(f"graticule: follow {email}"))))
    row, others = asked(db, token), followed_by(db, email)
    if same := next((each for each in others if each.parameters == row.parameters), None):
        return same
    if len(others) >= MAX_FOLLOWED:
        raise ConflictError(
            _("One address can follow up to %(most)s searches. Leave one first.", most=MAX_FOLLOWED)
        )
    row.position = last_position(db)
    return row


def followed_by(db: Session, email: str) -> list[SubscriptionRow]:
    chosen = select(SubscriptionRow).filter_by(email=email).order_by(SubscriptionRow.id)
    return list(db.scalars(chosen.where(SubscriptionRow.position.is_not(None))))


def of_key(db: Session, key: str) -> SubscriptionRow | None:
    return db.scalar(select(SubscriptionRow).filter_by(key=key))


def leave(db: Session, key: str, *, everything: bool = False) -> None:
    """End a subscription, or all of its address. One that has ended already is no fault."""
    if not (row := of_key(db, key)):
        return
    email = row.email
    ended = delete(SubscriptionRow).filter_by(email=email)
    db.execute(ended if everything else ended.filter_by(parameters=row.parameters))
    if not db.scalar(select(SubscriptionRow.id).filter_by(email=email).limit(1)):
        discard_mail_to(db, email, AUDIENCE)


def expire(db: Session) -> None:
    """Delete the addresses that were not confirmed in time."""
    is_old = SubscriptionRow.asked_at < func.now() - LIFETIME
    db.execute(delete(SubscriptionRow).where(SubscriptionRow.position.is_(None), is_old))


def last_position(db: Session) -> int:
    return db.scalar(select(func.max(ChangeRow.position))) or 0


def _mailbox(email: str) -> str:
    """Without the capitals, dots and +tag that many mail servers ignore."""
    local, _mark, domain = email.lower().rpartition("@")
    return f"{local.partition('+')[0].replace('.', '')}@{domain}"
