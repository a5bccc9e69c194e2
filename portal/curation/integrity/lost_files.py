"""Stored files that are missing or damaged.

A finding holds an entry's number (none, if only history or an import names the file), the
checksum, and which of the two it is.
"""

from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.models import EntryRow
from portal.core.files.maintenance import verify
from portal.curation.integrity.findings import Finding
from portal.formats.record import Attachment


def find(db: Session) -> Iterator[Finding]:
    if not (faults := {fault.checksum: fault.kind for fault in verify(db)}):
        return
    attached = select(EntryRow.catno, EntryRow.record["attachments"]).order_by(EntryRow.catno)
    attached = attached.where(EntryRow.record.has_key("attachments"), EntryRow.status != "deleted")
    unnamed = set(faults)
    for catno, files in db.execute(attached.execution_options(yield_per=1000)):
        held = {checksum for each in files for checksum in checksums_of(Attachment(**each))}
        unnamed -= held
        for checksum in sorted(held & faults.keys()):
            yield Finding(str(catno), checksum, faults[checksum])
    for checksum in sorted(unnamed):
        yield Finding("", checksum, faults[checksum])


def checksums_of(file: Attachment) -> tuple[str, ...]:
    return file.checksum, file.thumbnail, file.preview
