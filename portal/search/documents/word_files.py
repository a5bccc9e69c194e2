"""The text of word processors' files: Word's two formats, and OpenDocument."""

import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

import olefile
from lxml import etree

from portal.core.errors import BadInputError

_PARTS = ("word/document.xml", "word/footnotes.xml", "word/endnotes.xml", "content.xml")
_ENDS = ("p", "h", "br", "cr", "tab", "s", "line-break")
# Deleted text, comments, the codes of fields and drawings, and the second copy of a text box.
_UNSEEN = (
    *("del", "moveFrom", "tracked-changes", "annotation"),
    *("instrText", "posOffset", "binary-data", "Fallback"),
)
# From the start of a field to its result, or to its end if it has none.
_FIELD_CODE = re.compile("\x13[^\x13\x14\x15]*[\x14\x15]")


def word_text(path: Path) -> Iterator[str]:
    """The text of a file in any of the formats, whatever its name."""
    # Not `is_zipfile`, which also finds the zip of a theme inside the older format.
    return _binary_text(path) if olefile.isOleFile(str(path)) else _zipped_text(path)


def _zipped_text(path: Path) -> Iterator[str]:
    """The text of a .docx or .odt file."""
    parser = etree.XMLParser(resolve_entities=False)
    with zipfile.ZipFile(path) as package:
        if not (parts := [name for name in _PARTS if name in package.namelist()]):
            raise BadInputError("it is damaged")
        for name in parts:
            root = etree.parse(package.open(name), parser).getroot()
            etree.strip_elements(root, *(f"{{*}}{tag}" for tag in _UNSEEN), with_tail=False)
            for element in root.iter(*(f"{{*}}{tag}" for tag in _ENDS)):
                element.tail = " " + (element.tail or "")
            yield etree.tostring(root, method="text", encoding="unicode")


def _binary_text(path: Path) -> Iterator[str]:
    """The main text and footnotes of a Word 97 to 2003 file, by section 2.4.1 of [MS-DOC]."""
    with olefile.OleFileIO(path) as file:
        main = file.openstream("WordDocument").read()
        version, flags = struct.unpack_from("<H6xH", main, 2)
        if version < 0xC0 or flags & 0x100:
            raise BadInputError("it needs a password, or is older than Word 97")
        table = file.openstream("1Table" if flags & 0x200 else "0Table").read()
    [at] = struct.unpack_from("<I", main, 0x1A2)
    while table[at] == 1:
        at += 3 + struct.unpack_from("<H", table, at + 1)[0]
    count = (struct.unpack_from("<I", table, at + 1)[0] - 4) // 12
    starts = struct.unpack_from(f"<{count + 1}I", table, at + 5)
    pieces = []
    for number in range(count):
        [place] = struct.unpack_from("<I", table, at + 11 + 4 * count + 8 * number)
        length = starts[number + 1] - starts[number]
        if place & 2**30:
            start = (place - 2**30) // 2
            pieces.append(main[start : start + length].decode("cp1252", "replace"))
        else:
            pieces.append(main[place : place + 2 * length].decode("utf-16-le", "replace"))
    shown = sum(struct.unpack_from("<2I", main, 0x4C))
    yield _FIELD_CODE.sub("", "".join(pieces)[:shown]).replace("\x1f", "")
