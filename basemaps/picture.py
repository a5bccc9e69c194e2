"""A small map around a shape, as an image and lines for a page or a PDF to draw."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from PIL import Image
from shapely.geometry.base import BaseGeometry

from basemaps import outline, painting
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.antimeridian import envelope, shift, unwrap
from spatial.rectangle import Rectangle
from spatial.shapes import AREAS, dimension, members

# Pixels: what is smaller becomes a dot; what is narrower gets no grid; a letter of a label.
DOT, NARROWEST_SHEET, LETTER = 5, 30, 5.6
# Kilometres in a degree of latitude, and the degrees past which no one scale holds for a view.
DEGREE, ONE_SCALE = 111.2, 30
GRATICULE_STEPS = (0.5, 1, 2, 5, 10, 20, 30, 60, 90)


@dataclass(frozen=True, slots=True)
class Label:
    x: float
    y: float
    text: str


class ScaleBar(NamedTuple):
    left: float
    right: float
    y: float
    kilometres: int

    @property
    def text(self) -> str:
        return f"{self.kilometres} km"


class Tick(NamedTuple):
    x: float
    y: float
    degrees: float


class Trace(NamedTuple):
    """A line or a ring in pixels, counted from the top left."""

    points: list[list[float]]
    is_ring: bool
    is_hole: bool = False


class Picture:
    """An equirectangular view, true to shape at its middle, whose longitudes may pass 180°."""

    def __init__(self, shape: BaseGeometry, width: int, height: int, closest: float) -> None:
        around = envelope(shape)
        self.width, self.height, self._shape = width, height, shape
        x, y = around.west + around.width / 2, around.south + around.height / 2
        squeeze = 1 if around.width > 120 else max(0.3, math.cos(math.radians(y)))
        margin = 3 if max(around.width, around.height) < 3 else 1.5
        tall = max(around.height, around.width * squeeze * height / width) * margin
        wide = min(360, max(tall, closest) * width / height / squeeze)
        self._across = width / wide
        self._up = self._across / squeeze
        tall = height / self._up
        if tall > 180:
            tall, self.height = 180, round(180 * self._up)
        self._west, self._north = x - wide / 2, min(90, max(y + tall / 2, tall - 90))
        self._east, self._south = self._west + wide, self._north - tall
        self.edges = (self._west, self._south, self._east, self._north)
        spare = tall / 20
        self.view = Rectangle.wrapped(
            self._west - spare,
            max(-90, self._south - spare),
            self._east + spare,
            min(90, self._north + spare),
        )
        span = max(wide, tall)
        self.level: outline.Level = "fine" if span < 3 else "medium" if span < 40 else "coarse"

    @property
    def land(self) -> str:
        """The land as an SVG path, for a drawing without `ground`."""
        return _written(self.traces(outline.land(self.level, self.view), 0.5))

    @property
    def borders(self) -> str:
        return _written(self.traces(outline.borders(self.level, self.view), 0.5))

    def ground(self, density: int = 2) -> Image.Image:
        """The geography, without names."""
        return painting.ground(self.edges, self.width, self.height, density)

    def pixels(self, rectangle: Rectangle) -> tuple[float, float]:
        """Its width and height."""
        return rectangle.width * self._across, rectangle.height * self._up

    def scale_bar(self) -> ScaleBar | None:
        """At the bottom right, above the degrees. None where the scale varies too much."""
        squeeze = math.cos(math.radians((self._south + self._north) / 2))
        if self._north - self._south > ONE_SCALE or abs(self._across / self._up - squeeze) > 0.03:
            return None
        pixels, right = self._up / DEGREE, self.width - 8
        rounded = (first * 10**power for power in range(4, -1, -1) for first in (5, 2, 1))
        length = next((each for each in rounded if each * pixels <= 90), 1)
        return ScaleBar(round(right - length * pixels, 1), right, self.height - 22, length)

    def margins(self) -> list[tuple[float, float, float, float]]:
        """The boxes that the degrees and the scale bar take."""
        boxes = [(x - 20, y - 15, x + 20, y) for x, y, _ in self.meridians()]
        boxes += [(0, y - 5, 40, y + 5) for _, y, _ in self.parallels()]
        if bar := self.scale_bar():
            boxes.append((bar.left, bar.y - 13, bar.right, bar.y))
        return boxes

    @property
    def coast(self) -> str:
        rings = painting.coast(self.edges, self.width, self.height)
        return _written(Trace(ring.tolist(), True) for ring in rings)

    @property
    def areas(self) -> str:
        return "".join(self._path(m) for m in self.parts(self._shape) if dimension(m) == AREAS)

    @property
    def lines(self) -> str:
        return "".join(self._path(m) for m in self.parts(self._shape) if dimension(m) != AREAS)

    @property
    def dots(self) -> str:
        """As lines of no length."""
        return "".join(dict.fromkeys(f"M{x:.0f} {y:.0f}h0" for x, y in self.spots(self._shape)))

    def meridians(self) -> list[Tick]:
        return [
            Tick(round((x - self._west) * self._across, 1), self.height, (x + 180) % 360 - 180)
            for x in _steps(self._west, self._east)
        ]

    def parallels(self) -> list[Tick]:
        return [
            Tick(0, round((self._north - y) * self._up, 1), y)
            for y in _steps(self._south, self._north)
        ]

    def grid(self, sheets: list[Sheet]) -> str:
        return "".join(self._path(sheet.geometry) for sheet in sheets)

    def names(self, sheets: list[Sheet]) -> Iterator[Label]:
        """The sheets' names that fit, for a drawing without the names of places."""
        for sheet in sheets:
            text = sheet.name or sheet.id
            half = len(text) * LETTER / 2
            for centre in self._copies(sheet.rectangle.centre):
                x, y = shapely.get_coordinates(centre)[0].round(1)
                fits = half * 2 < sheet.rectangle.width * self._across - 4
                if fits and half < x < self.width - half and 10 < y < self.height - 20:
                    yield Label(x, y, text)

    def sheets(self, grids: Grids, series: str | None) -> list[Sheet]:
        """Of that series or else the best one here: stored and named if it can be, then finest."""
        if self.view.width > 90:
            return []
        if series:
            return grids.overlapping(self.view, series)
        shown = [
            sheets
            for sheets in reversed(grids.by_series(self.view).values())
            if sheets[0].rectangle.width * self._across >= NARROWEST_SHEET
        ]

        def rank(sheets: list[Sheet]) -> tuple[bool, bool]:
            return sheets[0].series not in grids.rules, any(sheet.name for sheet in sheets)

        return max(shown, key=rank, default=[])

    def parts(self, shape: BaseGeometry) -> list[BaseGeometry]:
        """Its lines and areas that are large enough to see, in one piece across 180°."""
        whole, is_small = self._members(unwrap(shape))
        return list(whole[~is_small])

    def spots(self, shape: BaseGeometry) -> list[list[float]]:
        """Its points, and whatever is too small to see, in pixels."""
        whole, is_small = self._members(shape)
        middles = shapely.get_coordinates(shapely.centroid(whole[is_small]))
        copies = (middles[:, None] + [(-360, 0), (0, 0), (360, 0)]).reshape(-1, 2)
        seen = copies[(self._west < copies[:, 0]) & (copies[:, 0] < self._east)]
        pixels = (seen - (self._west, self._north)) * (self._across, -self._up)
        return list(pixels.round(1).tolist())

    def traces(self, shape: BaseGeometry, tolerance: float = 0.2) -> Iterator[Trace]:
        for member in members(shape):
            if self._size(member) < tolerance * 2:
                continue
            for copy in self._copies(member):
                simple, is_area = copy.simplify(tolerance), dimension(copy) == AREAS
                for at, line in enumerate(shapely.get_rings(simple) if is_area else [simple]):
                    yield Trace(shapely.get_coordinates(line).tolist(), is_area, at > 0)

    def _members(self, shape: BaseGeometry) -> tuple[Any, Any]:
        """As an array, and which of them are too small to see. There may be thousands."""
        whole = np.fromiter(members(shape), object)
        bounds = shapely.bounds(whole)
        sizes = (bounds[:, 2:] - bounds[:, :2]) * (self._across, self._up)
        return whole, sizes.max(axis=1) < DOT

    def _size(self, shape: BaseGeometry) -> float:
        west, south, east, north = shape.bounds
        return max((east - west) * self._across, (north - south) * self._up)

    def _copies(self, shape: BaseGeometry) -> Iterator[BaseGeometry]:
        """In pixels, once for each turn of the world on which it is in view."""
        west, _, east, _ = shape.bounds
        origin, scale = (self._west, self._north), (self._across, -self._up)
        for turn in (-360, 0, 360):
            if west + turn < self._east and east + turn > self._west:
                yield shapely.transform(shift(shape, turn), lambda xy: (xy - origin) * scale)

    def _path(self, shape: BaseGeometry) -> str:
        return _written(self.traces(shape))


def _written(traces: Iterable[Trace]) -> str:
    """As the path of an SVG."""
    return "".join(
        "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in points) + "z" * is_ring
        for points, is_ring, _ in traces
    )


def _steps(first: float, last: float) -> list[float]:
    """Round degrees between two, but not so near the ends that their labels are cut."""
    step = next(step for step in GRATICULE_STEPS if (last - first) / step <= 5)
    spare = (last - first) / 10
    count = range(math.ceil((first + spare) / step), math.floor((last - spare) / step) + 1)
    return [each * step for each in count]
