"""The base of the built-in series whose sheets follow from a numbering rule and are not stored."""

import csv
import functools
from abc import abstractmethod

import numpy as np

from sheets.sheet import Series, Sheet
from sheets.supplied import DATA
from sheets.tables import Bounds, SheetTable
from spatial.rectangle import Rectangle

# A longitude and a latitude.
Position = tuple[float, float]


class RuleTable(SheetTable):
    """A series by rule. `names` holds those of its sheets that a survey has given names."""

    def __init__(self, series: Series, names: SheetTable | None = None) -> None:
        self.series, self.names = series, names

    @property
    def needs_series(self) -> bool:
        """Whether a number means one of its sheets only beside the series or its scale."""
        return False

    @abstractmethod
    def _plain(self, position: int) -> Sheet:
        """Make the sheet at a position in the table, without a loaded name."""

    @abstractmethod
    def locate(self, text: str) -> Position | None:
        """Return a position inside the sheet with this number, in any usual spelling."""

    def printed(self, sheet_id: str) -> str:
        """Return a sheet's number as its maps print it."""
        return sheet_id

    def numbered(self, text: str) -> Sheet | None:
        """Return the sheet with this number, in any usual spelling."""
        if (position := self.locate(text.strip())) is None:
            return None
        found = self._position_of(*position)
        return None if found is None else self.sheet(found)

    def _position_of(self, x: float, y: float) -> int | None:
        west, south, east, north = self.bounds.T
        found = np.flatnonzero((west < x) & (x < east) & (south < y) & (y < north))
        return int(found[0]) if len(found) else None

    def sheet(self, position: int) -> Sheet:
        plain = self._plain(position)
        return (self.names and self.names.get(plain.id)) or plain

    def get(self, sheet_id: str) -> Sheet | None:
        sheet = self.numbered(sheet_id)
        return sheet if sheet and sheet.id == sheet_id else None

    def called(self, text: str) -> list[Sheet]:
        # Loading names must not change what a number means, so numbers are left to `numbered`.
        return self.names.called(text) if self.names and not self.locate(text.strip()) else []

    def starting(self, text: str) -> list[Sheet]:
        return self.names.starting(text) if self.names else []

    def alike(self, text: str) -> list[Sheet]:
        return self.names.alike(text) if self.names else []

    @property
    def named(self) -> int:
        return self.names.named if self.names else 0


class RegularTable(RuleTable):
    """A series by rule whose numbers follow from longitude and latitude alone."""

    @abstractmethod
    def number_at(self, longitude: float, latitude: float) -> str:
        """Return the id of the sheet that has this position inside it."""

    def _plain(self, position: int) -> Sheet:
        west, south, east, north = self.bounds[position].tolist()
        sheet_id = self.number_at((west + east) / 2, (south + north) / 2)
        return Sheet(self.series.id, sheet_id, Rectangle(west, south, east, north))


@functools.cache
def cells_on_land(file: str, width: float, height: float) -> Bounds:
    """Return the cells of a size that meet the runs of land in a file, from the north-west."""
    with (DATA / f"{file}.csv").open(encoding="utf-8", newline="") as table:
        south, west, east = np.array(list(csv.reader(table))[1:], float).T
    rows = (south // height).astype(int)
    firsts, lasts = (west // width).astype(int), np.ceil(east / width).astype(int)
    top, left = rows.max(), firsts.min()
    is_land = np.zeros((top - rows.min() + 1, lasts.max() - left), bool)
    for row, first, last in zip(top - rows, firsts - left, lasts - left, strict=True):
        is_land[row, first:last] = True
    down, across = np.nonzero(is_land)
    return cells((left + across) * width, (top - down) * height, width, height)


def cells(wests: np.ndarray, souths: np.ndarray, width: float, height: float) -> Bounds:
    """Return the edges of equal cells from their south-west corners."""
    return np.column_stack([wests, souths, wests + width, souths + height]).astype(float)
