"""Reading and verifying a backup."""

import hashlib
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from portal.core.db.dump.manifest import FILES, MANIFEST, TABLES, Manifest
from portal.core.db.dump.tar_stream import DamagedError, Reader
from portal.core.errors import GraticuleError
from portal.core.files.backends import CHUNK

MAX_MANIFEST = 4 << 20

_TABLE = re.compile(rf"{TABLES}/(.+)/\d+\.tsv\.gz", re.DOTALL)
_FILE = re.compile(rf"{FILES}/[0-9a-f]{{2}}/([0-9a-f]{{64}})")


@dataclass(frozen=True)
class Rows:
    """One part of a table's rows, in the text format of COPY."""

    table: str
    chunks: Iterator[bytes]


@dataclass(frozen=True)
class File:
    """One stored file in a backup."""

    checksum: str
    chunks: Iterator[bytes]


def manifest_of(file: IO[bytes]) -> Manifest:
    """Read a backup's manifest, or refuse a file that is no backup."""
    file.seek(0)
    if file.read(len(MANIFEST)) != MANIFEST.encode():
        raise GraticuleError(
            f"{file.name} is not a backup of Graticule. If it has been compressed, unpack it first."
        )
    member, content = next(iter(Reader(file)))
    if member.size > MAX_MANIFEST:
        raise DamagedError(f"{MANIFEST} is too long")
    return Manifest.read(b"".join(content))


def members(file: IO[bytes]) -> Iterator[Rows | File]:
    """Yield the table parts and files of a backup, each checked as it is read."""
    for member, content in Reader(file):
        if found := _TABLE.fullmatch(member.name):
            yield Rows(found[1], _unpacked(member.name, content))
        elif found := _FILE.fullmatch(member.name):
            yield File(found[1], _matching(found[1], content))
        elif member.name != MANIFEST:
            raise DamagedError(f"it holds {member.name!r}")


def verify(file: IO[bytes]) -> tuple[Manifest, int]:
    """Check a whole backup without a database, and return its manifest and number of files."""
    manifest, files = manifest_of(file), 0
    rows: Counter[str] = Counter()
    for member in members(file):
        if isinstance(member, Rows):
            rows[member.table] += sum(chunk.count(b"\n") for chunk in member.chunks)
        else:
            files += 1
            for _ in member.chunks:
                pass
    for name in sorted({*rows, *manifest.tables}):
        if name not in manifest.tables or rows[name] != manifest.tables[name].rows:
            raise DamagedError(f"the table {name!r} has not the rows that {MANIFEST} counts")
    return manifest, files


def _unpacked(name: str, content: Iterator[bytes]) -> Iterator[bytes]:
    gunzip = zlib.decompressobj(wbits=31)
    try:
        for chunk in content:
            while unpacked := gunzip.decompress(chunk, CHUNK):
                yield unpacked
                chunk = gunzip.unconsumed_tail
            if gunzip.unused_data:
                break
    except zlib.error:
        raise DamagedError(f"{name!r} cannot be unpacked") from None
    if not gunzip.eof or gunzip.unused_data:
        raise DamagedError(f"{name!r} does not end where it should")


def _matching(checksum: str, content: Iterator[bytes]) -> Iterator[bytes]:
    digest = hashlib.sha256()
    for chunk in content:
        digest.update(chunk)
        yield chunk
    if digest.hexdigest() != checksum:
        raise DamagedError(f"the file {checksum} does not match its checksum")
