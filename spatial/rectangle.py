"""Rectangles in longitude and latitude, which may cross 180° or have no width or height."""

import math
import re
from dataclasses import dataclass
from typing import Self, cast

import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from spatial.errors import SpatialError

EDGES = ("west", "south", "east", "north")


def wrap(longitude: float) -> float:
    """The same meridian between -180 and 180."""
    if -180 <= longitude <= 180:
        return longitude
    # Rounding removes the noise of the subtraction, so 190.1 gives exactly -169.9.
    return round((longitude + 180) % 360 - 180, 11)


@dataclass(frozen=True, slots=True)
class Rectangle:
    """A rectangle in degrees. West greater than east crosses 180°."""

    west: float
    south: float
    east: float
    north: float

    def __post_init__(self) -> None:
        if not (-90 <= self.south <= 90 and -90 <= self.north <= 90):
            edge = "north" if -90 <= self.south <= 90 else "south"
            raise SpatialError(
                _(
                    "%(edge)s is %(self)s, but latitudes end at ±90°",
                    edge=edge,
                    self=format(getattr(self, edge), "g"),
                )
            )
        if not (-180 <= self.west <= 180 and -180 <= self.east <= 180):
            edge = "east" if -180 <= self.west <= 180 else "west"
            raise SpatialError(
                _(
                    "%(edge)s is %(self)s, but longitudes end at ±180°",
                    edge=edge,
                    self=format(getattr(self, edge), "g"),
                )
            )
        if self.south > self.north:
            raise SpatialError(
                _(
                    "south (%(south)s) is north of north (%(north)s)",
                    south=format(self.south, "g"),
                    north=format(self.north, "g"),
                )
            )
        # An edge on 180° is written on the side where the rectangle lies.
        if self.west > self.east and self.west == 180:
            object.__setattr__(self, "west", -180.0)
        if self.west > self.east and self.east == -180:
            object.__setattr__(self, "east", 180.0)

    @classmethod
    def wrapped(cls, west: float, south: float, east: float, north: float) -> Self:
        """From longitudes that may run past ±180°, as a panned map or a 0–360° file has them."""
        for edge, value in zip(EDGES, (west, south, east, north), strict=True):
            if not math.isfinite(value):
                raise SpatialError(_("%(edge)s is not a finite number", edge=edge))
        if east - west >= 360:
            return cls(-180.0, south, 180.0, north)
        return cls(wrap(west), south, wrap(east), north)

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `west,south,east,north` in decimal degrees."""
        words = re.split(r"\s*,\s*|\s+", text.replace("−", "-").strip())
        if len(words) != len(EDGES):
            raise SpatialError(
                _(
                    "a rectangle is four numbers (west,south,east,north), not %(count)s",
                    count=len(words),
                )
            )
        numbers = []
        for edge, word in zip(EDGES, words, strict=True):
            try:
                numbers.append(float(word))
            except ValueError:
                raise SpatialError(
                    _(
                        "%(edge)s is %(word)s, which is not a number",
                        edge=edge,
                        word=repr(word[:30]),
                    )
                ) from None
        return cls.wrapped(*numbers)

    def __str__(self) -> str:
        return ",".join(f"{value + 0.0:.12g}" for value in self.bounds)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The edges in GeoJSON's `bbox` order, for libraries and formats that want numbers."""
        return (self.west, self.south, self.east, self.north)

    @property
    def crosses_180(self) -> bool:
        return self.west > self.east

    @property
    def unwrapped_east(self) -> float:
        """The east edge counted on from the west one, so past 180 where the rectangle crosses."""
        return self.east + 360 if self.west > self.east else self.east

    @property
    def width(self) -> float:
        return self.unwrapped_east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south

    @property
    def area(self) -> float:
        """In square degrees: good for comparing neighbours, not for measuring land."""
        return self.width * self.height

    @property
    def centre(self) -> shapely.Point:
        return shapely.Point(wrap(self.west + self.width / 2), self.south + self.height / 2)

    def pieces(self) -> tuple["Rectangle", ...]:
        """Itself, or its two halves where it crosses 180°."""
        if not self.crosses_180:
            return (self,)
        return (
            Rectangle(self.west, self.south, 180.0, self.north),
            Rectangle(-180.0, self.south, self.east, self.north),
        )

    @property
    def geometry(self) -> BaseGeometry:
        """A valid shape, split at 180°: a polygon, or a line or point where a side is zero."""
        if self.crosses_180:
            halves = [piece.geometry for piece in self.pieces()]
            collect = shapely.multipolygons if self.height else shapely.multilinestrings
            return cast(BaseGeometry, collect(halves))
        if self.width and self.height:
            return shapely.box(*self.bounds)
        if self.width or self.height:
            return shapely.LineString([(self.west, self.south), (self.east, self.north)])
        return shapely.Point(self.west, self.south)


WORLD = Rectangle(-180.0, -90.0, 180.0, 90.0)
