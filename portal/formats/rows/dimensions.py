"""How far the filled cells of each worksheet reach, found without loading the workbook.

A worksheet is held in memory whole, so a small file with one stray cell can take gigabytes.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from xml.parsers import expat

from portal.formats.reading import UnreadableError

# The last filled column and row, counted from 1.
Span = tuple[int, int]

_FILLED = re.compile(rb'[<:]c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
# Records of the XLS format. These start with their row and column: Formula, RString, LabelSst,
# Number, Label, BoolErr and RK. MulRk ends with its last column too.
_XLS_CELLS = {0x0006, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_RUN, _XLS_END, _XLS_PASSWORD = 0x00BD, 0x000A, 0x002F


def of_archive(archive: zipfile.ZipFile) -> Iterator[Span]:
    """The width and height of each worksheet of an XLSX or ODS file."""
    for name in archive.namelist():
        if name == "content.xml":
            with archive.open(name) as file:
                yield from _ods(file)
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as file:
                yield _xlsx(file)


def of_xls(path: Path) -> Iterator[Span]:
    """The width and height of each worksheet of an XLS file."""
    import olefile

    with path.open("rb") as file, olefile.OleFileIO(file) as container:
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        stream = container.openstream(name).read() if name else b""
    at = width = height = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        body, at = stream[at + 4 : at + 4 + length], at + 4 + length
        if kind == _XLS_PASSWORD:
            return
        if kind == _XLS_END:
            yield width, height
            width = height = 0
        elif (kind in _XLS_CELLS or kind == _XLS_RUN) and len(body) >= 6:
            row, column = struct.unpack(
                "<HH", body[:2] + body[-2:] if kind == _XLS_RUN else body[:4]
            )
            width, height = max(width, column + 1), max(height, row + 1)
    yield width, height


def column_name(number: int) -> str:
    """A column's letters, as a spreadsheet shows them."""
    before, last = divmod(number - 1, 26)
    return (column_name(before) if before else "") + chr(65 + last)


def _xlsx(file: IO[bytes]) -> Span:
    letters, last, tail = set[bytes](), 0, b""
    while chunk := file.read(1 << 20):
        if cells := _FILLED.findall(tail + chunk):
            columns, rows = zip(*cells, strict=True)
            letters.update(columns)
            last = max(last, *map(int, set(rows)))
        tail = chunk[-200:]
    column = max(letters, key=lambda each: (len(each), each), default=b"A")
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(column))), last


def _ods(file: IO[bytes]) -> list[Span]:
    found: list[Span] = [(0, 0)]
    row = column = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if name == "table:table":
            row = 0
            found.append((0, 0))
        elif name == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif name in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(each.startswith("office:") for each in attributes):
                found[-1] = max(found[-1][0], column), row

    def refuse(*declaration: object) -> None:
        raise UnreadableError("the workbook declares XML entities, which are never resolved")

    # Names are taken with their prefixes, as the reader of the workbook takes them.
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    try:
        parser.ParseFile(file)
    except (expat.ExpatError, ValueError) as error:
        raise UnreadableError(f"the workbook is damaged ({error})") from None
    return found
