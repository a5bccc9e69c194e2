"""The 1:1 000 000 sheets of the International Map of the World: NJ10."""

import functools
import re

import numpy as np

from sheets.rules import Position, RegularTable, cells
from sheets.sheet import Series
from sheets.tables import Bounds

WORLD = Series(
    "imw-1m", "World 1:1 000 000 (IMW)", 1_000_000, "Numbering: International Map of the World."
)

_NUMBER = re.compile(r"(?:imw\W*)?([ns])\W*([a-v])\W*(\d\d?)", re.IGNORECASE | re.ASCII)


class WorldSheets(RegularTable):
    """Cells of 6° by 4° over land and sea, as far as 88° north and south."""

    @functools.cached_property
    def bounds(self) -> Bounds:
        wests, souths = np.meshgrid(np.arange(-180, 180, 6), np.arange(84, -92, -4))
        return cells(wests.ravel(), souths.ravel(), 6, 4)

    def number_at(self, longitude: float, latitude: float) -> str:
        row, zone = int(abs(latitude) // 4), int((longitude + 180) // 6) + 1
        return f"{'S' if latitude < 0 else 'N'}{chr(ord('A') + row)}{zone:02}"

    def locate(self, text: str) -> Position | None:
        if not (found := _NUMBER.fullmatch(text)):
            return None
        latitude = (ord(found[2].upper()) - ord("A")) * 4 + 2
        return int(found[3]) * 6 - 183, -latitude if found[1] in "Ss" else latitude
