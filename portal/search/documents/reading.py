"""Keeps the tables of text in step with the files that entries hold."""

import logging
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from sqlalchemy import ColumnElement, delete, exists, func, insert, select, update
from sqlalchemy.dialects import postgresql
from sqlalchemy.orm import Session

from config import settings
from portal.catalog.index.lexemes import elisions, stem
from portal.core import sandbox
from portal.core.errors import UnavailableError
from portal.core.files.backends import disk_errors
from portal.core.files.service import copy_to, size_of
from portal.core.text.umlauts import both_ways
from portal.search.documents import readers
from portal.search.documents.models import DocumentPartRow, DocumentRow, HoldingRow
from portal.search.documents.ocr import Tesseract, find_tesseract
from portal.search.documents.sources import held_files

# Raise it when a reader or the stemming changes. The old text is found until the new is read.
VERSION = 1
# A long file is read in turns of about so many CPU seconds, so that other jobs get theirs.
SECONDS_A_TURN = 20
LIMITS = sandbox.Limits(seconds=120, megabytes=1024, file_megabytes=256)
MAX_MEGABYTES = 2048
UNAVAILABLE = "the file store could not give it, so it is tried again each day"

log = logging.getLogger(__name__)


def is_due() -> ColumnElement[bool]:
    return (DocumentRow.version < VERSION) | DocumentRow.next_page.is_not(None)


def list_files(db: Session) -> None:
    """Note the files that entries hold now, and delete the text of all others."""
    files = held_files()
    suffix = func.substring(func.lower(files.c.name), r"\.[a-z]+$")
    wanted = select(files.c.catno, files.c.version, files.c.checksum, suffix.label("suffix"))
    held = wanted.where(suffix.in_(readers.SUFFIXES)).cte("held")
    keys = ("catno", "version", "checksum")
    is_held = exists().where(*(held.c[key] == getattr(HoldingRow, key) for key in keys))
    documents = postgresql.insert(DocumentRow).from_select(
        ["checksum", "suffix"], select(held.c.checksum, held.c.suffix)
    )
    holdings = postgresql.insert(HoldingRow).from_select(keys, select(*held.c[keys]))
    # In one statement, so that all three see the same files.
    db.execute(
        delete(HoldingRow.__table__)  # type: ignore[arg-type]
        .where(~is_held)
        .add_cte(documents.on_conflict_do_nothing().cte("documents"))
        .add_cte(holdings.on_conflict_do_nothing().cte("holdings"))
    )
    unheld = select(DocumentRow.checksum).where(
        ~exists().where(HoldingRow.checksum == DocumentRow.checksum)
    )
    idle = unheld.with_for_update(skip_locked=True)
    db.execute(delete(DocumentRow).where(DocumentRow.checksum.in_(idle)))
    has_scans = DocumentRow.unread_scans > 0
    if db.scalar(select(exists().where(has_scans, ~is_due()))) and tesseract():
        read_again(db, has_scans & ~is_due())


def read_again(db: Session, *conditions: ColumnElement[bool]) -> None:
    db.execute(update(DocumentRow).where(*conditions).values(version=0))


def read_next(db: Session) -> bool:
    """Read some of a file that is due, if there is one. A file not yet begun goes first."""
    due = select(DocumentRow).where(is_due())
    due = due.order_by(DocumentRow.next_page.nulls_last(), DocumentRow.checksum).limit(1)
    if not (row := db.scalar(due.with_for_update(skip_locked=True, key_share=True))):
        return False
    is_begun = row.version == VERSION
    found = _read(db, row, *((row.next_page or 1, row.parts) if is_begun else (1, 0)))
    if not is_begun:
        db.execute(delete(DocumentPartRow).filter_by(checksum=row.checksum))
        row.version, row.parts, row.unread_scans = VERSION, 0, 0
    parts = [
        {"checksum": row.checksum, "number": n, "page": page, "text": text, "words": _vector(text)}
        for n, (page, text) in enumerate(found.get("parts", ()), row.parts)
    ]
    if parts:
        db.execute(insert(DocumentPartRow), parts)
    row.parts += len(parts)
    row.unread_scans += found.get("unread_scans", 0)
    row.next_page, row.warning = found.get("next_page"), found["warning"]
    if row.warning:
        log.warning("The text of the file %s is not all read: %s.", row.checksum, row.warning)
    return True


def tesseract() -> Tesseract | None:
    return find_tesseract(settings().ocr or "eng+deu")


def _read(db: Session, row: DocumentRow, first: int, parts: int) -> dict[str, Any]:
    ocr = tesseract() if row.suffix in (".pdf", *readers.PICTURES) else None
    with (
        disk_errors(Path(tempfile.gettempdir())),
        tempfile.TemporaryDirectory(prefix="graticule-text-") as folder,
    ):
        path = Path(folder, f"file{row.suffix}")
        try:
            if size_of(db, row.checksum) > MAX_MEGABYTES * 2**20:
                is_raster = row.suffix in readers.PICTURES
                return {"warning": "" if is_raster else f"it is larger than {MAX_MEGABYTES:,} MB"}
            copy_to(row.checksum, path)
            found: dict[str, Any] = sandbox.run(
                readers.read_text,
                *(path, first, readers.MAX_PARTS - parts, SECONDS_A_TURN, ocr),
                reads=[path, *(ocr.needs if ocr else ())],
                runs=[ocr.program] if ocr else (),
                limits=LIMITS,
            )
        except sandbox.UnreadableError as error:
            return {"warning": str(error)}
        except UnavailableError:
            # One such file must not hold up the rest.
            return {"warning": UNAVAILABLE}
        return found


def _vector(text: str) -> str:
    """A `tsvector` with the lexemes that the search index has for the same words."""
    places, elided = defaultdict(list), elisions(text)
    for place, (bare, spelt) in enumerate(both_ways(text), 1):
        for lexeme in {stem(bare), stem(spelt), stem(elided.get(bare, bare))}:
            places[lexeme].append(str(place))
    return " ".join(f"'{lexeme}':{','.join(at)}" for lexeme, at in places.items() if lexeme)
