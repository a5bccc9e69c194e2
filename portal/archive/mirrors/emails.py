"""Mail to administrators about damaged files and failed syncs."""

import logging
from collections.abc import Sequence

from sqlalchemy.orm import Session

from portal.core.accounts.users import users_with
from portal.core.mail.outbox import send_mail

MAX_LINES = 200

log = logging.getLogger(__name__)


def notify_administrators(db: Session, subject: str, lines: Sequence[str], advice: str) -> None:
    """Mails a report to all administrators, and logs it for a site that sends no mail."""
    more = [f"… and {len(lines) - MAX_LINES:,} more lines."] if len(lines) > MAX_LINES else []
    letter = "\n".join([f"{subject}.", "", *lines[:MAX_LINES], *more, "", advice, ""])
    log.error("%s", letter)
    for user in users_with(db, "administrator"):
        if user.email:
            send_mail(db, user.email, subject, letter)
