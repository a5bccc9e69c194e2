"""Writing rows as CSV or XLSX, so that a spreadsheet never takes text for a formula."""

import csv
import datetime as dt
import re
import tempfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain
from pathlib import Path

from portal.core.errors import BadInputError

Cell = str | int | float | Decimal | dt.date | None

MAX_XLSX_ROWS = 1_048_576
MAX_XLSX_CELL = 32_767

# Text that already looks guarded is guarded again, so that reading removes just one mark.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


def escape_formula(text: str) -> str:
    """Adds the apostrophe that prevents formula injection, where a cell needs one."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    """Removes the apostrophe that `escape_formula` added."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    # Excel reads UTF-8 only after a byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(
            [escape_formula(cell) if isinstance(cell, str) else cell for cell in row]
            for row in chain([header], rows)
        )


def write_xlsx(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]], title: str = "Entries"
) -> None:
    """Writes a workbook. Refuses what a worksheet cannot hold, and leaves no file then."""
    import xlsxwriter

    try:
        with (
            tempfile.TemporaryDirectory() as scratch,
            xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            sheet = book.add_worksheet(title)
            # The quote prefix keeps such a cell text even after someone edits it.
            quoted = book.add_format({"quote_prefix": True})
            day = book.add_format({"num_format": "yyyy-mm-dd"})
            sheet.freeze_panes(1, 0)
            bold = book.add_format({"bold": True})
            for column, name in enumerate(header):
                sheet.set_column(column, column, 60 if name.lower() == "title" else 18)
                sheet.write_string(0, column, name, bold)
            for number, row in enumerate(rows, 1):
                _check(number, header, row)
                for column, cell in enumerate(row):
                    if cell is None or cell == "":
                        continue
                    if isinstance(cell, str):
                        style = quoted if _FORMULA.match(cell) else None
                        if cell.startswith("<r>") and cell.endswith("</r>"):
                            # XlsxWriter would copy such a string into the file as raw XML.
                            sheet.write_rich_string(number, column, "<", "r", cell[2:])
                        else:
                            sheet.write_string(number, column, cell, style)
                    elif isinstance(cell, dt.date):
                        if cell.year > 1900:
                            sheet.write_datetime(number, column, cell, day)
                        else:
                            sheet.write_string(number, column, cell.isoformat())
                    else:
                        sheet.write(number, column, cell)
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def _check(number: int, header: Sequence[str], row: Sequence[Cell]) -> None:
    if number >= MAX_XLSX_ROWS:
        raise BadInputError(
            f"a worksheet holds at most {MAX_XLSX_ROWS - 1:,} rows; narrow the search or use CSV"
        )
    for name, cell in zip(header, row, strict=True):
        # Excel counts in UTF-16 units.
        long = isinstance(cell, str) and len(cell) * 2 > MAX_XLSX_CELL
        if long and (length := len(str(cell).encode("utf-16-le")) // 2) > MAX_XLSX_CELL:
            raise BadInputError(
                f"{name} in row {number + 1} ({header[0]} {str(row[0])[:40]}) has {length:,} "
                f"characters, but an Excel cell holds {MAX_XLSX_CELL:,}; use CSV or GeoPackage"
            )
