"""Review by a second person, and the one path by which a version is published."""

import re

from sqlalchemy import select
from sqlalchemy.orm import Session

from config import SettingError, settings
from phrases import gettext as _
from portal.archive import emails
from portal.archive.deposits import check_ours, find_deposit, lock
from portal.archive.entries import follow, touch
from portal.archive.files import check_unpublished
from portal.archive.metadata import QUALITIES, checked_text
from portal.archive.models import VersionRow
from portal.archive.names import give_name
from portal.catalog.permissions import may, require
from portal.core import clock
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError, ForbiddenError


def waiting(db: Session) -> list[VersionRow]:
    submitted = select(VersionRow).filter_by(state="submitted").order_by(VersionRow.submitted_at)
    return list(db.scalars(submitted))


def may_review(db: Session, user: User | None, version: VersionRow) -> bool:
    is_other = user is not None and user.name not in (version.by, version.dataset.owner)
    return is_other and not version.dataset.origin and may(db, user, "review-deposit")


def stamp_of(version: VersionRow) -> str:
    """Tells a submission from the same deposit taken back, changed and submitted again."""
    return f"{version.submitted_at.timestamp():.6f}" if version.submitted_at else ""


def under_review(db: Session, user: User, number: int, stamp: str) -> VersionRow:
    """Locked, for `accept`, `send_back` or `reject`."""
    _lock_for_review(db, user, find_deposit(db, user, number))
    version = find_deposit(db, user, number)
    if version.state != "submitted" or stamp != stamp_of(version):
        raise ConflictError(_("It was changed or decided in the meantime. Look at it again."))
    return version


def accept(db: Session, user: User, version: VersionRow, quality: str, note: str = "") -> None:
    _set_quality(version, user, quality, note)
    publish(db, version, user.name)
    emails.tell_of_verdict(db, version)


def send_back(db: Session, user: User, version: VersionRow, reason: str) -> None:
    version.reason = required_reason(reason)
    version.state, version.reviewer = "draft", user.name
    emails.tell_of_verdict(db, version)


def reject(db: Session, user: User, version: VersionRow, reason: str) -> None:
    """Its files go. Only its contributor sees what it was, until they discard it."""
    version.reason = required_reason(reason)
    version.state, version.reviewer = "rejected", user.name
    version.files.clear()
    if version.dataset.name is None:
        follow(db, version.dataset, user.name, "rejected")
    emails.tell_of_verdict(db, version)


def publish(db: Session, version: VersionRow, by: str) -> None:
    """The caller has locked it, and has had it reviewed or is an administrator's import."""
    check_unpublished(version)
    if not version.files:
        raise BadInputError(_("Upload at least one file."), "files")
    db.flush()
    now = clock.now()
    name = give_name(db, version, now)
    version.name, version.state, version.published_at = name, "published", now
    prefix = settings().doi_prefix.strip("/")
    if prefix and not re.fullmatch(r"10\.[0-9]{4,9}", prefix):
        raise SettingError("GRATICULE_DOI_PREFIX must be like 10.12345.")
    version.doi, version.reason = prefix and f"{prefix}/{name}", ""
    version.record = {"publisher": settings().site_name, **version.record, "year": now.year}
    version.transfers.clear()
    follow(db, version.dataset, by, f"version {version.number} published")
    if version.tells_takers:
        emails.tell_takers_of_correction(db, version)


def regrade(db: Session, user: User, version: VersionRow, quality: str, note: str) -> None:
    """The QA/QC status of a published version follows what is learnt about it."""
    _lock_for_review(db, user, version)
    if version.state != "published":
        raise ConflictError(_("Only a published version has a QA/QC status."))
    is_news = quality == "anomaly" and version.quality != "anomaly"
    _set_quality(version, user, quality, note)
    if is_news:
        emails.tell_of_anomaly(db, version)
    touch(db, version.dataset, user.name, f"version {version.number}: {quality}")


def required_reason(reason: str) -> str:
    if reason := checked_text(reason, "reason"):
        return reason
    raise BadInputError(_("Give a reason."), "reason")


def _lock_for_review(db: Session, user: User, version: VersionRow) -> None:
    require(db, user, "review-deposit")
    check_ours(version.dataset)
    if not may_review(db, user, version):
        raise ForbiddenError(_("Someone other than its contributor must review a dataset."))
    lock(db, version.dataset)


def _set_quality(version: VersionRow, user: User, quality: str, note: str) -> None:
    if quality not in QUALITIES:
        raise BadInputError(_("Choose a QA/QC status."), "quality")
    note = checked_text(note, "quality_note")
    if quality == "anomaly" and not note:
        raise BadInputError(_("Describe the anomaly."), "quality_note")
    version.quality, version.quality_note, version.reviewer = quality, note, user.name
