"""What a contributor does: drafts, submission, new versions, passwords and embargoes."""

import datetime as dt
from dataclasses import replace

from sqlalchemy import func, or_, select
from sqlalchemy.orm import Session, selectinload

from phrases import gettext as _
from portal.archive import emails
from portal.archive.access import manages, may_see, no_such_deposit
from portal.archive.entries import log_public_change, sync_entry
from portal.archive.files import check_draft, check_unpublished
from portal.archive.metadata import Metadata, metadata_of, missing_fields, write_metadata
from portal.archive.mif.prefill import prefilled
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.archive.names import named_versions, newest
from portal.catalog.permissions import may, require
from portal.core import clock
from portal.core.accounts import passwords
from portal.core.accounts.users import User
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import BadInputError, ConflictError, ForbiddenError

# For one contributor, at one time.
MAX_UNPUBLISHED = 50


def start_dataset(db: Session, user: User, metadata: Metadata) -> VersionRow:
    """Creates a new dataset, and gives its first draft."""
    require(db, user, "contribute")
    unpublished = select(func.count()).where(VersionRow.by == user.name, VersionRow.name.is_(None))
    if db.execute(unpublished).scalar_one() >= MAX_UNPUBLISHED:
        raise ConflictError(
            _("You have %(most)s unpublished deposits. Discard one first.", most=MAX_UNPUBLISHED)
        )
    return add_draft(db, DatasetRow(owner=user.name), user.name, metadata)


def start_version(db: Session, user: User, dataset: DatasetRow) -> VersionRow:
    """Copies the newest version into a draft, with its files, or gives the one already begun."""
    require(db, user, "contribute")
    _lock_managed(db, user, dataset)
    if begun := unpublished_version(dataset):
        return begun
    last = newest(dataset) or named_versions(dataset)[-1]
    draft = add_draft(db, dataset, user.name, replace(metadata_of(last), changes=""))
    columns = ("name", "given_name", "size", "checksum", "held")
    draft.files = [
        VersionFileRow(**{column: getattr(each, column) for column in columns})
        for each in last.files
        if each.held
    ]
    db.flush()
    return draft


def add_draft(db: Session, dataset: DatasetRow, by: str, metadata: Metadata) -> VersionRow:
    """Adds a draft without files, and checks no permission. Lock an existing dataset first."""
    number = max((each.number for each in dataset.versions), default=0) + 1
    draft = VersionRow(number=number, state="draft", by=by, tells_takers=True)
    write_metadata(draft, metadata)
    dataset.versions.append(draft)
    db.add(dataset)
    db.flush()
    return draft


def find_deposit(db: Session, user: User | None, number: int) -> VersionRow:
    """Finds a deposit by its id, for its contributor or, during review, for a reviewer."""
    version = row_by_id(db, VersionRow, number)
    if version is None or not may_see(db, version, user):
        raise no_such_deposit()
    return version


def own_deposit(db: Session, user: User, number: int) -> VersionRow:
    """Finds and locks a deposit that the user may change."""
    require(db, user, "contribute")
    version = find_deposit(db, user, number)
    _lock_managed(db, user, version.dataset)
    return find_deposit(db, user, number)


def update_metadata(version: VersionRow, metadata: Metadata) -> None:
    """Replaces a draft's metadata."""
    check_draft(version)
    write_metadata(version, metadata)


def adopt_mif(db: Session, version: VersionRow) -> None:
    """Fills a draft from the .mif among its files. A faulty one is refused with line and cause."""
    record, extras = prefilled(db, version)
    update_metadata(version, replace(metadata_of(version), record=record, extras=extras))


def submit(db: Session, user: User, version: VersionRow) -> None:
    """Sends a draft to review, if its uploads and metadata are complete."""
    check_draft(version)
    for each in version.transfers:
        if each.state != "done":
            raise ConflictError(
                _("%(name)s is not fully uploaded. Finish or cancel its upload.", name=each.name)
            )
    adopt_mif(db, version)
    if missing := missing_fields(version):
        raise BadInputError(" ".join(missing.values()), next(iter(missing)))
    version.transfers.clear()
    version.state, version.submitted_at = "submitted", clock.now()
    version.by, version.reason, version.is_imported = user.name, "", False
    db.flush()
    emails.ask_reviewers(db, version)


