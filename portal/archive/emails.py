"""Mail about the archive. It is in English, since the recipient's language is not known."""

from sqlalchemy.orm import Session

from portal.archive.downloads import Taken, downloader_emails
from portal.archive.models import ApplicantRow, DatasetRow, VersionRow
from portal.archive.names import named_versions
from portal.catalog.permissions import RULES
from portal.core.accounts.users import find_user, users_with
from portal.core.mail.addresses import link_to
from portal.core.mail.outbox import send_mail

_WHY = "You get this because you downloaded the data while signed in."


def ask_for_approval(db: Session, applicant: ApplicantRow) -> None:
    """Asks those who approve contributors to decide on an applicant."""
    who = ", ".join(filter(None, (applicant.full_name, applicant.agency, applicant.email)))
    text = f"{who} would like to publish:\n\n{applicant.purpose}\n\n{link_to('/staff/archive')}"
    for user in users_with(db, *RULES["approve-contributor"].roles or ()):
        _tell_user(db, user.name, f"{applicant.full_name} asks to contribute", text)


def notify_applicant(db: Session, applicant: ApplicantRow) -> None:
    """Tells an applicant whether they were approved."""
    if applicant.state == "approved":
        subject, text = "You can now contribute", f"Deposit your data at {link_to('/deposits')}"
    else:
        subject, text = "Your request to contribute was declined", "Your account stays as it is."
    _tell_user(db, applicant.account, subject, text)


def ask_reviewers(db: Session, version: VersionRow) -> None:
    """Asks the reviewers to look at a submitted version."""
    text = f"{version.by} has submitted “{_title(version)}” to the archive.\n\n{_page(version)}"
    for user in users_with(db, *RULES["review-deposit"].roles or ()):
        if user.email and user.name not in (version.by, version.dataset.owner):
            send_mail(db, user.email, f"To review: {_title(version)}", text)


def notify_of_verdict(db: Session, version: VersionRow) -> None:
    """Tells the contributor that a version was published, sent back or rejected."""
    verdict = {"published": "Published", "draft": "Sent back", "rejected": "Rejected"}
    said = version.reason or f"Its persistent name is {version.name}."
    subject = f"{verdict[version.state]}: {_title(version)}"
    _tell_user(db, version.by, subject, f"{said}\n\n{_page(version)}")


def notify_of_correction(db: Session, version: VersionRow) -> None:
    """Tells those who downloaded an earlier version that there is a new one."""
    earlier = [each for each in named_versions(version.dataset) if each is not version]
    text = (
        f"“{_title(version)}” has a new version, number {version.number}.\n\n"
        f"{version.changes}\n\n{_page(version)}\n\n{_WHY}"
    )
    for address in downloader_emails(db, earlier):
        send_mail(db, address, f"Corrected: {_title(version)}", text)


def notify_of_anomaly(db: Session, version: VersionRow) -> None:
    """Tells the contributor, and those who downloaded a version, of an anomaly in it."""
    subject = f"Anomaly: {_title(version)}"
    text = (
        f"An anomaly has been reported in version {version.number}.\n\n"
        f"{version.quality_note}\n\n{_page(version)}"
    )
    for address in downloader_emails(db, [version]):
        send_mail(db, address, subject, f"{text}\n\n{_WHY}")
    _tell_user(db, version.dataset.owner, subject, text)


def notify_of_deletion(db: Session, version: VersionRow) -> None:
    """Tells the contributor, and those who downloaded a version, that it was deleted."""
    subject = f"Deleted: {_title(version)}"
    text = f"Version {version.number} was deleted.\n\n{version.reason}\n\n{_page(version)}"
    for address in downloader_emails(db, [version]):
        send_mail(db, address, subject, f"{text}\n\n{_WHY}")
    if version.deleted_by != version.dataset.owner:
        _tell_user(db, version.dataset.owner, subject, text)


def notify_of_downloads(db: Session, dataset: DatasetRow, taken: list[Taken]) -> None:
    """Sends a contributor the latest lines of the download log."""
    lines = [
        f"{download.at:%Y-%m-%d %H:%M %Z}  version {version.number}, "
        f"{download.file or 'the bundle'}: "
        + ((account.full_name or account.name) if account else "a visitor")
        for download, version, account in taken
    ]
    text = "\n".join([*lines, "", link_to(f"/archive/{dataset.name}/downloads")])
    _tell_user(db, dataset.owner, f"Downloaded: {_title(taken[0][1])}", text)


def _tell_user(db: Session, name: str | None, subject: str, text: str) -> None:
    if name and (user := find_user(db, name)) and user.email and not user.disabled:
        send_mail(db, user.email, subject, text)


def _title(version: VersionRow) -> str:
    return str(version.record["title"])


def _page(version: VersionRow) -> str:
    return link_to(f"/archive/{version.name}" if version.name else f"/deposits/{version.id}")
