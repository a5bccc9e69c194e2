"""The change feed, datasets and files that this portal offers to mirrors. All are public."""

import datetime as dt
import re
from typing import Any

from sqlalchemy import BigInteger, literal, select, tuple_
from sqlalchemy.orm import Session

from portal.archive.access import denial_reason, is_embargoed
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.archive.names import DATASET_NAME, named_versions
from portal.archive.serializers import serialize_version
from portal.catalog.models import ChangeRow, EntryRow
from portal.core.errors import BadInputError, NotFoundError

PAGE, MAX_PAGE = 100, 1000

# A change's position, an entry of that change, and the change's time.
_CURSOR = re.compile(r"([0-9]{1,18})-([0-9]{1,10})-([0-9]{20})")
# A copy is never passed on, so nothing can come round again.
_OWN = (DatasetRow.origin == "") & DatasetRow.name.is_not(None)


def changes(db: Session, after: str = "", limit: int = PAGE) -> dict[str, Any]:
    """A page of the datasets that have changed since a cursor, in commit order."""
    place = _place_of(db, after)
    order = (ChangeRow.position, EntryRow.catno)
    listed = (
        select(DatasetRow.name, ChangeRow.at, *order)
        .join_from(DatasetRow, EntryRow, EntryRow.catno == DatasetRow.catno)
        .join(ChangeRow, ChangeRow.id == EntryRow.changed)
        .where(
            _OWN, tuple_(*order) > tuple_(*(literal(each, BigInteger) for each in place or (0, 0)))
        )
    )
    found = db.execute(listed.order_by(*order).limit(limit + 1)).all()
    cursor = after if place else ""
    if page := found[:limit]:
        cursor = f"{page[-1].position}-{page[-1].catno}-{_stamp(page[-1].at)}"
    return {
        "datasets": [
            {"name": each.name, "changed": each.at.astimezone(dt.UTC).isoformat()} for each in page
        ],
        "cursor": cursor,
        "more": len(found) > limit,
        "from_start": place is None,
    }


def describe_dataset(db: Session, name: str) -> dict[str, Any]:
    """One of this portal's own datasets with its versions, as JSON for a mirror."""
    own = select(DatasetRow).where(_OWN, DatasetRow.name == name)
    if not (dataset := DATASET_NAME.fullmatch(name) and db.scalar(own)):
        raise NotFoundError("This portal has published no dataset with that name.")
    return {
        "name": name,
        "open": not (dataset.password_hash or is_embargoed(dataset)),
        "versions": [serialize_version(each) for each in named_versions(dataset)],
    }


def find_public_file(db: Session, checksum: str) -> tuple[VersionRow, VersionFileRow]:
    """Finds the newest version, our own or a copy, that gives these bytes to anyone."""
    if re.fullmatch("[0-9a-f]{64}", checksum):
        holders = select(VersionRow, VersionFileRow).join(VersionFileRow)
        holders = holders.where(VersionFileRow.held == checksum).order_by(VersionRow.id.desc())
        for version, file in db.execute(holders):
            if denial_reason(db, version) is None:
                return version, file
    # The same for closed bytes as for none, so that nobody can probe for a file.
    raise NotFoundError("The public archive has no file with that checksum.")


def _place_of(db: Session, cursor: str) -> tuple[int, int] | None:
    """None if this database never gave the cursor, as after a restore from an earlier backup."""
    if not cursor:
        return None
    if not (found := _CURSOR.fullmatch(cursor)):
        raise BadInputError("after must be the cursor of an earlier answer.", "after")
    position, catno = int(found[1]), int(found[2])
    at = db.scalar(select(ChangeRow.at).filter_by(position=position))
    return (position, catno) if at and _stamp(at) == found[3] else None


def _stamp(moment: dt.datetime) -> str:
    return f"{moment.astimezone(dt.UTC):%Y%m%d%H%M%S%f}"
