"""The built-in geography on disk: arrays that every process maps into memory.

`basemaps.prepare` writes them when Graticule is installed. A feature is one point, line or ring.
There are no holes: a lake is painted over the land, and its islands over the lake.
"""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

FOLDER = Path(__file__).with_name("data")

AREAS = ("land", "ice", "town_area", "lake", "lake_island")
LINES = (
    *("stream", "river", "state_border", "disputed_border", "border"),
    *("minor_road", "road", "highway", "railway"),
)
NAMES = ("ocean", "country", "town", "state", "sea", "range", "region", "island", "lake_name")
KINDS = (*AREAS, *LINES, *NAMES)
# A point is stored as two 16-bit steps across the bounds of its feature.
STEPS = 65535
# Zooms are those of web maps, where the world is 256 × 2^zoom pixels wide. None adds detail later.
LAST_ZOOM = 11
# Pixels to a degree at each level of the relief, and the side of the blocks that it is cut into.
RELIEF_LEVELS, RELIEF_BLOCK = (3, 10, 30), 540
# The colour of flat land, which the relief is made lighter and darker from.
LAND = "#f0eee6"

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Store:
    """Columns with one value for each feature, in the order of `first_zoom`."""

    kind: NDArray[np.uint8]
    first_zoom: NDArray[np.uint8]
    last_zoom: NDArray[np.uint8]
    # Of a town, its size from 0 to 3; of another name, its slant in degrees.
    value: NDArray[np.int8]
    # Four rows: west, south, east, north.
    bounds: NDArray[np.float32]
    # Where each feature starts in `points` and in `text`, and where the last one ends.
    point_starts: NDArray[np.uint32]
    text_starts: NDArray[np.uint32]
    points: NDArray[np.uint16]
    text: NDArray[np.uint8]

    def find(self, edges: tuple[float, float, float, float], zoom: int) -> NDArray[np.intp]:
        """The features that show at this zoom between a west, south, east and north edge."""
        zoom = max(0, min(zoom, LAST_ZOOM))
        count = np.searchsorted(self.first_zoom, np.uint8(zoom), "right")
        west, south, east, north = self.bounds[:, :count]
        rows = np.flatnonzero((west <= float(edges[2])) & (east >= float(edges[0])))
        near = (south[rows] <= edges[3]) & (north[rows] >= edges[1])
        return np.asarray(rows[near & (self.last_zoom[rows] >= zoom)])

    def coordinates(self, rows: NDArray[np.intp]) -> tuple[Floats, NDArray[np.intp]]:
        """The points of these features in degrees, and which of them each point belongs to."""
        starts = self.point_starts[rows].astype(np.intp)
        counts = self.point_starts[rows + 1] - starts
        owners = np.repeat(np.arange(len(rows)), counts)
        positions = np.arange(len(owners)) + (starts - counts.cumsum() + counts)[owners]
        bounds = self.bounds[:, rows].T.astype(float)
        corner, size = bounds[:, :2], bounds[:, 2:] - bounds[:, :2]
        return corner[owners] + self.points[positions] * (size / STEPS)[owners], owners

    def names(self, row: int) -> list[str]:
        """Its name, if it has one, and then the German name, if that differs."""
        text = self.text[self.text_starts[row] : self.text_starts[row + 1]].tobytes()
        return text.decode().split("\t") if text else []


@functools.cache
def store() -> Store:
    columns: dict[str, Any] = {
        name: np.asarray(np.load(FOLDER / f"{name}.npy", mmap_mode="r"))
        for name in Store.__dataclass_fields__
    }
    return Store(**columns)
