"""The built-in geography as web map tiles, which static/js/map/geography.js paints.

A tile is shown 512 to 1,024 pixels wide, so it has the detail of the zoom after its own.
"""

import functools
import hashlib
import io
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from basemaps import geography, relief, style
from basemaps.mercator import degrees, projected
from basemaps.store import FOLDER, LAST_ZOOM

LAST_VECTOR_ZOOM, LAST_RELIEF_ZOOM = LAST_ZOOM - 1, 5
# Steps across a tile of vectors, and how many more past each edge, where the cut is out of sight.
EXTENT, BUFFER = 2048, 24
# Pixels across a tile of relief, and past each edge, so that enlarged tiles meet smoothly.
RELIEF_SIZE, RELIEF_BUFFER = 512, 2


class NoSuchTileError(LookupError):
    """The numbers lie outside the world, or past the last zoom."""


@functools.cache
def version() -> str:
    """A short digest that changes with the data, and with the code that cuts it."""
    files = [FOLDER / ".stamp", *sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:10]


def settings() -> dict[str, Any]:
    """What the painter needs to know, but for where the tiles are."""
    return {
        "lastZooms": {"vectors": LAST_VECTOR_ZOOM, "relief": LAST_RELIEF_ZOOM},
        "extent": EXTENT,
        "reliefBuffer": RELIEF_BUFFER,
        "reliefFade": style.RELIEF_FADE,
        "widening": style.WIDENING,
        "sea": style.SEA,
        "coast": _given(style.COAST),
        "paints": [_given(paint) for paint in style.PAINTS],
        "lettering": {kind: _given(each) for kind, each in style.LETTERING.items()},
        "credit": geography.CREDIT,
    }


@functools.lru_cache(maxsize=128)
def vectors(z: int, x: int, y: int) -> bytes:
    """JSON. Each of the `lines` is its names, then steps in x and y from one point to the next."""
    _check(z, x, y, LAST_VECTOR_ZOOM)
    # The last tiles are enlarged without end, and keep all their points.
    tolerance = 0.5 if z == LAST_VECTOR_ZOOM else 1.3
    lines = {
        kind: [[line.names, _steps(line.points)] for line in each]
        for kind, each in geography.lines(_frame(z, x, y, BUFFER), tolerance).items()
    }
    names = [
        (name.kind, round(name.x), round(name.y), name.first_zoom, name.value, name.names)
        for name in geography.names(_frame(z, x, y, 0))
    ]
    return orjson.dumps({"lines": lines, "names": names}, option=orjson.OPT_SERIALIZE_NUMPY)


@functools.lru_cache(maxsize=128)
def shading(z: int, x: int, y: int) -> bytes:
    """The shaded relief, as WebP."""
    _check(z, x, y, LAST_RELIEF_ZOOM)
    size = RELIEF_SIZE + 2 * RELIEF_BUFFER
    west, _, east, _ = _frame(z, x, y, RELIEF_BUFFER * EXTENT / RELIEF_SIZE).edges
    rows = (y + (np.arange(size) + 0.5 - RELIEF_BUFFER) / RELIEF_SIZE) / 2**z
    latitudes = degrees(np.column_stack([rows, rows]))[:, 1]
    file = io.BytesIO()
    quality = 92 if z == LAST_RELIEF_ZOOM else 78
    relief.image(west, east, latitudes, size).save(file, "WEBP", quality=quality, method=1)
    return file.getvalue()


def covering(edges: tuple[float, float, float, float], z: int) -> list[tuple[int, int]]:
    """The tiles between a west, south, east and north edge. East may pass 180°."""
    west, south, east, north = edges
    corners = np.floor(projected(np.array([(west, north), (east, south)])) * 2**z).astype(int)
    (left, top), (right, bottom) = corners.tolist()
    columns = sorted({x % 2**z for x in range(left, right + 1)})
    return [(x, y) for x in columns for y in range(max(0, top), min(2**z, bottom + 1))]


def _check(z: int, x: int, y: int, last_zoom: int) -> None:
    if not (0 <= z <= last_zoom and 0 <= x < 2**z and 0 <= y < 2**z):
        raise NoSuchTileError(f"{z}/{x}/{y}")


def _frame(z: int, x: int, y: int, buffer: float) -> geography.Frame:
    corner, spare = np.array([x, y]), buffer / EXTENT
    corners = degrees(np.array([corner - spare, corner + 1 + spare]) / 2**z)
    (west, north), (east, south) = corners.tolist()
    return geography.Frame(
        (west, south, east, north), lambda at: (projected(at) * 2**z - corner) * EXTENT, z + 1
    )


def _steps(points: np.ndarray) -> np.ndarray:
    steps = points.round().astype(np.int32).ravel()
    steps[2:] -= steps[:-2].copy()
    return steps


def _given(value: style.Paint | style.Lettering) -> dict[str, Any]:
    return {name: each for name, each in asdict(value).items() if each}
