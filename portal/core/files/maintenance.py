"""Fixity checks of stored files, and garbage collection (the sweep) of unreferenced ones."""

import datetime as dt
import hashlib
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Select,
    Text,
    cast,
    except_,
    func,
    select,
    text,
    true,
    union,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB, JSONPATH
from sqlalchemy.orm import Session

from portal.core.db.base import Base
from portal.core.db.database import database
from portal.core.files import partial
from portal.core.files.backends import LostFileError, UnreadableFileError, disk_errors
from portal.core.files.models import FileRow
from portal.core.files.staging import Blob
from portal.core.files.store import file_store

GRACE = dt.timedelta(days=1)

# A backup holds it, shared, so that nothing is taken from under it.
SWEEP_LOCK = "hashtext('graticule: sweep')"
_TRY_LOCK = text(f"SELECT pg_try_advisory_xact_lock({SWEEP_LOCK})")
_ATTACHED = 'strict $.**.attachments.** ? (@ like_regex "^[0-9a-f]{64}$")'


@dataclass(frozen=True, slots=True)
class Fault:
    """A stored file that is missing or damaged."""

    checksum: str
    # "missing" or "damaged".
    kind: str


def usage(db: Session) -> tuple[int, int]:
    """How many files are stored, and their bytes."""
    totals = select(func.count(), func.coalesce(func.sum(FileRow.size), 0))
    count, size = db.execute(totals.where(FileRow.is_shelved)).one()
    return count, int(size)


def checksums(db: Session) -> list[str]:
    """The checksums of all files that are stored or referenced, in order."""
    stored = select(FileRow.checksum).where(FileRow.is_shelved)
    return sorted(db.scalars(union(stored, *_names())))


def verify(db: Session) -> Iterator[Fault]:
    """Read every stored or referenced file, and yield the faults."""
    faults = {each: fault for each in checksums(db) if (fault := fault_of(each))}
    yield from (faults[each] for each in sorted(still_wanted(db, faults)))


def fault_of(checksum: str) -> Fault | None:
    """Verify one file. It raises if the store as a whole is out of reach."""
    digest = hashlib.sha256()
    try:
        for chunk in file_store().read(checksum):
            digest.update(chunk)
    except LostFileError:
        return Fault(checksum, "missing")
    except UnreadableFileError:
        return Fault(checksum, "damaged")
    return None if digest.hexdigest() == checksum else Fault(checksum, "damaged")


def still_wanted(db: Session, faulty: Collection[str]) -> set[str]:
    """Those of the faulty files that no sweep has removed since they were listed."""
    return set(faulty).intersection(checksums(db)) if faulty else set()


def sweep(grace: dt.timedelta = GRACE) -> list[Blob]:
    """Remove the files that nothing references and that nobody has stored within `grace`.

    Bytes that this database does not list are left alone, so pointing it at another catalogue's
    store, or restoring an older backup, destroys nothing.
    """
    removed = _remove_unnamed(true(), grace)
    _clear(file_store().incoming, GRACE)
    _clear(partial.folder(), partial.GRACE)
    return removed


def sweep_only(checksums: Collection[str], grace: dt.timedelta = dt.timedelta(0)) -> list[Blob]:
    """Sweep these files alone, for a job to call once their references are gone for good."""
    return _remove_unnamed(FileRow.checksum.in_(checksums), grace) if checksums else []


def _remove_unnamed(chosen: ColumnElement[bool], grace: dt.timedelta) -> list[Blob]:
    with database().transaction() as db:
        is_old = FileRow.kept_at < db.execute(select(func.now() - grace)).scalar_one()
        old = select(FileRow.checksum).where(chosen, is_old)
        unnamed = list(db.scalars(except_(old, *_names())))
    return [kept for checksum in unnamed if (kept := _remove(checksum, is_old))]


def _clear(folder: Path, grace: dt.timedelta) -> None:
    """Of files on their way in, whose senders have given up."""
    with disk_errors(folder):
        for each in folder.glob("*"):
            with suppress(FileNotFoundError):
                if each.is_file() and each.stat().st_mtime < time.time() - grace.total_seconds():
                    each.unlink()


def _remove(checksum: str, is_old: ColumnElement[bool]) -> Blob | None:
    is_meant = (FileRow.checksum == checksum) & is_old
    # Committed first, so that a crash below does not look like a loss.
    with database().transaction() as db:
        if not db.scalar(_TRY_LOCK):
            return None
        db.execute(update(FileRow).where(is_meant).values(is_shelved=False))
    with database().transaction() as db:
        if not db.scalar(_TRY_LOCK):
            return None
        if not (row := db.scalar(select(FileRow).where(is_meant).with_for_update())):
            return None
        db.delete(row)
        db.flush()
        file_store().remove(checksum)
        return Blob(checksum, row.size)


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
