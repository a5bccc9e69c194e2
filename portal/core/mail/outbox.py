"""The transactional outbox: mail is stored with the change that causes it, and sent by a job."""

import email
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import cast

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import NotFoundError
from portal.core.jobs.models import JobRow, MailRow
from portal.core.mail.addresses import mail_address
from portal.core.mail.smtp import POLICY, sender
from portal.core.mail.tasks import deliver

# The audience of a message that nobody but its recipient may read.
NOBODY = ""
MAX_HEADER = 200


@dataclass(frozen=True, slots=True)
class Attachment:
    """A file attached to a message."""

    name: str
    content: bytes
    media_type: str = "application/pdf"


def send_mail(
    db: Session,
    to: str,
    subject: str,
    text: str,
    attachments: Sequence[Attachment] = (),
    *,
    audience: str = "administrator",
    unsubscribe: str = "",
) -> None:
    """Queue plain text to one address. The role `audience` may read it until it is sent.

    A post to the address `unsubscribe` must end such mail (RFC 8058).
    """
    recipient, subject = mail_address(to), _header(subject)
    message = compose(recipient, subject, text, attachments)
    if unsubscribe:
        # Folding would turn a long address into encoded words, which mail programs do not follow.
        message.policy = POLICY.clone(refold_source="none")
        message.set_raw("List-Unsubscribe", f"<{unsubscribe}>")
        message["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    mail = MailRow(recipient=recipient, subject=subject, audience=audience, message=bytes(message))
    db.add(mail)
    db.flush()
    if settings().smtp_url:
        deliver.enqueue(db, mail.id)


def compose(
    to: str, subject: str, text: str, attachments: Sequence[Attachment] = ()
) -> EmailMessage:
    """Build the MIME message, without its sender."""
    message = EmailMessage(POLICY)
    message["To"] = mail_address(to)
    message["Subject"] = _header(subject)
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = make_msgid(domain=sender().domain)
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(text)
    for each in attachments:
        main, _, sub = each.media_type.partition("/")
        message.add_attachment(each.content, main, sub, filename=_header(each.name))
    return message


def discard_mail_to(db: Session, recipient: str, audience: str) -> None:
    """Delete unsent mail to a recipient, and its jobs, whose errors may name them."""
    theirs = delete(MailRow).where(MailRow.recipient == recipient, MailRow.audience == audience)
    numbers = db.scalars(theirs.returning(MailRow.id)).all()
    # A job that is running now finds its message gone, and ends.
    idle = select(JobRow.id, JobRow.arguments).where(JobRow.task == deliver.name)
    jobs = db.execute(idle.with_for_update(skip_locked=True)).all()
    ended = [job for job, arguments in jobs if arguments["args"][0] in numbers]
    db.execute(delete(JobRow).where(JobRow.id.in_(ended)))


def pending_mail(db: Session, roles: Collection[str], offset: int, limit: int) -> list[MailRow]:
    """The unsent messages that these roles may read, newest first."""
    readable = select(MailRow).where(MailRow.audience.in_(roles)).order_by(MailRow.id.desc())
    return list(db.scalars(readable.offset(offset).limit(limit)))


def count_by_audience(db: Session) -> dict[str, int]:
    counts = db.execute(select(MailRow.audience, func.count()).group_by(MailRow.audience))
    return dict(counts.all())


def latest_error(db: Session) -> str:
    """The last error of the mail server as a whole. Refusals may name a recipient."""
    errors = select(MailRow.error).where(MailRow.error.startswith("The mail server cannot"))
    return db.scalar(errors.order_by(MailRow.id.desc()).limit(1)) or ""


def find_mail(db: Session, number: int, roles: Collection[str]) -> MailRow:
    """An unsent message that these roles may read. Raises if there is none."""
    mail = row_by_id(db, MailRow, number)
    if mail is None or mail.audience not in roles:
        raise NotFoundError(_("There is no such message in the outbox. It may have been sent."))
    return mail


def contents(mail: MailRow) -> tuple[str, list[Attachment]]:
    """A message's text and attachments."""
    message = email.message_from_bytes(mail.message, policy=POLICY)
    body, *files = (part for part in message.walk() if not part.is_multipart())
    return body.get_content(), [
        Attachment(part.get_filename(""), _bytes(part), part.get_content_type()) for part in files
    ]


def _bytes(part: EmailMessage) -> bytes:
    return cast(bytes, part.get_payload(decode=True))


def _header(text: str) -> str:
    """One line, with nothing that would be decoded into other characters."""
    shown = "".join(each if each.isprintable() else " " for each in text[:MAX_HEADER])
    return " ".join(shown.split()).replace("=?", "= ?")
