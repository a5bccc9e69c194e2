"""Invented geological maps and geophysical grids, as GeoTIFFs.

Each is a function of position, so neighbouring sheets join up and the editions of one agree.
"""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from shapely.geometry.base import BaseGeometry

Values = NDArray[Any]

_STRATA = np.array(
    [
        (247, 236, 178), (238, 198, 140), (214, 154, 122), (226, 182, 190), (188, 150, 186),
        (160, 176, 214), (176, 212, 214), (146, 190, 156), (204, 220, 160), (232, 128, 116),
    ]
)  # fmt: skip
_OLD_PAPER, _INK = np.array((236, 222, 190)), (70, 58, 52)
_MAP_PIXELS, _GRID_PIXELS = 900, 200
_NO_DATA = -9999


def geological_map(area: BaseGeometry, edition: int, fold: float) -> bytes:
    """Draw folded and faulted strata. `fold` is the size of the folds, in degrees."""
    x, y = _positions(area, _MAP_PIXELS)
    x, y = x / fold, y / fold
    block = np.floor((x + 0.6 * y + 0.3 * np.sin(0.9 * y)) / 5) * (edition > 1)
    height = _relief(x, 0.6 * y + 0.5 * block, octaves=edition + 2, seed=1)
    unit = np.floor(height * (2.2 if edition == 1 else 3.2)).astype(int)
    faded = {1: 0.45, 2: 0.2}.get(edition, 0)
    colours = (_STRATA * (1 - faded) + _OLD_PAPER * faded).astype(np.uint8)[unit % len(_STRATA)]
    contacts, faults = _edges(unit), _edges(block)
    colours[contacts] = colours[contacts] * 0.7
    colours[faults | np.roll(faults, 1, axis=1)] = _INK
    image = Image.fromarray(colours)
    ImageDraw.Draw(image).text((12, image.height - 26), "INVENTED SAMPLE", _INK, font_size=14)
    return _geotiff(np.asarray(image).transpose(2, 0, 1), area, compress="jpeg", jpeg_quality=90)


def grid(area: BaseGeometry, unit: str, spread: float, fold: float, octaves: int) -> bytes:
    """Make a grid of anomalies of about `spread` either way, with no data outside the area."""
    x, y = _positions(area, _GRID_PIXELS)
    values = spread * _relief(x / fold, 0.6 * y / fold, octaves, seed=octaves)
    values[~shapely.intersects_xy(area, x, y)] = _NO_DATA
    return _geotiff(values[np.newaxis].astype(np.float32), area, unit, nodata=_NO_DATA)


def _positions(area: BaseGeometry, pixels: int) -> tuple[Values, Values]:
    """Return a row of longitudes and a column of latitudes, for pixels that are square."""
    west, south, east, north = area.bounds
    wide, tall = (east - west) * np.cos(np.radians(south)), north - south
    columns, rows = (round(pixels * side / max(wide, tall)) for side in (wide, tall))
    return np.linspace(west, east, columns)[None], np.linspace(north, south, rows)[:, None]


def _relief(x: Values, y: Values, octaves: int, seed: int) -> Values:
    """Add up waves of ever shorter length, so that each octave adds detail to the last."""
    dice, total = np.random.default_rng(seed), np.zeros(np.broadcast(x, y).shape, np.float32)
    # Single precision is several times quicker, and ample for a picture.
    x, y = x.astype(np.float32), y.astype(np.float32)
    for wave in range(3 * octaves):
        turn, phase = dice.uniform(0, 7, 2)
        east, north = (float(f(turn) * 1.27**wave) for f in (np.cos, np.sin))
        total += 0.7 * 0.76**wave * np.sin(east * x + (north * y + float(phase)))
    return total


def _edges(classes: Values) -> Values:
    across, down = np.gradient(classes)
    edges: Values = (across != 0) | (down != 0)
    return edges


def _geotiff(bands: Values, area: BaseGeometry, unit: str = "", **options: object) -> bytes:
    count, height, width = bands.shape
    size = {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    west, south, east, north = area.bounds
    pixels = Affine((east - west) / width, 0, west, 0, (south - north) / height, north)
    place = {"crs": "EPSG:4326", "transform": pixels}
    with MemoryFile() as file:
        with file.open(driver="GTiff", **size, **place, **options) as raster:
            raster.write(bands)
            raster.units = [unit] * count
        return bytes(file.read())
