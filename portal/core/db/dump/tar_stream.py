"""A tar file that ends in the checksum of all before it, written and read in bounded memory."""

import hashlib
import os
import tarfile
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from portal.core.errors import GraticuleError, UnavailableError

CHUNK = 1 << 20

BLOCK = tarfile.BLOCKSIZE
SEAL = "SHA256"


class DamagedError(GraticuleError):
    """The backup is cut short or corrupt."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The backup is damaged: {cause}. Nothing was restored; use another copy.")


class Writer:
    """Writes tar members, and keeps a checksum of all that it has written."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._digest = file, hashlib.sha256()

    def add(self, name: str, content: bytes) -> None:
        self.stream(name, len(content), [content])

    def stream(self, name: str, size: int, chunks: Iterable[bytes]) -> None:
        """Add a member from chunks. If `chunks` raises, no trace of the member stays."""
        start, digest = self._file.tell(), self._digest.copy()
        try:
            self._write(_header(name, size))
            for chunk in chunks:
                self._write(chunk)
            self._write(bytes(-size % BLOCK))
        except GraticuleError:
            self._file.seek(start)
            self._file.truncate()
            self._digest = digest
            raise

    def seal(self) -> None:
        """End the file with its checksum."""
        self._file.write(_seal(self._digest.hexdigest()))

    def _write(self, content: bytes) -> None:
        self._file.write(content)
        self._digest.update(content)


class Reader:
    """Reads tar members in one pass. The checksum is verified only at the end."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._digest = file, hashlib.sha256()
        file.seek(0)

    def __iter__(self) -> Iterator[tuple[tarfile.TarInfo, Iterator[bytes]]]:
        while True:
            start, so_far = self._file.tell(), self._digest.hexdigest()
            block = self._read(BLOCK)
            try:
                member = tarfile.TarInfo.frombuf(block, "utf-8", "replace")
            except tarfile.HeaderError:
                raise DamagedError(f"it cannot be read at byte {start:,}") from None
            if member.name == SEAL:
                if block + self._read(3 * BLOCK) != _seal(so_far) or self._file.read(1):
                    raise DamagedError("its checksum is wrong")
                return
            content = self._content(member.size)
            yield member, content
            for _ in content:
                pass
            self._read(-member.size % BLOCK)

    def _content(self, size: int) -> Iterator[bytes]:
        for at in range(0, size, CHUNK):
            yield self._read(min(CHUNK, size - at))

    def _read(self, size: int) -> bytes:
        if len(content := self._file.read(size)) < size:
            raise DamagedError(f"it is cut short after {self._file.tell():,} bytes")
        self._digest.update(content)
        return content


@contextmanager
def atomic_writer(path: Path) -> Iterator[Writer]:
    """Write a tar file atomically: `path` appears whole, durable and private, or not at all."""
    try:
        with _replacing(path) as file:
            yield (writer := Writer(file))
            writer.seal()
    except OSError as error:
        raise UnavailableError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    descriptor, draft = _draft_beside(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
            if not draft.exists():
                # Python follows the link only when it is given a folder.
                os.link(f"/proc/self/fd/{descriptor}", draft.name, dst_dir_fd=folder)
        draft.replace(path)
        os.fsync(folder)
    finally:
        os.close(folder)
        draft.unlink(missing_ok=True)


def _draft_beside(path: Path) -> tuple[int, Path]:
    """Where the system allows, the file has no name yet, so that a kill leaves nothing behind."""
    with suppress(AttributeError, OSError):
        Path("/proc/self/fd").stat()
        unnamed = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o600)
        return unnamed, path.parent / f"graticule-{os.urandom(8).hex()}.part"
    descriptor, name = tempfile.mkstemp(".part", "graticule-", path.parent)
    return descriptor, Path(name)


def _header(name: str, size: int) -> bytes:
    member = tarfile.TarInfo(name)
    member.size, member.mode = size, 0o600
    # In GNU's form a size past 8 GB still fits the one block.
    return member.tobuf(tarfile.GNU_FORMAT)


def _seal(checksum: str) -> bytes:
    line = f"{checksum}\n".encode()
    return _header(SEAL, len(line)) + line.ljust(3 * BLOCK, b"\0")
