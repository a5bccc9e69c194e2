"""Canada's National Topographic System south of 68°N: 92G, and 92G/6."""

import re

from sheets.rules import Position, RegularTable, cells_on_land
from sheets.sheet import Series
from sheets.tables import Bounds

_CREDIT = "Numbering: Canada's National Topographic System. Land: Natural Earth."
LETTERED = Series("nts-250k", "Canada 1:250 000 (NTS)", 250_000, _CREDIT)
NUMBERED = Series("nts-50k", "Canada 1:50 000 (NTS)", 50_000, _CREDIT)

# The south-east corner of block 0, in degrees west and north.
_EAST, _SOUTH = 48, 40
_NUMBER = re.compile(r"(?:nts\W*)?(\d{1,3})\W*([a-p])(?:\W*(\d\d?))?", re.IGNORECASE | re.ASCII)


class NationalSheets(RegularTable):
    """One of the two series. An id stands in addresses, so 92G/6 has the id 92G-6."""

    @property
    def bounds(self) -> Bounds:
        return cells_on_land("ca-land", *((0.5, 0.25) if self._is_numbered else (2, 1)))

    def number_at(self, longitude: float, latitude: float) -> str:
        west, north = -longitude - _EAST, latitude - _SOUTH
        block = int(west // 8) * 10 + int(north // 4)
        letter = chr(ord("A") + _place(int(west % 8 // 2), int(north % 4)))
        number = _place(int(west % 2 * 2), int(north % 1 * 4)) + 1
        return f"{block}{letter}-{number}" if self._is_numbered else f"{block}{letter}"

    def locate(self, text: str) -> Position | None:
        found = _NUMBER.fullmatch(text)
        if not found or bool(found[3]) != self._is_numbered or not 1 <= int(found[3] or 1) <= 16:
            return None
        tens, units = divmod(int(found[1]), 10)
        column, row = _cell(ord(found[2].upper()) - ord("A"))
        inner_column, inner_row = _cell(int(found[3] or 1) - 1)
        west = _EAST + tens * 8 + column * 2 + (inner_column + 0.5) / 2
        return -west, _SOUTH + units * 4 + row + (inner_row + 0.5) / 4

    def printed(self, sheet_id: str) -> str:
        return sheet_id.replace("-", "/")

    @property
    def _is_numbered(self) -> bool:
        return self.series.id == NUMBERED.id


def _place(column: int, row: int) -> int:
    """Count 16 cells from the south-east corner, going west and turning back on each row."""
    return row * 4 + (3 - column if row % 2 else column)


def _cell(place: int) -> tuple[int, int]:
    """Return the column from the east and the row from the south: the inverse of `_place`."""
    row, step = divmod(place, 4)
    return 3 - step if row % 2 else step, row
