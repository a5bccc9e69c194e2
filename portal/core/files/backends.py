"""Storage backends: their interface, and the one for a local folder."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from portal.core.errors import UnavailableError

CHUNK = 1 << 20


class LostFileError(UnavailableError):
    """A file that should be in the store is missing."""

    def __init__(self, checksum: str) -> None:
        super().__init__(f"The file store lacks the file {checksum}. Restore it from a backup.")


class UnreadableFileError(UnavailableError):
    """The disk fails on this one file. Others may still be read."""


class Backend(Protocol):
    """Where the bytes of stored files are kept, by checksum."""

    # Where files are written while their checksum is not yet known.
    incoming: Path

    def put(self, checksum: str, staged: Path) -> None:
        """Store a staged file durably. It replaces an existing copy, which may be damaged."""

    def read(self, checksum: str, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        """Stream a range of a file. A missing file raises at once, not at the first chunk."""

    def remove(self, checksum: str) -> None: ...


def key_of(checksum: str) -> str:
    """A file's path inside the store."""
    if not re.fullmatch("[0-9a-f]{64}", checksum):
        raise ValueError(f"{checksum!r} is not a SHA-256 checksum.")
    return f"{checksum[:2]}/{checksum}"


@contextmanager
def disk_errors(folder: Path, kind: type[UnavailableError] = UnavailableError) -> Iterator[None]:
    """Turn an `OSError` in the block into an error that names the folder."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise kind(f"The file store cannot use {folder}: {cause}.") from error


class FolderBackend:
    """Stores files in a local folder."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.incoming = root / "incoming"

    def put(self, checksum: str, staged: Path) -> None:
        target = self.root / key_of(checksum)
        with disk_errors(self.root):
            target.parent.mkdir(exist_ok=True)
            _sync(staged)
            staged.replace(target)
            # Each of these folders may be new, and a name is only durable once its folder is.
            for folder in target.parents[:3]:
                _sync(folder)

    def read(self, checksum: str, start: int = 0, stop: int | None = None) -> Iterator[bytes]:
        path = self.root / key_of(checksum)
        with disk_errors(self.root):
            if not path.exists():
                raise LostFileError(checksum)
            size = path.stat().st_size
        return self._chunks(path, start, size if stop is None else stop)

    def remove(self, checksum: str) -> None:
        with disk_errors(self.root):
            (self.root / key_of(checksum)).unlink(missing_ok=True)

    def _chunks(self, path: Path, start: int, stop: int) -> Iterator[bytes]:
        with disk_errors(path, UnreadableFileError), path.open("rb") as file:
            file.seek(start)
            while chunk := file.read(max(0, min(CHUNK, stop - file.tell()))):
                yield chunk


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
