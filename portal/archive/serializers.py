"""A version as plain JSON: what the API answers, a bundle holds, and a mirror copies."""

import datetime as dt
import re
from collections.abc import Collection
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload

from portal.archive.deposits import lock_dataset
from portal.archive.entries import sync_entry
from portal.archive.files import MAX_FILES, safe_path
from portal.archive.metadata import QUALITIES, Metadata, checked_text, write_metadata
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.archive.names import VERSION_NAME, lock_names
from portal.archive.version_diff import previous
from portal.catalog.document import record_of
from portal.core.errors import BadInputError, ConflictError
from portal.formats.links import link

Description = dict[str, Any]

# What a mirror holds in place of a password's hash. No password fits it.
_CLOSED = "!"


def serialize_version(version: VersionRow) -> Description:
    """A version as JSON. It names no user, and all of it is public once the version is named."""
    dataset, before = version.dataset, previous(version)
    return {
        "name": version.name,
        "dataset": dataset.name,
        "number": version.number,
        "previous": before and before.name,
        "state": version.state,
        "published": _written(version.published_at),
        "doi": version.doi,
        "record": version.record,
        "nature": version.nature,
        "sources": version.sources,
        "changes": version.changes,
        "extras": version.extras,
        "files": [
            {"name": each.name, "size": each.size, "sha256": each.checksum}
            for each in sorted(version.files, key=lambda each: each.name)
        ],
        "quality": version.quality,
        "quality_note": version.quality_note,
        "password": bool(dataset.password_hash),
        "embargo": dataset.embargo and dataset.embargo.isoformat(),
        "deleted": version.deleted_at
        and {"at": _written(version.deleted_at), "reason": version.reason},
    }


def public_versions(db: Session, after: str = "", limit: int = 100) -> list[VersionRow]:
    """A page of published and deleted versions by name, which keeps each dataset's together."""
    name = VersionRow.name.collate("C")
    siblings = selectinload(VersionRow.dataset).selectinload(DatasetRow.versions)
    chosen = select(VersionRow).where(name > after).order_by(name).limit(limit)
    return list(db.scalars(chosen.options(selectinload(VersionRow.files), siblings)))


def store_mirrored(
    db: Session, description: Description, origin: str, by: str, fetched: Collection[str] = ()
) -> VersionRow:
    """Stores a read-only copy of another portal's version, or updates the copy that is here.

    `fetched` are the checksums of files that came from that portal. That the store has some bytes
    is not enough, or a peer could open a closed file here by naming its checksum.
    """
    try:
        copy = _read(description)
        embargo = dt.date.fromisoformat(day) if (day := description["embargo"]) else None
        password_hash = _CLOSED if description["password"] else ""
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise BadInputError(f"The description of a version cannot be read: {error!r}.") from None
    lock_names(db)
    name = str(copy.name).rpartition("_")[0]
    if dataset := db.scalar(select(DatasetRow).filter_by(name=name)):
        if dataset.origin != origin:
            raise ConflictError(f"{name} belongs to {dataset.origin or 'this portal'}.")
        lock_dataset(db, dataset)
    else:
        db.add(dataset := DatasetRow(name=name, origin=origin))
    known = (each for each in dataset.versions if copy.name == each.name)
    if version := next(known, None):
        before = serialize_version(version)
        _update(version, copy)
    elif any(each.number == copy.number for each in dataset.versions):
        raise ConflictError(f"{name} already has a version {copy.number}, by another name.")
    else:
        version, before = copy, {}
        version.by = by
        dataset.versions.append(version)
    dataset.password_hash, dataset.embargo = password_hash, embargo
    db.flush()
    for each in version.files:
        is_held = version.state == "published" and (each.held or each.checksum in fetched)
        each.held = each.checksum if is_held else None
    if serialize_version(version) != before:
        sync_entry(db, dataset, by, f"version {version.number} mirrored from {origin}")
    return version


def _read(said: Description) -> VersionRow:
    if not (VERSION_NAME.fullmatch(said["name"]) and said["quality"] in QUALITIES):
        raise ValueError("its name or quality")
    if not 0 < int(said["number"]) < 2**31 or said["state"] not in ("published", "deleted"):
        raise ValueError("its number or state")
    version = VersionRow(
        name=said["name"],
        number=int(said["number"]),
        state=said["state"],
        published_at=dt.datetime.fromisoformat(said["published"]),
        doi=checked_text(said["doi"], "doi"),
        quality=said["quality"],
        quality_note=checked_text(said["quality_note"], "quality_note"),
        tells_takers=True,
        reason="",
        files=[_read_file(each) for each in said["files"]],
    )
    if not len({each.name for each in version.files}) == len(version.files) <= MAX_FILES:
        raise ValueError("its list of files")
    if version.state == "deleted":
        version.deleted_at = dt.datetime.fromisoformat(said["deleted"]["at"])
        version.reason = checked_text(said["deleted"]["reason"], "reason")
    record = record_of(said["record"])
    record.links = tuple(each for each in record.links if link(each.url))
    sources = tuple(said["sources"])
    write_metadata(
        version, Metadata(record, said["nature"], sources, said["changes"], said["extras"])
    )
    return version


def _read_file(said: Description) -> VersionFileRow:
    name, size, checksum = said["name"], int(said["size"]), said["sha256"]
    # Numbering may have made a name longer than a new one could be.
    plain = re.sub(r" \(\d+\)", "", name)
    if safe_path(plain) != plain and safe_path(name) != name:
        raise ValueError(f"the file name {name[:80]!r}")
    if not (re.fullmatch("[0-9a-f]{64}", checksum) and 0 <= size < 2**62):
        raise ValueError(f"the size or checksum of {name[:80]!r}")
    return VersionFileRow(name=name, given_name=name, size=size, checksum=checksum)


def _update(version: VersionRow, copy: VersionRow) -> None:
    def files(row: VersionRow) -> set[tuple[str, int, str]]:
        return {(each.name, each.size, each.checksum) for each in row.files}

    if files(version) != files(copy) or version.number != copy.number:
        raise ConflictError(f"{version.name} now has other files, but a version never changes.")
    if version.state != "deleted":
        for column in ("state", "quality", "quality_note", "reason", "deleted_at"):
            setattr(version, column, getattr(copy, column))


def _written(moment: dt.datetime | None) -> str | None:
    return moment.astimezone(dt.UTC).isoformat() if moment else None
