"""Jobs that mail password reset links and delete expired tokens."""

import datetime as dt

from sqlalchemy import delete, func
from sqlalchemy.orm import Session

from portal.core.accounts.authentication import reset_paths
from portal.core.accounts.models import ThrottleRow, TokenRow
from portal.core.jobs.queue import task
from portal.core.mail.outbox import NOBODY, send_mail


@task("accounts.mail-reset-link")
def mail_reset_link(db: Session, who: str, subject: str, text: str, site: str) -> None:
    """Mail a password reset link.

    A job, so that asking takes as long whether or not there is such a user.

    `text` is in the language of whoever asked, with places for {name} and {link}.
    """
    for user, path in reset_paths(db, who):
        letter = text.format(name=user.name, link=site + path)
        send_mail(db, user.email, subject, letter, audience=NOBODY)


@task("accounts.forget", every=dt.timedelta(hours=1))
def forget_expired(db: Session) -> None:
    """Delete expired tokens and rate limit counters."""
    db.execute(delete(TokenRow).where(TokenRow.expires_at < func.now()))
    db.execute(delete(ThrottleRow).where(ThrottleRow.until < func.now()))
