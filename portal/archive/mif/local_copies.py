"""Reads a version's .mif files, and the files that they name, within size limits."""

import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from phrases import gettext as _
from phrases import grouped
from portal.archive.models import VersionRow
from portal.core.files.service import read
from portal.formats.mif import paths, samples, syntax
from portal.formats.mif.dataset import Finder
from portal.formats.mif.document import CODES, SAMPLES, Mif, read_mif
from portal.formats.reading import UnreadableError
from portal.formats.source import Source

# Of one version.
MAX_MIFS = 20
# A request reads so much of a text table. `graticule mif check` reads it all.
TABLE_BYTES = 2_000_000

_SIGN_BYTES = 4096
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class HeldFile(NamedTuple):
    """A version's file whose bytes are in the store."""

    name: str
    given_name: str
    checksum: str
    size: int


def held_files(version: VersionRow) -> tuple[HeldFile, ...]:
    """The version's files whose bytes are in the store."""
    held = (each for each in version.files if each.held)
    return tuple(sorted(HeldFile(f.name, f.given_name, f.checksum, f.size) for f in held))


def is_mif(name: str) -> bool:
    """Whether a name is that of a .mif, perhaps with a suffix that a spreadsheet added."""
    return name.lower().endswith((".mif", ".mif.csv", ".mif.tsv", ".mif.txt"))


class LocalCopies(ExitStack):
    """Temporary copies of a version's files. The caller decides who may see what they hold."""

    def __init__(self, files: Iterable[HeldFile]) -> None:
        super().__init__()
        self._files = list(files)
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="graticule-")))
        self._copies: dict[tuple[HeldFile, int], Source] = {}

    def mifs(self) -> list[HeldFile]:
        """The .mif files, without MapInfo's and FrameMaker's files of the same suffix."""
        named = [each for each in self._files if is_mif(each.name)][:MAX_MIFS]
        return [each for each in named if not syntax.other_kind(self.copy(each, _SIGN_BYTES))]

    def read(self, file: HeldFile) -> Mif:
        return read_mif(self.copy(file, syntax.MAX_BYTES + 1))

    def finder(self, mif: Mif) -> Finder:
        """A function that opens the files of a .mif. One that is only named comes without bytes."""
        tables = {block.data.value for block in mif.blocks() if block.columns}
        limits = {SAMPLES: samples.MAX_BYTES + 1, CODES: syntax.MAX_BYTES + 1}
        whole = {each.value: limits[each.key] for each in mif.files if each.key in limits}

        def find(name: str) -> Source:
            file = self.named(mif, name)
            if name in tables and name not in whole:
                return self.table(file, TABLE_BYTES)
            return self.copy(file, whole.get(name, 0))

        return find

    def named(self, mif: Mif, name: str) -> HeldFile:
        """Finds a file that a .mif names, by its stored name or the one it was sent with."""
        path = "/".join([*PurePosixPath(mif.file).parent.parts, *paths.path_parts(name)])
        for files in ({f.name: f for f in self._files}, {f.given_name: f for f in self._files}):
            if found := paths.match_name(path, files):
                return files[found]
        raise UnreadableError(_("there is no such file beside the .mif"))

    def is_workbook(self, file: HeldFile) -> bool:
        return self.copy(file, _SIGN_BYTES).path.read_bytes().startswith(_WORKBOOK)

    def table(self, file: HeldFile, most: int) -> Source:
        """Copies the first whole lines of a table, or all of a workbook."""
        if not self.is_workbook(file):
            return self.copy(file, most, whole_lines=True)
        if file.size > samples.MAX_BYTES:
            most_bytes = grouped(samples.MAX_BYTES)
            raise UnreadableError(_("it is larger than %(most)s bytes", most=most_bytes))
        return self.copy(file, file.size)

    def copy(self, file: HeldFile, most: int, *, whole_lines: bool = False) -> Source:
        """Copies at most `most` bytes of a file from the store."""
        if (file, most) not in self._copies:
            path = self._folder / f"{len(self._copies)}{PurePosixPath(file.name).suffix[:12]}"
            size = min(most, file.size)
            start = b"".join(read(file.checksum, 0, size)) if size else b""
            path.write_bytes(_whole_lines(start) if whole_lines and size < file.size else start)
            source = self._copies[file, most] = Source.of(path)
            source.name = file.name
        return self._copies[file, most]


def _whole_lines(start: bytes) -> bytes:
    end = max(start.rfind(b"\n"), start.rfind(b"\r")) + 1
    # In UTF-16 a line's end has two bytes.
    return start[: end + (end % 2 and start[end : end + 1] == b"\0")] if end else start