def take_back(version: VersionRow) -> None:
    """Turns a submitted version back into a draft."""
    if version.state != "submitted":
        raise ConflictError(_("It is not under review."))
    version.state = "draft"


def discard(db: Session, version: VersionRow, by: str) -> None:
    """Deletes a version that was never published. A later sweep removes its bytes."""
    check_unpublished(version)
    dataset = version.dataset
    # As a mere orphan of a dataset that goes too, it would leave its files behind.
    db.delete(version)
    db.flush()
    db.expire(dataset, ["versions"])
    if not dataset.versions:
        sync_entry(db, dataset, by)
        # The row of an imported one keeps the import from bringing it back.
        if dataset.import_key is None:
            db.delete(dataset)
    db.flush()


def set_access(
    db: Session, user: User, version: VersionRow, password: str | None, embargo: dt.date | None
) -> None:
    """Sets the password and embargo from one of a dataset's versions, as `protect` does."""
    dataset = version.dataset
    _lock_managed(db, user, dataset)
    is_new_day = embargo != dataset.embargo
    is_new_password = bool(password or (password == "" and dataset.password_hash))
    if (is_new_day or is_new_password) and (published := access_set_on(version)) is not version:
        raise ConflictError(
            _(
                "Access applies to the published versions too, so set it on version %(number)s.",
                number=published.number,
            )
        )
    if is_new_day and embargo and embargo <= clock.today():
        raise BadInputError(
            _("An embargo must end after today. Leave the date empty for none."), "embargo"
        )
    protect(db, user, dataset, password, embargo)


def access_set_on(version: VersionRow) -> VersionRow:
    """The version from which access is set: never a draft, whose change would reach the public."""
    published = [each for each in version.dataset.versions if each.state == "published"]
    return published[-1] if published and version.name is None else version


def protect(
    db: Session, user: User, dataset: DatasetRow, password: str | None, embargo: dt.date | None
) -> None:
    """Sets a dataset's password and embargo. None keeps the password, and "" removes it."""
    _lock_managed(db, user, dataset)
    before = (dataset.password_hash, dataset.embargo)
    if password is not None:
        dataset.password_hash = password and passwords.hash_password(password, user.name)
    dataset.embargo = embargo
    if before != (dataset.password_hash, dataset.embargo):
        log_public_change(db, dataset, user.name, "access changed")


def datasets_of(db: Session, user: User) -> list[DatasetRow]:
    """The user's datasets, latest first, with unpublished imports for those who stand in."""
    theirs = [DatasetRow.owner == user.name, VersionRow.by == user.name]
    if may(db, user, "stand-in"):
        theirs.append(DatasetRow.owner.is_(None) & VersionRow.name.is_(None))
    chosen = select(DatasetRow).join(VersionRow).where(or_(*theirs)).group_by(DatasetRow.id)
    ordered = chosen.order_by(func.max(VersionRow.id).desc())
    found = db.scalars(ordered.options(selectinload(DatasetRow.versions)))
    return [each for each in found if manages(db, each, user)]


def unpublished_version(dataset: DatasetRow) -> VersionRow | None:
    return next((each for each in dataset.versions if each.name is None), None)


def lock_dataset(db: Session, dataset: DatasetRow) -> None:
    """Locks a dataset until the transaction ends, and expires all that the session has read."""
    number = dataset.id
    db.flush()
    if not db.scalar(select(DatasetRow.id).filter_by(id=number).with_for_update()):
        raise no_such_deposit()
    db.expire_all()


def check_not_mirrored(dataset: DatasetRow) -> None:
    """Refuses to change a mirror's copy."""
    if dataset.origin:
        raise ForbiddenError(
            _("This is a mirror’s copy. It is changed at %(origin)s.", origin=dataset.origin)
        )


def _lock_managed(db: Session, user: User, dataset: DatasetRow) -> None:
    check_not_mirrored(dataset)
    if not manages(db, dataset, user):
        raise ForbiddenError(_("Only the dataset’s contributor may do this."))
    lock_dataset(db, dataset)
