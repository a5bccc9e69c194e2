"""Resumable downloads and uploads: a file that arrives in pieces, and is stored once complete."""

import datetime as dt
import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from portal.core.db.locks import try_lock
from portal.core.errors import ConflictError
from portal.core.files.backends import disk_errors
from portal.core.files.service import store_staged
from portal.core.files.staging import Blob, MismatchError, check_room, checked, write_chunks
from portal.core.files.store import file_store

# A sweep removes one that nobody has added to for so long.
GRACE = dt.timedelta(days=7)


def folder() -> Path:
    """The folder of unfinished files."""
    return file_store().incoming / "partial"


class PartialFile:
    """An unfinished file on disk, which can be appended to after a break."""

    def __init__(self, name: str) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,100}", name):
            raise ValueError(f"{name!r} cannot name a partial file.")
        self._path = folder() / name

    @property
    def size(self) -> int:
        """The bytes received so far, which is the offset to resume from."""
        with disk_errors(self._path.parent):
            try:
                return self._path.stat().st_size
            except FileNotFoundError:
                return 0

    def append(self, chunks: Iterable[bytes], at: int, limit: int | None = None) -> int:
        """Append durably, and return the new size. If the sender breaks off, what came stays."""
        check_room()
        with self._held() as descriptor:
            if at != (size := self.size):
                raise ConflictError(f"The file goes on at byte {size}, not at byte {at}.")
            try:
                return size + sum(map(len, write_chunks(descriptor, chunks, limit, size)))
            finally:
                with disk_errors(self._path.parent):
                    os.fsync(descriptor)

    def finish(self, expected: str | None = None) -> Blob:
        """Moves it into the store. Bytes that do not have the expected checksum are dropped."""
        with self._held():
            with disk_errors(self._path.parent), self._path.open("rb") as file:
                kept = Blob(hashlib.file_digest(file, "sha256").hexdigest(), file.tell())
            try:
                store_staged(self._path, checked(kept, expected or ""))
            except MismatchError:
                self.discard()
                raise
            self.discard()
        return kept

    def discard(self) -> None:
        with disk_errors(self._path.parent):
            self._path.unlink(missing_ok=True)

    @contextmanager
    def _held(self) -> Iterator[int]:
        with disk_errors(self._path.parent):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        try:
            if not (try_lock(descriptor) and self._still_names(descriptor)):
                raise ConflictError("The file is being sent already. Try again in a moment.")
            yield descriptor
        finally:
            os.close(descriptor)

    def _still_names(self, descriptor: int) -> bool:
        """Or else the lock's last holder has stored this very file, which must not grow."""
        try:
            return os.path.samestat(os.fstat(descriptor), self._path.stat())
        except FileNotFoundError:
            return False
