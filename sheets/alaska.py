"""Alaska's 1:63 360 sheets, which divide its quadrangles: Fairbanks D-2."""

import functools
import re

from sheets.names import NameIndex
from sheets.rules import Position, RuleTable
from sheets.sheet import Series, Sheet
from sheets.supplied import alaskan_quadrangles
from sheets.tables import Bounds, bounds_of
from spatial.rectangle import Rectangle

INCH_TO_THE_MILE = Series(
    "ak-63k",
    "Alaska 1:63 360",
    63_360,
    "Numbering and names of quadrangles: U.S. Geological Survey. Bounds are nominal.",
)

_ROWS, _HEIGHT = "ABCD", 0.25
# The width of a column in degrees, south of each latitude.
_WIDTHS = ((59, 1 / 3), (62, 0.375), (68, 0.5), (90, 0.6))
_NAME = re.compile(r"(.+?)\W+([a-d])\W*([1-9])\)?", re.IGNORECASE)


class AlaskanSheets(RuleTable):
    """Rows from the south and columns from the east, in each quadrangle that they fill exactly."""

    @functools.cached_property
    def bounds(self) -> Bounds:
        return bounds_of(_sheets().values())

    @property
    def named(self) -> int:
        return len(self)

    def locate(self, text: str) -> Position | None:
        if found := _NAME.fullmatch(text):
            for quadrangle in _quadrangles().called(found[1]):
                if sheet := _sheets().get(f"{quadrangle.id}-{found[2].lower()}-{found[3]}"):
                    return sheet.rectangle.centre.x, sheet.rectangle.centre.y
        return None

    def _plain(self, position: int) -> Sheet:
        return self._listed[position]

    @functools.cached_property
    def _listed(self) -> list[Sheet]:
        return list(_sheets().values())


@functools.cache
def _quadrangles() -> NameIndex:
    return NameIndex(list(alaskan_quadrangles()))


@functools.cache
def _sheets() -> dict[str, Sheet]:
    return {sheet.id: sheet for whole in alaskan_quadrangles() for sheet in _divided(whole)}


def _divided(quadrangle: Sheet) -> list[Sheet]:
    box = quadrangle.rectangle
    width = next(width for limit, width in _WIDTHS if box.south < limit)
    columns = round(box.width / width)
    if abs(columns * width - box.width) > 1e-6 or box.south % _HEIGHT:
        return []
    edges = [round(box.east - step * width, 7) for step in range(columns + 1)]
    souths = {letter: box.south + row * _HEIGHT for row, letter in enumerate(_ROWS)}
    return [
        Sheet(
            INCH_TO_THE_MILE.id,
            f"{quadrangle.id}-{letter.lower()}-{column}",
            Rectangle(edges[column], south, edges[column - 1], south + _HEIGHT),
            f"{quadrangle.name} {letter}-{column}",
        )
        for letter, south in souths.items()
        for column in range(1, columns + 1)
    ]
