"""The lines of the worksheets in an Excel or OpenDocument workbook."""

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from portal.formats.reading import UnreadableError
from portal.formats.rows.lines import Grid, Line
from portal.formats.source import Source
from portal.formats.walk import FREE_BYTES, MAX_RATIO

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# A worksheet is held in memory whole, from its first filled cell to its last.
MAX_CELLS = 10_000_000
MAX_UNPACKED = 2**30

_OLE = b"\xd0\xcf\x11\xe0"
_FILLED = re.compile(rb'[<:]c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def is_workbook(source: Source) -> bool:
    with source.path.open("rb") as file:
        start = file.read(200)
    if start.startswith(_OLE):
        return source.suffix in (".xls", ".xlsx", ".csv", "")
    if not (start.startswith(b"PK") and zipfile.is_zipfile(source.path)):
        return False
    with zipfile.ZipFile(source.path) as archive:
        names = archive.namelist()
    is_ods = "content.xml" in names and b"opendocument.text" not in start
    return is_ods or any(name.startswith("xl/workbook.") for name in names)


def grids(source: Source) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    _check_size(source)
    try:
        with source.path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            for name in shown:
                label = f"worksheet {name!r}" if len(shown) > 1 else ""
                yield Grid(_lines(book.get_sheet_by_name(name), label), label)
    except CalamineError as error:
        raise UnreadableError(f"the workbook is damaged or needs a password ({error})") from None


def cell_text(value: object) -> str:
    """As it would be typed: 12.0 is `12`, and a date is `1998-06-30`."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if value != value else f"{Decimal(f'{value:.15g}'):f}"
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    return "" if value is None else str(value)


def _lines(sheet: "CalamineSheet", label: str) -> Iterator[Line]:
    prefix = f"{label}, " if label else ""
    for number, cells in enumerate(sheet.iter_rows() if sheet.height else (), 1):
        yield Line(f"{prefix}row {number}", list(map(cell_text, cells)))


def _check_size(source: Source) -> None:
    if not zipfile.is_zipfile(source.path):
        return
    limit = min(MAX_UNPACKED, max(FREE_BYTES, source.path.stat().st_size * MAX_RATIO))
    with zipfile.ZipFile(source.path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise UnreadableError(
                f"the workbook unpacks to more than {limit // 2**20:,} MB; save it as CSV"
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                _check_span(archive, name)


def _check_span(archive: zipfile.ZipFile, name: str) -> None:
    letters, last, tail = set[bytes](), 0, b""
    with archive.open(name) as file:
        while chunk := file.read(1 << 20):
            if cells := _FILLED.findall(tail + chunk):
                columns, rows = zip(*cells, strict=True)
                letters.update(columns)
                last = max(last, *map(int, set(rows)))
            tail = chunk[-200:]
    column = max(letters, key=lambda each: (len(each), each), default=b"A")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(column)))
    if width * last > MAX_CELLS:
        raise UnreadableError(
            f"a worksheet reaches column {column.decode()} and row {last:,}, which is more than "
            f"{MAX_CELLS:,} cells; clear stray cells or save it as CSV"
        )
