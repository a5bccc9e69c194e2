"""A spatial index of sheets."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from sheets.sheet import Sheet
from spatial.antimeridian import mirror
from spatial.counting import OverlapFinder
from spatial.rectangle import Rectangle, wrap
from spatial.region import TOLERANCE

# Clockwise from north.
DIRECTIONS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


class Neighbour(NamedTuple):
    """An adjoining sheet, and the compass direction in which it lies."""

    direction: str
    sheet: Sheet


class PositionIndex:
    """Finds sheets by where they lie. Answers keep the order in which the sheets were given."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._sheets = sheets

    def touching(self, geometry: BaseGeometry, distance: float = 0) -> list[Sheet]:
        """Return the sheets that touch a shape, or come within `distance` degrees of it."""
        shapes = [geometry, *mirror(geometry)]
        return self._pick(self._whole.query(shapes, "dwithin", distance)[1])

    def covers(self, positions: Sequence[tuple[float, float]]) -> list[bool]:
        """Tell for each longitude and latitude whether it lies on a sheet."""
        points = shapely.points(np.array(positions).reshape(-1, 2))
        covered = set(self._whole.query(points, "intersects")[0].tolist())
        return [index in covered for index in range(len(positions))]

    def overlapping(self, geometry: BaseGeometry, marks: BaseGeometry | None = None) -> list[Sheet]:
        """The sheets that a footprint overlaps."""
        if geometry.is_empty or not self._sheets:
            return []
        return [self._sheets[at] for at in sorted(self._finder.of_geometry(geometry, marks))]

    def neighbours(self, sheet: Sheet) -> list[Neighbour]:
        """Return the sheets of the same series that touch one, clockwise from north."""
        found = [
            Neighbour(_direction(sheet.rectangle, other.rectangle), other)
            for other in self.touching(sheet.geometry, TOLERANCE)
            if other.series == sheet.series and other.id != sheet.id
        ]
        return sorted(found, key=lambda each: DIRECTIONS.index(each.direction))

    def nested(self) -> list[tuple[Sheet, Sheet]]:
        """Each sheet with every sheet that holds its middle, itself included."""
        middles = shapely.point_on_surface(self._whole.geometries)
        pairs = self._whole.query(middles, "intersects").T.tolist()
        return [(self._sheets[inner], self._sheets[outer]) for inner, outer in sorted(pairs)]

    def _pick(self, positions: np.ndarray) -> list[Sheet]:
        return [self._sheets[position] for position in sorted(set(positions.tolist()))]

    @functools.cached_property
    def _finder(self) -> OverlapFinder:
        return OverlapFinder(sheet.shape for sheet in self._sheets)

    @property
    def _whole(self) -> shapely.STRtree:
        return self._finder.wholes


def _direction(here: Rectangle, there: Rectangle) -> str:
    """Name the direction by the shared edge, since the centres of unequal sheets mislead."""
    east = wrap(there.west + there.width / 2 - here.west - here.width / 2)
    north = (there.south + there.north - here.south - here.north) / 2
    beside = abs(east) >= (here.width + there.width) / 2 - TOLERANCE
    over = abs(north) >= (here.height + there.height) / 2 - TOLERANCE
    if beside or over:
        east, north = math.copysign(beside, east), math.copysign(over, north)
    else:
        east, north = east / here.width, north / here.height
    return DIRECTIONS[round(math.degrees(math.atan2(east, north)) / 45) % 8]
