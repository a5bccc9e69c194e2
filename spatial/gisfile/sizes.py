"""Limits on the size of one record. Files are streamed, but a record is held whole."""

import zipfile
from collections.abc import Callable, Iterator
from itertools import accumulate

MAX_BYTES = 100 * 2**20
# Commas and opening brackets, of which a point has three.
MAX_JSON_MARKS = 4_000_000
MAX_JSON_DEPTH = 64
# XML tags and attributes, or the lines and cells of text.
MAX_PIECES = 2_000_000

_NO_MARK = bytes(set(range(256)) - set(b'"[]{},'))
_STEPS = bytes.maketrans(b"[{]}", b"\1\1\xff\xff")


class Gauge:
    """Enforces those limits on a stream.

    Is shown the file on its way to a parser, and told whenever a record has come out.
    """

    def __init__(self, error: Callable[[str], Exception]) -> None:
        self._error = error
        self._size = self._pieces = self._depth = 0
        self._in_string = self._escaped = False

    def next_record(self) -> None:
        self._size = self._pieces = 0

    def line(self, text: str, delimiter: str = "\n") -> None:
        self._add(len(text), text.count(delimiter) or 1, MAX_PIECES, "lines or cells")

    def xml(self, chunk: bytes) -> bytes:
        pieces = chunk.count(b"<") + chunk.count(b"=")
        self._add(len(chunk), pieces, MAX_PIECES, "tags and attributes")
        return chunk

    def json(self, chunk: bytes) -> bytes:
        marks = self._outside_strings(chunk)
        pieces = len(marks) - marks.count(b"]") - marks.count(b"}")
        self._add(len(chunk), pieces, MAX_JSON_MARKS, "values")
        steps = memoryview(marks.translate(_STEPS, b",")).cast("b")
        if max(accumulate(steps, initial=self._depth)) > MAX_JSON_DEPTH:
            raise self._error(f"it is nested more than {MAX_JSON_DEPTH} deep")
        self._depth += sum(steps)
        return chunk

    def whole_json(self, text: str) -> str:
        for at in range(0, len(text), 2**16):
            self.json(text[at : at + 2**16].encode())
        return text

    def _outside_strings(self, chunk: bytes) -> bytes:
        if self._escaped or b"\\" in chunk:
            chunk = chunk[self._escaped :].replace(b"\\\\", b"").replace(b'\\"', b"")
            self._escaped = chunk.endswith(b"\\")
        parts = chunk.translate(None, _NO_MARK).split(b'"')
        outside = parts[self._in_string :: 2]
        self._in_string ^= len(parts) % 2 == 0
        return b"".join(outside)

    def _add(self, size: int, pieces: int, most: int, what: str) -> None:
        self._size += size
        self._pieces += pieces
        if self._size > MAX_BYTES:
            raise self._error(f"one record is larger than {MAX_BYTES // 2**20} MB")
        if self._pieces > most:
            raise self._error(f"one record has more than {most:,} {what}")


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A zip member in chunks of bounded size, whatever size the archive claims for it."""
    with archive.open(member) as packed:
        size = 2**20
        if member.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            # `zipfile` unpacks all that it has read of these, and 1 kB of bzip2 can hold 1 GB.
            size = packed.MIN_READ_SIZE = 64  # type: ignore[attr-defined]
        while chunk := packed.read1(size):  # type: ignore[attr-defined]
            yield chunk
