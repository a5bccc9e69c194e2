"""The USGS quadrangles of the conterminous United States, by their standard codes: 37122-G4."""

import math
import re

from sheets.rules import Position, RegularTable, cells_on_land
from sheets.sheet import Series
from sheets.tables import Bounds

_CREDIT = "Numbering: U.S. Geological Survey. Bounds are nominal. Land: Natural Earth."
ONE_BY_TWO = Series("usgs-250k", "United States 1:250 000 (1° by 2°)", 250_000, _CREDIT)
THIRTY_BY_SIXTY = Series("usgs-100k", "United States 1:100 000 (30′ by 60′)", 100_000, _CREDIT)
SEVEN_AND_A_HALF = Series("usgs-24k", "United States 1:24 000 (7.5′)", 24_000, _CREDIT)

_CELL = 0.125
_SIZES = {ONE_BY_TWO.id: (2, 1), THIRTY_BY_SIXTY.id: (1, 0.5), SEVEN_AND_A_HALF.id: (_CELL, _CELL)}
_CODE = re.compile(r"(?:usgs\W*)?(\d\d)(\d{3})\W*([a-h])\W*([1-8])", re.IGNORECASE | re.ASCII)


class Quadrangles(RegularTable):
    """One of the three series. Each sheet has the code of its south-east 7.5 minute cell."""

    @property
    def needs_series(self) -> bool:
        return self.series.id != SEVEN_AND_A_HALF.id

    @property
    def bounds(self) -> Bounds:
        return cells_on_land("us-land", *_SIZES[self.series.id])

    def number_at(self, longitude: float, latitude: float) -> str:
        width, height = _SIZES[self.series.id]
        east, south = -longitude // width * width, latitude // height * height
        row, column = int(south % 1 / _CELL), int(east % 1 / _CELL)
        return f"{math.floor(south):02}{math.floor(east):03}-{chr(ord('A') + row)}{column + 1}"

    def locate(self, text: str) -> Position | None:
        if not (found := _CODE.fullmatch(text)):
            return None
        south = int(found[1]) + (ord(found[3].upper()) - ord("A")) * _CELL
        east = int(found[2]) + (int(found[4]) - 1) * _CELL
        width, height = _SIZES[self.series.id]
        return None if east % width or south % height else (-east - _CELL / 2, south + _CELL / 2)
