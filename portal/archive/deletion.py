"""Deleting a published version. One that was downloaded is normally corrected instead."""

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.archive import emails
from portal.archive.access import manages
from portal.archive.deposits import check_not_mirrored, lock_dataset
from portal.archive.downloads import was_downloaded
from portal.archive.entries import sync_entry
from portal.archive.models import VersionRow
from portal.archive.review import required_reason
from portal.catalog.permissions import may
from portal.core import clock
from portal.core.accounts.users import User
from portal.core.errors import ConflictError, ForbiddenError


def may_delete(db: Session, user: User | None, version: VersionRow) -> bool:
    """Whether the user may delete a version. Its contributor may until someone downloads it."""
    if version.state != "published" or version.dataset.origin:
        return False
    if may(db, user, "delete-version"):
        return True
    return manages(db, version.dataset, user) and not was_downloaded(db, version)


def delete_version(db: Session, user: User, version: VersionRow, reason: str) -> None:
    """Deletes a version, and leaves a tombstone: its name, record, list of files and reason.

    A later sweep removes its bytes.
    """
    check_not_mirrored(version.dataset)
    lock_dataset(db, version.dataset)
    if version.state != "published":
        raise ConflictError(_("Only a published version can be deleted."))
    if not may_delete(db, user, version):
        if not manages(db, version.dataset, user):
            raise ForbiddenError(_("Only the dataset’s contributor may do this."))
        raise ForbiddenError(
            _(
                "This version has been downloaded, so it stays. Publish a correction, or ask an "
                "administrator if it must go."
            )
        )
    version.reason = required_reason(reason)
    version.state, version.deleted_by = "deleted", user.name
    version.deleted_at = clock.now()
    for each in version.files:
        each.held = None
    sync_entry(
        db, version.dataset, user.name, f"version {version.number} deleted: {version.reason}"
    )
    emails.notify_of_deletion(db, version)
