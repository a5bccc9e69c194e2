"""The lines of the worksheets in an Excel or OpenDocument workbook."""

import datetime as dt
import zipfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from portal.formats.reading import UnreadableError
from portal.formats.rows import dimensions
from portal.formats.rows.lines import Grid, Line
from portal.formats.source import Source
from portal.formats.walk import FREE_BYTES, MAX_RATIO

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# A worksheet is held in memory whole, from its first filled cell to its last.
MAX_CELLS = 10_000_000
MAX_UNPACKED = 2**30

_OLE = b"\xd0\xcf\x11\xe0"
_PACKINGS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
_REMEDY = "clear stray cells or save it as CSV"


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
    """Reads each visible worksheet."""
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
    """A cell's value as it would be typed: 12.0 is `12`, and a date is `1998-06-30`."""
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
    with source.path.open("rb") as file:
        is_xls = file.read(len(_OLE)) == _OLE
    if is_xls:
        try:
            found = list(dimensions.of_xls(source.path))
        except OSError as error:
            raise UnreadableError(f"the workbook is damaged ({error})") from None
        _check_spans(found)
        # Unlike the others, an XLS has all its worksheets loaded at once.
        if sum(width * height for width, height in found) > MAX_CELLS:
            raise UnreadableError(f"its worksheets span more than {MAX_CELLS:,} cells; {_REMEDY}")
    elif zipfile.is_zipfile(source.path):
        limit = min(MAX_UNPACKED, max(FREE_BYTES, source.path.stat().st_size * MAX_RATIO))
        with zipfile.ZipFile(source.path) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise UnreadableError(
                    f"the workbook unpacks to more than {limit // 2**20:,} MB; save it as CSV"
                )
            if {each.compress_type for each in archive.infolist()} - _PACKINGS:
                raise UnreadableError("the workbook is packed in a way that spreadsheets never use")
            _check_spans(dimensions.of_archive(archive))


def _check_spans(found: Iterable[dimensions.Span]) -> None:
    for width, height in found:
        if width * height > MAX_CELLS:
            raise UnreadableError(
                f"a worksheet reaches column {dimensions.column_name(width)} and row {height:,}, "
                f"which is more than {MAX_CELLS:,} cells; {_REMEDY}"
            )
