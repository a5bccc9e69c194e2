"""How far the text of files has been read, for staff."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.search.documents.models import DocumentRow
from portal.search.documents.reading import is_due
from portal.search.documents.sources import held_files


class Progress(NamedTuple):
    """Numbers of files, and of scanned pages that wait for Tesseract."""

    with_text: int
    waiting: int
    unread_scans: int


def documents(db: Session, checksums: Collection[str]) -> dict[str, DocumentRow]:
    chosen = select(DocumentRow).where(DocumentRow.checksum.in_(checksums))
    return {row.checksum: row for row in db.scalars(chosen)}


def progress(db: Session) -> Progress:
    with_text, waiting = func.count().filter(DocumentRow.parts > 0), func.count().filter(is_due())
    scans = func.coalesce(func.sum(DocumentRow.unread_scans), 0)
    return Progress(*db.execute(select(with_text, waiting, scans)).one())


def warnings(db: Session) -> list[tuple[int, str, str]]:
    """The entry, name and warning of each file whose text is not all read."""
    files = held_files()
    chosen = select(files.c.catno, files.c.name, DocumentRow.warning).distinct()
    chosen = chosen.join_from(files, DocumentRow, DocumentRow.checksum == files.c.checksum)
    rows = db.execute(chosen.where(DocumentRow.warning != "").order_by("catno", "name"))
    return [(catno, name, warning) for catno, name, warning in rows]
