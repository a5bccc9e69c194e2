"""Storing and reading files, in bounded memory.

A file is listed before its bytes are stored, and in a transaction of its own. So the table knows
of all bytes, whatever fails, and a sweep spares a file that was kept a moment ago but that its
uploader has not named yet.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from sqlalchemy import func, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from config import settings
from portal.core.db.database import database
from portal.core.errors import BadInputError, UnavailableError
from portal.core.files.backends import CHUNK, LostFileError
from portal.core.files.models import FileRow
from portal.core.files.staging import Blob, staging
from portal.core.files.store import file_store


def store_bytes(chunks: Iterable[bytes], limit: int | None = None, expected: str = "") -> Blob:
    """Store a file durably. Reference its checksum within a day, or a sweep removes it.

    Bytes that do not have the `expected` checksum are refused, and replace nothing.
    """
    with staging(chunks, limit, expected) as (path, kept):
        store_staged(path, kept)
    return kept


def store_staged(path: Path, kept: Blob) -> None:
    """Store the file at `path`, which lies in the backend's `incoming` and may be moved."""
    _list(kept)
    file_store().put(kept.checksum, path)
    with database().transaction() as db:
        db.execute(update(FileRow).filter_by(checksum=kept.checksum).values(is_shelved=True))


def is_stored(checksum: str) -> bool:
    """Whether the store has these bytes. If so, a sweep spares them for another day."""
    kept = update(FileRow).filter_by(checksum=checksum, is_shelved=True).values(kept_at=func.now())
    with database().transaction() as db:
        is_listed = db.scalar(kept.returning(FileRow.checksum))
    try:
        return bool(is_listed and b"".join(read(checksum, 0, 1)))
    except LostFileError:
        return False


def store_upload(file: IO[bytes], name: str) -> Blob:
    """Store a file that a browser has sent, unless it is empty or past the site's limit."""
    if not (size := file.seek(0, os.SEEK_END)):
        raise BadInputError(f"{name} is empty.", "file")
    if size > upload_limit():
        raise BadInputError(f"{name} is larger than {settings().upload_limit_mb} MB.", "file")
    file.seek(0)
    return store_bytes(chunks_of(file))


def upload_limit() -> int:
    """The largest upload, in bytes."""
    return settings().upload_limit_mb * 10**6


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK), b"")


def read(checksum: str, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
    """The bytes from `start` up to `stop`. The caller decides who may have them."""
    return file_store().read(checksum, start, stop)


def size_of(db: Session, checksum: str) -> int:
    if row := db.get(FileRow, checksum):
        return row.size
    raise LostFileError(checksum)


def copy_to(checksum: str, path: Path) -> None:
    """Copy a stored file to `path` and verify it, for readers that need a real file."""
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for chunk in read(checksum):
            digest.update(chunk)
            file.write(chunk)
    if digest.hexdigest() != checksum:
        raise UnavailableError(f"The stored file {checksum} is damaged. Restore it from a backup.")


def _list(kept: Blob) -> None:
    # This waits for a sweep that is removing the same bytes, so they are stored after it.
    new = insert(FileRow).values(checksum=kept.checksum, size=kept.size)
    with database().transaction() as db:
        db.execute(
            new.on_conflict_do_update(index_elements=["checksum"], set_={"kept_at": func.now()})
        )
