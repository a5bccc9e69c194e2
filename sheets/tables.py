"""Series that are too large to hold as objects: their sheets are made when they are asked for."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import overload

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sheets.sheet import Series, Sheet

# A row for each sheet: west, south, east and north, with east past 180 where it crosses.
Bounds = NDArray[np.float64]

# A shape of more parts is looked up by the one rectangle around them all.
_MOST_PARTS = 50


class SheetTable(Sequence[Sheet]):
    """The sheets of one series, by position.

    Lookups return candidates, among which `NameIndex` and `PositionIndex` then decide.
    """

    series: Series

    @property
    @abstractmethod
    def bounds(self) -> Bounds:
        """The edges of every sheet."""

    @abstractmethod
    def sheet(self, position: int) -> Sheet:
        """Make the sheet at a position in the table."""

    @abstractmethod
    def get(self, sheet_id: str) -> Sheet | None:
        """Return the sheet with exactly this id."""

    @abstractmethod
    def called(self, text: str) -> list[Sheet]:
        """Return the sheets that may have this name."""

    @abstractmethod
    def starting(self, text: str) -> list[Sheet]:
        """Return some sheets whose name, or a word of it, starts with this text."""

    @abstractmethod
    def alike(self, text: str) -> list[Sheet]:
        """Return the sheets whose names are spelled most like this text."""

    @property
    @abstractmethod
    def named(self) -> int:
        """How many of the sheets have a name."""

    def around(self, geometry: BaseGeometry, distance: float = 0) -> list[int]:
        """Return the positions of the sheets that reach the rectangle of a part of the shape."""
        has_few = shapely.get_num_geometries(geometry) <= _MOST_PARTS
        boxes = shapely.bounds(shapely.get_parts(geometry) if has_few else [geometry])
        boxes += np.array([-distance, -distance, distance, distance])
        edges, found = self.bounds, np.zeros(len(self), bool)
        for west, south, east, north in boxes.tolist():
            band = np.flatnonzero((edges[:, 1] <= north) & (edges[:, 3] >= south))
            wests, easts = edges[band, 0], edges[band, 2]
            for turn in (-360, 0, 360):
                found[band[(wests <= east + turn) & (easts >= west + turn)]] = True
        return list(np.flatnonzero(found).tolist())

    def __len__(self) -> int:
        return len(self.bounds)

    @overload
    def __getitem__(self, at: int) -> Sheet: ...
    @overload
    def __getitem__(self, at: slice) -> list[Sheet]: ...
    def __getitem__(self, at: int | slice) -> Sheet | list[Sheet]:
        chosen = range(len(self))[at]
        return self.sheet(chosen) if isinstance(chosen, int) else list(map(self.sheet, chosen))


def bounds_of(sheets: Iterable[Sheet]) -> Bounds:
    """Gather the edges of some sheets into an array."""
    boxes = (sheet.rectangle for sheet in sheets)
    edges = [(box.west, box.south, box.unwrapped_east, box.north) for box in boxes]
    return np.array(edges, float).reshape(-1, 4)
