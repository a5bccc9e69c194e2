"""Writing a dBase table, whose fields are only as wide as their longest values."""

import json
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from portal.core.errors import BadInputError
from portal.formats.iga.layout import ABSTRACT, PAPER
from portal.formats.spreadsheet import Cell
from spatial.repair import Warn

MAX_BYTES = 254

_CUT = "…"
# Cut short, these would lead to the wrong place.
_ADDRESSES = (*PAPER, *ABSTRACT, "ORDERURL")


def write_dbf(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]], warn: Warn
) -> None:
    from shapefile import DbfWriter

    widths = dict.fromkeys(header, 1)
    with tempfile.TemporaryFile("w+", encoding="utf-8") as spool:
        for number, row in enumerate(rows, 1):
            cells = [_fitted(name, c, number, warn) for name, c in zip(header, row, strict=True)]
            for name, cell in zip(header, cells, strict=True):
                widths[name] = max(widths[name], len(str(cell).encode()))
            spool.write(f"{json.dumps(cells)}\n")
        spool.seek(0)
        with DbfWriter(path, encoding="utf-8") as table:
            for name, width in widths.items():
                table.field(name, "N" if name == "YEAR" else "C", width)
            for line in spool:
                table.record(*json.loads(line))


def _fitted(name: str, cell: Cell, number: int, warn: Warn) -> Cell:
    if not isinstance(cell, str) or len(encoded := cell.encode()) <= MAX_BYTES:
        return cell
    fault = f"{name} in record {number} is longer than the {MAX_BYTES} bytes that DBF holds"
    if name in _ADDRESSES:
        raise BadInputError(f"{fault}; write the table as .xlsx")
    warn(f"{fault}, and ends in “{_CUT}”; .xlsx holds it whole")
    return encoded[: MAX_BYTES - len(_CUT.encode())].decode(errors="ignore") + _CUT
