"""Persistent names: `CODE_CREATED` for a dataset, and `CODE_CREATED_ISSUED` for each version.

Times are UTC to the second, so the versions of one dataset sort together and in order.
"""

import datetime as dt
import re

from sqlalchemy import select, text
from sqlalchemy.orm import Session

from config import SettingError, settings
from phrases import gettext as _
from portal.archive.models import DatasetRow, VersionRow
from portal.core.accounts.tokens import digest, site_secret
from portal.core.errors import NotFoundError

_CODE = r"[a-z0-9][a-z0-9-]{0,31}"
DATASET_NAME = re.compile(rf"{_CODE}_[0-9]{{14}}")
VERSION_NAME = re.compile(rf"{DATASET_NAME.pattern}_[0-9]{{14}}")
_STAMP = "%Y%m%d%H%M%S"
_SECOND = dt.timedelta(seconds=1)


def publisher_code(db: Session) -> str:
    """The code that starts this portal's names: the setting, or one unique to this catalogue."""
    code = settings().publisher_code.lower() or f"g{digest(site_secret(db, 'publisher code'))[:6]}"
    if not re.fullmatch(_CODE, code):
        raise SettingError("GRATICULE_PUBLISHER_CODE takes up to 32 letters, digits and hyphens.")
    return code


def mint_name(db: Session, version: VersionRow, now: dt.datetime) -> str:
    """Makes a version's persistent name, and the dataset's too if it has none."""
    lock_names(db)
    dataset = version.dataset
    if dataset.name is None:
        code = publisher_code(db)
        while db.scalar(select(DatasetRow.id).filter_by(name=f"{code}_{now:{_STAMP}}")):
            now += _SECOND
        dataset.name = f"{code}_{now:{_STAMP}}"
    for earlier in dataset.versions:
        if earlier.name:
            issued = dt.datetime.strptime(earlier.name[-14:], _STAMP).replace(tzinfo=dt.UTC)
            now = max(now, issued + _SECOND)
    return f"{dataset.name}_{now:{_STAMP}}"


def lock_names(db: Session) -> None:
    """Keeps others from making names until the transaction ends."""
    db.execute(text("SELECT pg_advisory_xact_lock(hashtext('graticule: archive names'))"))


def resolve(db: Session, name: str) -> VersionRow:
    """Finds a published or deleted version by name, in any case. A dataset's gives its newest."""
    name, found = name.strip().lower(), None
    if VERSION_NAME.fullmatch(name):
        found = db.scalar(select(VersionRow).filter_by(name=name))
    elif DATASET_NAME.fullmatch(name):
        dataset = db.scalar(select(DatasetRow).filter_by(name=name))
        found = (newest(dataset) or named_versions(dataset)[-1]) if dataset else None
    if not found:
        raise NotFoundError(_("The archive has nothing with the name %(name)s.", name=name[:80]))
    return found


def named_versions(dataset: DatasetRow) -> list[VersionRow]:
    """A dataset's published and deleted versions, oldest first."""
    return sorted((each for each in dataset.versions if each.name), key=lambda each: each.number)


def newest(dataset: DatasetRow) -> VersionRow | None:
    """A dataset's newest published version that is not deleted."""
    standing = [each for each in named_versions(dataset) if each.state == "published"]
    return standing[-1] if standing else None


def dataset_of_entry(db: Session, catno: int) -> DatasetRow | None:
    return db.scalar(select(DatasetRow).filter_by(catno=catno))
