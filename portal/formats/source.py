"""One real file to read, wherever it came from, and its text in whatever encoding it has."""

import functools
import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, TextIO

from portal.formats.reading import UnreadableError
from spatial.gisfile.encodings import as_text, dbf_encoding, detect_encoding
from spatial.gisfile.parts import GDB_CATALOG

HEAD_CHARACTERS = 65_536
MAX_LINE = 32 * 2**20


@dataclass(kw_only=True)
class Source:
    """A file to read, with its name for messages and the files beside it."""

    # For messages: "maps.zip/a.xml".
    name: str
    # Where its bytes lie, which for a packed file is a temporary folder.
    path: Path
    # Its absolute origin, the same at every import.
    identity: str
    # Where the files that it refers to lie, and the folder that no reference may leave.
    folder: Path
    root: Path
    # Asked for by name, and not just found in a folder or an archive.
    named: bool = True
    # The encoding that the user chose; empty to detect it.
    chosen_encoding: str = ""
    # The files beside it that its reader has taken in.
    companions: set[Path] = field(default_factory=set, init=False, repr=False)
    # The files of its folder that other files have taken in.
    spared: Set[Path] = field(default=frozenset(), repr=False)
    _opened: BinaryIO | None = field(default=None, init=False, repr=False)

    @classmethod
    def of(cls, path: Path, encoding: str = "") -> "Source":
        """A plain file that was asked for by name."""
        folder = path.absolute().parent
        identity = str(path.resolve())
        return cls(
            name=path.name,
            path=path,
            identity=identity,
            folder=folder,
            root=folder,
            chosen_encoding=encoding,
        )

    @property
    def own_name(self) -> str:
        """The name of the file, or of the File Geodatabase for which it stands."""
        return self.path.parent.name if self.path.name == GDB_CATALOG else self.path.name

    @property
    def suffix(self) -> str:
        """In lower case, with its dot."""
        return self.path.suffix.lower()

    @functools.cached_property
    def encoding(self) -> str:
        """The encoding in which it is read as text: the chosen one, or else the detected one."""
        with self.path.open("rb") as file:
            return self.chosen_encoding or detect_encoding(file)

    def dbf_encoding(self, table: Path) -> str:
        """The encoding of the DBF table that this file is, or that belongs to it."""
        return self.chosen_encoding or dbf_encoding(table, self.beside(f"{self.path.stem}.cpg"))

    @functools.cached_property
    def head(self) -> str:
        """The start of the text, for telling formats apart."""
        with self.open_text() as text:
            return text.read(HEAD_CHARACTERS)

    @property
    def is_binary(self) -> bool:
        """A stray NUL, as fixed-width exports leave, does not make it so."""
        head = self.head.rstrip("\0")
        return head.count("\0") > 2 + len(head) // 1000

    def open_bytes(self) -> BinaryIO:
        self._opened = self.path.open("rb")
        return self._opened

    def open_text(self) -> TextIO:
        """Without a byte-order mark, and with every kind of line end as `\\n`."""
        return as_text(self.open_bytes(), self.encoding)

    @property
    def share_read(self) -> float:
        """How far its reader has come, from 0 to 1, where that can be told."""
        if self._opened is None or self._opened.closed:
            return 0.0
        return self._opened.tell() / (self.path.stat().st_size or 1)

    def beside(self, name: str) -> Path | None:
        """The file or folder at a relative path, in any letter case, inside what is imported."""
        found = self.folder
        try:
            for step in filter(None, re.split(r"[/\\]", name)):
                if (found / step).exists():
                    found /= step
                else:
                    found = next(p for p in found.iterdir() if p.name.lower() == step.lower())
            return found if found.resolve().is_relative_to(self.root.resolve()) else None
        except (StopIteration, OSError, ValueError):
            return None


def bounded_lines(text: TextIO) -> Iterator[str]:
    """Iterates over lines, but refuses an endless one before it is read into memory."""
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), 1):
        check_line(number, len(line))
        yield line


def check_line(number: int, length: int) -> None:
    """Refuses a line of this many characters if it is too long."""
    if length > MAX_LINE:
        raise UnreadableError(f"line {number} is longer than {MAX_LINE // 2**20} MB")
