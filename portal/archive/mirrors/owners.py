"""Describes what a stored file belongs to, for an administrator."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from sqlalchemy import ARRAY, Text, any_, column, literal, select, table
from sqlalchemy.orm import Session

from portal.archive.models import PieceRow, TransferRow, VersionFileRow, VersionRow
from portal.catalog.models import EntryRow, RevisionRow
from portal.curation.editing.models import CorrectionRow
from portal.curation.integrity.lost_files import checksums_of
from portal.formats.record import Attachment

_Owned = Iterator[tuple[str, str]]


def owners_of(db: Session, checksums: Collection[str]) -> dict[str, list[str]]:
    """Describes the owners of each file. One that waits for a sweep has none."""
    owners: dict[str, list[str]] = defaultdict(list)
    wanted = set(checksums)
    for find in (_versions, _entries, _corrections, _imports) if wanted else ():
        for checksum, owner in find(db, wanted):
            if checksum in wanted and owner not in owners[checksum]:
                owners[checksum].append(owner)
    return owners


def _versions(db: Session, wanted: set[str]) -> _Owned:
    files = select(VersionFileRow.held, VersionFileRow.name, VersionRow).join(VersionRow)
    files = files.where(VersionFileRow.held == any_(literal(list(wanted), ARRAY(Text))))
    for checksum, name, version in db.execute(files.order_by(VersionRow.id)):
        yield str(checksum), f"{_version_in_words(version)}: {name}"
    for checksum, transfer in db.execute(select(PieceRow.checksum, TransferRow).join(TransferRow)):
        yield checksum, f"an upload to deposit {transfer.version_id}: {transfer.name}"


def _version_in_words(version: VersionRow) -> str:
    if not version.name:
        return f"deposit {version.id} by {version.by}"
    return f"version {version.number} of entry {version.dataset.catno}, {version.name}"


def _entries(db: Session, wanted: set[str]) -> _Owned:
    current = set()
    for catno, checksum, name in _attached(db, EntryRow, wanted):
        current.add((catno, checksum))
        yield checksum, f"entry {catno}: {name}"
    for catno, checksum, name in _attached(db, RevisionRow, wanted):
        if (catno, checksum) not in current:
            yield checksum, f"the history of entry {catno}: {name}"


def _corrections(db: Session, wanted: set[str]) -> _Owned:
    for catno, checksum, name in _attached(db, CorrectionRow, wanted):
        yield checksum, f"a correction to entry {catno}: {name}"


def _imports(db: Session, wanted: set[str]) -> _Owned:
    # By name, since its model is in a package above this one.
    uploads = table("upload", *map(column, ("id", "name", "checksum", "rejects")))
    for row in db.execute(select(uploads)):
        yield row.checksum, f"import {row.id}: {row.name}"
        yield row.rejects, f"the rejects of import {row.id}"


def _attached(
    db: Session,
    model: type[EntryRow | RevisionRow | CorrectionRow],
    wanted: set[str],
) -> Iterator[tuple[int, str, str]]:
    having = select(model.catno, model.record["attachments"]).order_by(model.catno)
    having = having.where(model.record.has_key("attachments"))
    for catno, files in db.execute(having.execution_options(yield_per=1000)):
        for file in (Attachment(**each) for each in files):
            for checksum in wanted.intersection(checksums_of(file)):
                is_copy = checksum != file.checksum
                yield catno, checksum, f"a preview of {file.name}" if is_copy else file.name
