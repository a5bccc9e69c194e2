"""One real file to read, wherever it came from, and its text in whatever encoding it has."""

import codecs
import functools
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, TextIO

from portal.formats.reading import UnreadableError

HEAD_CHARACTERS = 65_536
MAX_LINE = 32 * 2**20
WINDOWS = "cp1252"

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
# Excel's "CSV (Macintosh)". In Windows-1252 these are capitals and signs, never inside a word.
_MAC_ACCENT = re.compile(rb"[A-Za-z][\x87-\x8a\x8c-\x90\x9f][a-z]")


@dataclass(kw_only=True)
class Source:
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
    # The files beside it that its reader has taken in.
    companions: set[Path] = field(default_factory=set, init=False, repr=False)
    _opened: BinaryIO | None = field(default=None, init=False, repr=False)

    @classmethod
    def of(cls, path: Path) -> "Source":
        """A plain file that was asked for by name."""
        folder = path.absolute().parent
        identity = str(path.resolve())
        return cls(name=path.name, path=path, identity=identity, folder=folder, root=folder)

    @property
    def suffix(self) -> str:
        """In lower case, with its dot."""
        return self.path.suffix.lower()

    @functools.cached_property
    def encoding(self) -> str:
        with self.path.open("rb") as file:
            return _encoding(file)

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
        wide = self.encoding.startswith(("utf-16", "utf-32"))
        errors = "replace" if wide else "graticule-windows"
        return io.TextIOWrapper(self.open_bytes(), self.encoding, errors)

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


def lines_in(text: TextIO) -> Iterator[str]:
    """As iterating over it would, but a file that is one endless line is not read into memory."""
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), 1):
        if len(line) > MAX_LINE:
            raise UnreadableError(f"line {number} is longer than {MAX_LINE // 2**20} MB")
        yield line


def _encoding(file: BinaryIO) -> str:
    start = chunk = file.read(_CHUNK)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd, pairs = start[:400:2].count(0), start[1:400:2].count(0), len(start[:400]) // 2
    if max(even, odd) > pairs * 0.6 and min(even, odd) < pairs * 0.1:
        return "utf-16-be" if even > odd else "utf-16-le"
    while chunk and chunk.isascii():
        chunk = file.read(_CHUNK)
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(chunk + file.read(4))
    broken = text.count("\ufffd")
    if broken * 2 <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"
    is_mac = b"\r" in start and b"\n" not in start and _MAC_ACCENT.search(start)
    return _declared(start) or ("mac-roman" if is_mac else WINDOWS)


def _declared(start: bytes) -> str | None:
    """What an XML file says it is in, unless that is what Windows editors leave standing."""
    found = _DECLARED.match(start)
    try:
        name = codecs.lookup(found[1].decode()).name if found else "ascii"
        b"<".decode(name)
    except (LookupError, ValueError):
        return None
    return None if name.startswith("utf") or name in ("ascii", "iso8859-1") else name


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Stray bytes in UTF-8 are nearly always text that was pasted in on Windows."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode(WINDOWS, "replace"), error.end


codecs.register_error("graticule-windows", _as_windows)
