"""Delivering what is in the outbox."""

import datetime as dt

from sqlalchemy import delete, func
from sqlalchemy.orm import Session

from config import settings
from portal.core.errors import UnavailableError
from portal.core.jobs.models import MailRow
from portal.core.jobs.queue import task
from portal.core.jobs.runner import LONGEST_WAIT
from portal.core.mail.smtp import RefusedError, send_message

KEPT = dt.timedelta(days=30)


@task("mail.deliver", lane="mail", attempts=KEPT // LONGEST_WAIT)
def deliver(db: Session, number: int) -> None:
    """Send one message from the outbox, and delete it there."""
    mail = db.get(MailRow, number, with_for_update=True)
    if mail is None or not settings().smtp_url:
        return
    try:
        send_message(mail.message, mail.recipient)
    except RefusedError as error:
        mail.error = str(error)
    except UnavailableError as error:
        mail.error = f"{error} It will be tried again."
        db.commit()
        raise
    else:
        db.delete(mail)


@task("mail.forget", every=dt.timedelta(days=1))
def forget_old_mail(db: Session) -> None:
    """Delete messages that have waited too long."""
    db.execute(delete(MailRow).where(MailRow.made_at < func.now() - KEPT))
