"""Text encodings: detecting a file's, and reading the file in it."""

import codecs
import io
import re
from pathlib import Path
from typing import BinaryIO, TextIO

# Those that are detected, and offered on the import page, by Python's names for them.
ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "cp1252": "Windows-1252",
    "cp1253": "Windows-1253",
    "cp1254": "Windows-1254",
    "cp1255": "Windows-1255",
    "cp1256": "Windows-1256",
    "cp1257": "Windows-1257",
    "iso8859-2": "ISO-8859-2",
    "iso8859-5": "ISO-8859-5",
    "iso8859-9": "ISO-8859-9",
    "iso8859-15": "ISO-8859-15",
    "koi8-r": "KOI8-R",
    "mac-roman": "Mac Roman",
    "gb18030": "GB18030",
    "big5hkscs": "Big5",
    "cp932": "Shift JIS",
    "shift_jis_2004": "Shift JIS 2004",
    "cp949": "EUC-KR",
}
_VARIANTS = {
    "utf-8-sig": "UTF-8",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16",
    "utf-32": "UTF-32",
}
# A few accents fit several code pages about equally well, and the Western ones are the commonest.
_PRIOR = {"cp1252": 1.4, "mac-roman": 1.3}
_SAMPLE_BYTES = 2**16
# Room for a byte-order mark or an XML declaration.
_START_BYTES = 64
# A line, or a value of CSV, JSON or XML.
_PIECE = re.compile(rb'[^\r\n"<]*[\r\n"<]?')
_PADDING = re.compile(rb"\0+|  +")
# The language byte of a DBF file's header, for the code pages that are not Windows-1252.
_DBF_CODE_PAGES = {
    **{0x01: "cp437", 0x02: "cp850", 0x13: "cp932", 0x26: "cp866", 0x4D: "cp936", 0x64: "cp852"},
    **{0x65: "cp866", 0x67: "cp861", 0x7B: "cp932", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254"},
}
# The name of an error handler: a byte that the encoding lacks is read as Windows-1252.
STRAY_BYTES = "graticule-stray-bytes"


def detect_encoding(file: BinaryIO, *, padded: bool = False) -> str:
    """The likeliest encoding of the rest of a file. `padded` is for fields of fixed width."""
    import chardet

    guesses = chardet.detect_all(
        _sample(file, padded),
        ignore_threshold=True,
        max_bytes=_SAMPLE_BYTES,
        include_encodings=[*ENCODINGS, *_VARIANTS],
        compat_names=False,
    )
    best = max(guesses, key=lambda each: each["confidence"] * _PRIOR.get(each["encoding"] or "", 1))
    return best["encoding"] or "utf-8"


def dbf_encoding(table: Path, cpg: Path | None) -> str:
    """The encoding that a DBF table's `.cpg` file or header states, or else the detected one."""
    if cpg and cpg.is_file():
        with cpg.open(encoding="ascii", errors="ignore") as note:
            if stated := codec_named(note.read(40).strip().removeprefix("ANSI ")):
                return stated
    with table.open("rb") as file:
        header = file.read(32)
        file.seek(int.from_bytes(header[8:10], "little"))
        stated = _DBF_CODE_PAGES.get(int.from_bytes(header[29:30]), "")
        return stated or detect_encoding(file, padded=True)


def codec_named(name: str) -> str:
    """Python's name for a text encoding, or "" if there is none of that name."""
    try:
        b"    ".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return ""


def encoding_label(encoding: str) -> str:
    """The name by which people know an encoding."""
    return ENCODINGS.get(encoding) or _VARIANTS.get(encoding) or encoding.upper()


def as_text(file: BinaryIO, encoding: str) -> TextIO:
    """A file's text, without a byte-order mark, and with every kind of line end as `\\n`."""
    errors = "replace" if encoding.startswith(("utf-16", "utf-32")) else STRAY_BYTES
    return io.TextIOWrapper(file, "utf-8-sig" if encoding == "utf-8" else encoding, errors)


def open_text(path: Path, encoding: str = "") -> TextIO:
    """Opens a file as text, in the given encoding or else the detected one."""
    with path.open("rb") as file:
        encoding = encoding or detect_encoding(file)
    return as_text(path.open("rb"), encoding)


def _sample(file: BinaryIO, padded: bool) -> bytes:
    """Plain ASCII tells nothing, and a large file may have its first accent at its end."""
    sample = b"" if padded else file.readline(_START_BYTES)
    while len(sample) <= _SAMPLE_BYTES and (chunk := file.read(_SAMPLE_BYTES)):
        if _is_telling(chunk):
            pieces = _PIECE.findall(_PADDING.sub(b"\n", chunk) if padded else chunk)
            sample += b"".join(piece for piece in pieces if _is_telling(piece))
    return sample


def _is_telling(data: bytes) -> bool:
    return not data.isascii() or 0 in data


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_windows_1252)
