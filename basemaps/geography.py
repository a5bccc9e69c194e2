"""The built-in geography in a view: lines, areas and names, cut to it and in its pixels."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from basemaps.store import AREAS, KINDS, NAMES, Floats, store

CREDIT = "Natural Earth, GSHHG, GeoNames"
_FIRST_NAME = KINDS.index(NAMES[0])


@dataclass(frozen=True, slots=True)
class Frame:
    """A rectangle of the world as a picture. Its longitudes may pass 180°."""

    # West, south, east and north.
    edges: tuple[float, float, float, float]
    # From degrees to pixels, counted from the top left.
    project: Callable[[Floats], Floats]
    # The web map's zoom whose detail it gets.
    zoom: int

    def turns(self) -> Iterator[tuple[int, np.ndarray]]:
        """For each copy of the world in view, its shift in degrees and its features."""
        west, south, east, north = self.edges
        for turn in (-360, 0, 360):
            if west - turn < 180 and east - turn > -180:
                yield turn, store().find((west - turn, south, east - turn, north), self.zoom)


class Line(NamedTuple):
    """A line or a ring. `names` are a river's, in English and German, or a road's number."""

    points: Floats
    names: list[str]


class Name(NamedTuple):
    kind: str
    x: float
    y: float
    # The lower, the more it deserves its room.
    first_zoom: int
    # Of a town, its size from 0 to 3; of another name, its slant in degrees.
    value: int
    # In English, and in German if that differs.
    names: list[str]


def lines(frame: Frame, tolerance: float) -> dict[str, list[Line]]:
    """The lines and rings of each kind, moved by at most `tolerance` pixels."""
    data = store()
    found: dict[str, list[Line]] = defaultdict(list)
    west, south, east, north = frame.edges
    low, high = frame.project(np.array([(west, north), (east, south)]))
    for turn, rows in frame.turns():
        rows = rows[data.kind[rows] < _FIRST_NAME]
        corners = [frame.project(data.bounds[at : at + 2, rows].T.astype(float)) for at in (0, 2)]
        is_area = data.kind[rows] < len(AREAS)
        # A short line may be a link in a long one; a small area is a speck.
        rows = rows[~is_area | (np.abs(corners[1] - corners[0]).max(axis=1) > tolerance * 3)]
        if not len(rows):
            continue
        points, owners = data.coordinates(rows)
        points[:, 0] += turn
        whole = np.asarray(shapely.linestrings(frame.project(points), indices=owners))
        simple = shapely.simplify(whole, tolerance, preserve_topology=False)
        bounds = shapely.bounds(simple)
        is_inside = (bounds[:, :2] >= low).all(axis=1) & (bounds[:, 2:] <= high).all(axis=1)
        points, ends = shapely.get_coordinates(simple), shapely.get_num_coordinates(simple).cumsum()
        for n, (row, start, end) in enumerate(zip(rows, (0, *ends), ends, strict=False)):
            kind, parts = KINDS[data.kind[row]], [points[start:end]]
            if not is_inside[n]:
                cut = _cut_ring if kind in AREAS else _cut_line
                parts = cut(parts[0], low, high)
            least = 3 if kind in AREAS else 2
            found[kind] += [Line(part, data.names(row)) for part in parts if len(part) >= least]
    return {kind: each for kind, each in found.items() if each}


def names(frame: Frame) -> list[Name]:
    """The names of places, the weightiest first."""
    data, found = store(), []
    for turn, rows in frame.turns():
        rows = rows[data.kind[rows] >= _FIRST_NAME]
        positions = frame.project(data.bounds[:2, rows].T + np.array([turn, 0])).tolist()
        found += [
            Name(
                KINDS[data.kind[row]],
                x,
                y,
                int(data.first_zoom[row]),
                int(data.value[row]),
                data.names(row),
            )
            for row, (x, y) in zip(rows, positions, strict=True)
        ]
    return sorted(found, key=lambda name: name.first_zoom)


def _cut_line(points: Floats, low: Floats, high: Floats) -> list[Floats]:
    inside = shapely.clip_by_rect(shapely.LineString(points), low[0], low[1], high[0], high[1])
    return [shapely.get_coordinates(part) for part in shapely.get_parts(inside)]


def _cut_ring(points: Floats, low: Floats, high: Floats) -> list[Floats]:
    """Sutherland and Hodgman's method, which, unlike GEOS, takes a ring that touches itself."""
    for axis, edge, side in ((0, low[0], 1), (0, high[0], -1), (1, low[1], 1), (1, high[1], -1)):
        depth = (points[:, axis] - edge) * side
        inside = depth >= 0
        if inside.all():
            continue
        following, next_depth = np.roll(points, -1, axis=0), np.roll(depth, -1)
        crosses = inside != (next_depth >= 0)
        share = depth / np.where(crosses, depth - next_depth, 1)
        crossings = points + (following - points) * share[:, None]
        points = np.stack([points, crossings], axis=1)[np.column_stack([inside, crosses])]
    return [points]
