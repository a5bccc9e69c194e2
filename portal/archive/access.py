"""Access control for a version's files. Every route to them asks here.

A password or an embargo belongs to the dataset, so no older version is a way round it.
"""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.catalog.permissions import may
from portal.core.accounts import passwords
from portal.core.accounts.rate_limits import limit_guesses
from portal.core.accounts.tokens import digest
from portal.core.accounts.users import User, find_user
from portal.core.clock import today
from portal.core.errors import BadInputError, ForbiddenError, GraticuleError, NotFoundError

Obstacle = Literal["unpublished", "deleted", "embargo", "elsewhere", "password"]

WINDOW = dt.timedelta(minutes=15)
# Wrong passwords in a window.
FOR_DATASET_FROM_ADDRESS, FROM_ADDRESS, FOR_DATASET = 5, 50, 200


class GoneError(GraticuleError):
    """The version was deleted: HTTP 410."""


@dataclass(frozen=True, slots=True)
class Reader:
    """Who asks for files: a user, if signed in, and the keys of the datasets they have unlocked."""

    user: User | None = None
    # What `unlock` gave for the right passwords.
    keys: Collection[str] = ()


ANYONE = Reader()


def denial_reason(db: Session, version: VersionRow, reader: Reader = ANYONE) -> Obstacle | None:
    """Why the reader may not have the files, or None if they may.

    Staff have no way past a password or an embargo.
    """
    dataset = version.dataset
    if version.state == "deleted":
        return "deleted"
    if version.name is None:
        return None if may_see(db, version, reader.user) else "unpublished"
    if manages(db, dataset, reader.user):
        return None
    if is_embargoed(dataset):
        return "embargo"
    if any(each.held is None for each in version.files) or (
        dataset.origin and dataset.password_hash
    ):
        return "elsewhere"
    if dataset.password_hash and _key(dataset) not in reader.keys:
        return "password"
    return None


def require_file_access(db: Session, version: VersionRow, reader: Reader = ANYONE) -> None:
    """Raises the error that tells the reader why they may not have the files, if that is so."""
    match denial_reason(db, version, reader):
        case "unpublished":
            raise no_such_deposit()
        case "deleted":
            raise GoneError(_("This version was deleted: %(reason)s", reason=version.reason))
        case "embargo":
            day = version.dataset.embargo
            raise ForbiddenError(_("The files are under embargo until %(day)s.", day=day))
        case "elsewhere":
            origin = version.dataset.origin
            raise ForbiddenError(_("The files are only available from %(origin)s.", origin=origin))
        case "password":
            raise ForbiddenError(_("The files need a password, which their contributor gives out."))


def readable_file(db: Session, version: VersionRow, name: str, reader: Reader) -> VersionFileRow:
    """Finds a version's file by name, if the reader may have it."""
    require_file_access(db, version, reader)
    if found := next((each for each in version.files if each.name == name), None):
        return found
    raise NotFoundError(_("This version has no such file."))


def may_see(db: Session, version: VersionRow, user: User | None) -> bool:
    """Whether the user may see a version's metadata."""
    if version.name or manages(db, version.dataset, user):
        return True
    return version.state == "submitted" and may(db, user, "review-deposit")


def manages(db: Session, dataset: DatasetRow, user: User | None) -> bool:
    """Whether the user manages a dataset, as its contributor or in their place.

    Data administrators stand in where there is no contributor, or none any more.
    """
    if user is None or user.disabled or dataset.origin:
        return False
    if dataset.owner == user.name:
        return True
    if not may(db, user, "stand-in"):
        return False
    owner = find_user(db, dataset.owner) if dataset.owner else None
    return owner is None or owner.disabled


def is_embargoed(dataset: DatasetRow) -> bool:
    return dataset.embargo is not None and today() < dataset.embargo


def unlock(dataset: DatasetRow, password: str, address: str) -> str:
    """Checks a dataset's password, under a rate limit, and gives a key for `Reader`.

    The key is good until the password changes. Keep it where nobody can forge it.
    """
    limits = {
        f"unlock {dataset.id} from {address}": FOR_DATASET_FROM_ADDRESS,
        f"unlock from {address}": FROM_ADDRESS,
        f"unlock {dataset.id}": FOR_DATASET,
    }
    with limit_guesses(limits, WINDOW):
        if not passwords.verify_password(password, "" if dataset.origin else dataset.password_hash):
            raise BadInputError(_("The password is wrong."), "password")
    return _key(dataset)


def no_such_deposit() -> NotFoundError:
    """The error for a deposit that is missing or hidden, which must look the same."""
    return NotFoundError(_("There is no such deposit, or it is not yours."))


def _key(dataset: DatasetRow) -> str:
    return digest(f"{dataset.id} {dataset.password_hash}")[:24]
