"""Land and borders from Natural Earth (public domain) as shapes, for other programs' maps.

The portal's own maps are drawn from `basemaps.geography`.
"""

import functools
import json
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from basemaps.topology import Topology
from spatial.rectangle import Rectangle
from spatial.shapes import AREAS, LINES, dimension, members

Level = Literal["coarse", "medium", "fine"]

CREDIT = "Natural Earth"
VENDOR = Path(__file__).with_name("vendor")


@dataclass(frozen=True, slots=True)
class _Detail:
    file: str
    # Degrees by which a line may be moved to save points.
    tolerance: float
    decimals: int


# The coarse level is not the 1:110M data, which leaves out the Aleutians.
LEVELS: dict[Level, _Detail] = {
    "coarse": _Detail("countries-50m.json", 0.06, 2),
    "medium": _Detail("countries-50m.json", 0, 3),
    "fine": _Detail("countries-10m.json", 0, 3),
}
# The only file with the states of Australia, Brazil, Canada and the USA.
_STATES = "world_50m.json"
_reading = {level: threading.Lock() for level in LEVELS}


def level_for(view: Rectangle) -> Level:
    """The least detail that looks right on a page-wide map of this view."""
    span = max(view.width, view.height)
    return "coarse" if span > 60 else "medium" if span > 20 else "fine"


def prepare(level: Level) -> None:
    """Read this level now, and not when it is first asked for."""
    _layers(level)


def land(level: Level, around: Rectangle | None = None) -> shapely.MultiPolygon:
    """Split at 180°. Its boundary is the coast, except where `around` has cut it."""
    return shapely.MultiPolygon(_cut(_layers(level)[0], around, AREAS))


def borders(level: Level, around: Rectangle | None = None) -> shapely.MultiLineString:
    """Between countries, and between the states of the largest."""
    return shapely.MultiLineString(_cut(_layers(level)[1], around, LINES))


@functools.lru_cache(maxsize=16)
def geojson(level: Level, around: Rectangle | None = None) -> bytes:
    """A feature collection whose features have the `kind` "land" or "border"."""
    decimals = LEVELS[level].decimals

    def line(shape: BaseGeometry) -> object:
        return np.round(shapely.get_coordinates(shape), decimals).tolist()

    areas = [[line(r) for r in (p.exterior, *p.interiors)] for p in land(level, around).geoms]
    lines = [line(each) for each in borders(level, around).geoms]
    features = [
        {
            "type": "Feature",
            "properties": {"kind": kind},
            "geometry": {"type": shape, "coordinates": coordinates},
        }
        for kind, shape, coordinates in (
            ("land", "MultiPolygon", areas),
            ("border", "MultiLineString", lines),
        )
        if coordinates
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, separators=(",", ":")).encode()


def _layers(level: Level) -> tuple[shapely.STRtree, shapely.STRtree]:
    # A level takes up to two seconds to read: whoever comes meanwhile waits for the same one.
    with _reading[level]:
        return _read(level)


@functools.cache
def _read(level: Level) -> tuple[shapely.STRtree, shapely.STRtree]:
    detail = LEVELS[level]
    topology = Topology(VENDOR / detail.file)
    areas, lines = topology.polygons("land"), [*topology.borders("countries"), *_states()]
    if detail.tolerance:
        areas = [a.simplify(detail.tolerance) for a in areas if a.area > detail.tolerance**2 * 2]
        lines = [each.simplify(detail.tolerance) for each in lines]
    return shapely.STRtree(_without_overlaps(areas)), shapely.STRtree(lines)


def _without_overlaps(areas: list[BaseGeometry]) -> list[BaseGeometry]:
    """Rounding and simplifying push a few islands into their neighbours; join only those."""
    tree = shapely.STRtree(areas)
    shapes, sizes = tree.geometries, shapely.area(tree.geometries)
    pairs = tree.query(shapes)
    large, small = pairs
    large, small = pairs[:, (sizes[large] >= sizes[small]) & (large != small)]
    shapely.prepare(shapes[large])
    meet = shapely.intersects(shapes[large], shapes[small])
    shapely.destroy_prepared(shapes)
    joined = {*large[meet].tolist(), *small[meet].tolist()}
    apart = [area for position, area in enumerate(areas) if position not in joined]
    return [*apart, *members(shapely.union_all([areas[position] for position in sorted(joined)]))]


@functools.cache
def _states() -> list[BaseGeometry]:
    return Topology(VENDOR / _STATES).borders("subunits")


def _cut(layer: shapely.STRtree, around: Rectangle | None, wanted: int) -> list[Any]:
    if around is None:
        return list(layer.geometries)
    return [
        member
        for piece in around.pieces()
        for position in sorted(layer.query(piece.geometry))
        for member in members(layer.geometries[position].intersection(piece.geometry))
        if dimension(member) == wanted
    ]
