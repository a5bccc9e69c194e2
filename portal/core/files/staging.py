"""Staging: writing incoming bytes to disk while they are counted and hashed, without a database."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from phrases import gettext as _
from portal.core.errors import BadInputError, UnavailableError
from portal.core.files.backends import disk_errors
from portal.core.files.store import file_store

# Files leave this much of a disk free, since the database may lie there and stops on a full one.
RESERVE = 200 * 10**6
_BETWEEN_LOOKS = 16 << 20


@dataclass(frozen=True, slots=True)
class Blob:
    """A file's content, known by its SHA-256 checksum and its size."""

    checksum: str
    size: int


class MismatchError(BadInputError):
    """The bytes do not have the expected checksum."""

    def __init__(self, expected: str, found: str) -> None:
        super().__init__(f"The file has the checksum {found}, not {expected}.", "file")


class NoRoomError(UnavailableError):
    """The disk is too full. The message names no path, so anyone may read it."""


def check_room(size: int = 0) -> None:
    """Raise unless there is disk space for a file of this size."""
    incoming = file_store().incoming
    with disk_errors(incoming):
        incoming.mkdir(parents=True, exist_ok=True)
        room = shutil.disk_usage(incoming).free - RESERVE
    if room < max(size, 1):
        raise NoRoomError(
            _("The file store has no room for this file. An administrator must free some space.")
        )


@contextmanager
def staging(
    chunks: Iterable[bytes], limit: int | None = None, expected: str = ""
) -> Iterator[tuple[Path, Blob]]:
    """Write a temporary file, which is removed after the block unless a backend has taken it."""
    check_room()
    incoming, digest, size = file_store().incoming, hashlib.sha256(), 0
    with disk_errors(incoming):
        descriptor, name = tempfile.mkstemp(dir=incoming)
    try:
        for chunk in write_chunks(descriptor, chunks, limit):
            digest.update(chunk)
            size += len(chunk)
        yield Path(name), checked(Blob(digest.hexdigest(), size), expected)
    finally:
        os.close(descriptor)
        Path(name).unlink(missing_ok=True)


def put_verified(chunks: Iterable[bytes], checksum: str) -> Blob:
    """Store verified bytes without a row in `file`, for a restore, which brings the rows."""
    with staging(chunks, expected=checksum) as (path, kept):
        file_store().put(checksum, path)
    return kept


def write_chunks(
    descriptor: int, chunks: Iterable[bytes], limit: int | None, size: int = 0
) -> Iterator[bytes]:
    """Write and yield each chunk. An error of the sender's is not blamed on the disk."""
    incoming, looked = file_store().incoming, size
    for chunk in chunks:
        size += len(chunk)
        if limit is not None and size > limit:
            raise BadInputError(f"The file is larger than {limit / 10**6:g} MB.", "file")
        if size - looked > _BETWEEN_LOOKS:
            check_room()
            looked = size
        with disk_errors(incoming):
            rest = memoryview(chunk)
            while rest:
                rest = rest[os.write(descriptor, rest) :]
        yield chunk


def checked(kept: Blob, expected: str) -> Blob:
    """Return the blob, or raise if it lacks the expected checksum."""
    if expected and kept.checksum != expected:
        raise MismatchError(expected, kept.checksum)
    return kept
