"""Review by a second person, and the one path by which a version is published."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from config import DOI_PREFIX, SettingError, settings
from phrases import gettext as _
from portal.archive import emails
from portal.archive.deposits import check_not_mirrored, find_deposit, lock_dataset
from portal.archive.entries import log_public_change, sync_entry
from portal.archive.files import check_unpublished
from portal.archive.metadata import QUALITIES, checked_text
from portal.archive.models import VersionRow
from portal.archive.names import mint_name
from portal.catalog.permissions import may, require
from portal.core import clock
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError, ForbiddenError


def pending_reviews(db: Session) -> list[VersionRow]:
    """The submitted versions, oldest first."""
    submitted = select(VersionRow).filter_by(state="submitted").order_by(VersionRow.submitted_at)
    return list(db.scalars(submitted))


def may_review(db: Session, user: User | None, version: VersionRow) -> bool:
    """Whether the user may review a version. Nobody reviews their own."""
    is_other = user is not None and user.name not in (version.by, version.dataset.owner)
    return is_other and not version.dataset.origin and may(db, user, "review-deposit")


def submission_stamp(version: VersionRow) -> str:
    """A token for optimistic locking, which changes each time that a deposit is submitted."""
    return f"{version.submitted_at.timestamp():.6f}" if version.submitted_at else ""


def lock_submission(db: Session, user: User, number: int, stamp: str) -> VersionRow:
    """Finds and locks a submitted version, if it is still the one that the reviewer saw."""
    _lock_for_review(db, user, find_deposit(db, user, number))
    version = find_deposit(db, user, number)
    if version.state != "submitted" or stamp != submission_stamp(version):
        raise ConflictError(_("It was changed or decided in the meantime. Look at it again."))
    return version


def accept(db: Session, user: User, version: VersionRow, quality: str, note: str = "") -> None:
    """Publishes a reviewed version with a QA/QC status, and tells its contributor."""
    _set_quality(version, user, quality, note)
    publish(db, version, user.name)
    emails.notify_of_verdict(db, version)


def send_back(db: Session, user: User, version: VersionRow, reason: str) -> None:
    """Returns a version to its contributor as a draft, with the reason."""
    version.reason = required_reason(reason)
    version.state, version.reviewer = "draft", user.name
    emails.notify_of_verdict(db, version)


def reject(db: Session, user: User, version: VersionRow, reason: str) -> None:
    """Rejects a version and drops its files. Only its contributor still sees it."""
    version.reason = required_reason(reason)
    version.state, version.reviewer = "rejected", user.name
    version.files.clear()
    if version.dataset.name is None:
        sync_entry(db, version.dataset, user.name, "rejected")
    emails.notify_of_verdict(db, version)


def publish(db: Session, version: VersionRow, by: str) -> None:
    """Names and publishes a locked version, after review or for an administrator's import."""
    check_unpublished(version)
    if not version.files:
        raise BadInputError(_("Upload at least one file."), "files")
    db.flush()
    now = clock.now()
    name = mint_name(db, version, now)
    version.name, version.state, version.published_at = name, "published", now
    prefix = settings().doi_prefix.strip("/")
    if prefix and not DOI_PREFIX.fullmatch(prefix):
        raise SettingError("GRATICULE_DOI_PREFIX must be like 10.12345.")
    version.doi, version.reason = prefix and f"{prefix}/{name}", ""
    version.record = {"publisher": settings().site_name, **version.record, "year": now.year}
    version.transfers.clear()
    sync_entry(db, version.dataset, by, f"version {version.number} published")
    if version.tells_takers:
        emails.notify_of_correction(db, version)


def regrade(db: Session, user: User, version: VersionRow, quality: str, note: str) -> None:
    """Changes the QA/QC status of a published version."""
    _lock_for_review(db, user, version)
    if version.state != "published":
        raise ConflictError(_("Only a published version has a QA/QC status."))
    is_news = quality == "anomaly" and version.quality != "anomaly"
    _set_quality(version, user, quality, note)
    if is_news:
        emails.notify_of_anomaly(db, version)
    log_public_change(db, version.dataset, user.name, f"version {version.number}: {quality}")


def required_reason(reason: str) -> str:
    """Tidies a typed reason, and refuses an empty one."""
    if reason := checked_text(reason, "reason"):
        return reason
    raise BadInputError(_("Give a reason."), "reason")


def _lock_for_review(db: Session, user: User, version: VersionRow) -> None:
    require(db, user, "review-deposit")
    check_not_mirrored(version.dataset)
    if not may_review(db, user, version):
        raise ForbiddenError(_("Someone other than its contributor must review a dataset."))
    lock_dataset(db, version.dataset)


def _set_quality(version: VersionRow, user: User, quality: str, note: str) -> None:
    if quality not in QUALITIES:
        raise BadInputError(_("Choose a QA/QC status."), "quality")
    note = checked_text(note, "quality_note")
    if quality == "anomaly" and not note:
        raise BadInputError(_("Describe the anomaly."), "quality_note")
    version.quality, version.quality_note, version.reviewer = quality, note, user.name
