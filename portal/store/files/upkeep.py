"""Checking every stored file, and sweeping away those that nothing names."""

import datetime as dt
import hashlib
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Select, Text, cast, except_, func, select, union, update
from sqlalchemy.dialects.postgresql import JSONB, JSONPATH
from sqlalchemy.orm import Session

from portal.store.database import database
from portal.store.files.service import Kept
from portal.store.files.shelves import LostFileError, disk_faults, shelf
from portal.store.models.base import Base
from portal.store.models.files import FileRow

GRACE = dt.timedelta(days=1)

_ATTACHED = 'strict $.**.attachments.** ? (@ like_regex "^[0-9a-f]{64}$")'


@dataclass(frozen=True, slots=True)
class Fault:
    checksum: str
    # "missing" or "damaged".
    kind: str


def usage(db: Session) -> tuple[int, int]:
    """How many files are stored, and their bytes."""
    totals = select(func.count(), func.coalesce(func.sum(FileRow.size), 0))
    count, size = db.execute(totals.where(FileRow.is_shelved)).one()
    return count, int(size)


def verify(db: Session) -> Iterator[Fault]:
    """Reads every file that is stored or named."""
    stored = select(FileRow.checksum).where(FileRow.is_shelved)
    for checksum in sorted(db.scalars(union(stored, *_names()))):
        digest = hashlib.sha256()
        try:
            for chunk in shelf().read(checksum):
                digest.update(chunk)
        except LostFileError:
            # A sweep may have taken it since the list was made.
            if db.scalar(union(stored, *_names()).subquery().select().filter_by(checksum=checksum)):
                yield Fault(checksum, "missing")
        else:
            if digest.hexdigest() != checksum:
                yield Fault(checksum, "damaged")


def sweep(grace: dt.timedelta = GRACE) -> list[Kept]:
    """Removes the files that nothing names and that nobody has kept within `grace`.

    Bytes that this database does not list are left alone, so pointing it at another catalogue's
    store, or restoring an older backup, destroys nothing.
    """
    with database().transaction() as db:
        is_old = FileRow.kept_at < db.execute(select(func.now() - grace)).scalar_one()
        unnamed = list(db.scalars(except_(select(FileRow.checksum).where(is_old), *_names())))
    removed = [kept for checksum in unnamed if (kept := _remove(checksum, is_old))]
    incoming = shelf().incoming
    with disk_faults(incoming):
        for abandoned in incoming.glob("*"):
            with suppress(FileNotFoundError):
                if abandoned.stat().st_mtime < time.time() - GRACE.total_seconds():
                    abandoned.unlink()
    return removed


def _remove(checksum: str, is_old: ColumnElement[bool]) -> Kept | None:
    is_meant = (FileRow.checksum == checksum) & is_old
    # Committed first, so that a crash below does not look like a loss.
    with database().transaction() as db:
        db.execute(update(FileRow).where(is_meant).values(is_shelved=False))
    with database().transaction() as db:
        if not (row := db.scalar(select(FileRow).where(is_meant).with_for_update())):
            return None
        db.delete(row)
        db.flush()
        shelf().remove(checksum)
        return Kept(checksum, row.size)


def _names() -> Iterator[Select[Any]]:
    """A table names a file by a foreign key, or under `attachments` in any JSON document."""
    for table in Base.metadata.tables.values():
        for column in table.columns:
            if any(key.target_fullname == "file.checksum" for key in column.foreign_keys):
                yield select(column).where(column.is_not(None))
            elif isinstance(column.type, JSONB):
                found = func.jsonb_path_query(
                    column, cast(_ATTACHED, JSONPATH), cast({}, JSONB), True
                )
                yield select(func.btrim(cast(found, Text), '"'))
