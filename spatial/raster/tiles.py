"""Draws map tiles and regions from a cloud-optimised copy, and reads a grid's values.

The copy keeps the file's own pixels, and each tile is reprojected when it is asked for. So placing
a scan takes effect at once, and one copy serves the map and the zooming viewer.
"""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from PIL import Image
from rasterio.enums import MaskFlags, Resampling
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from spatial.raster.georeference import Floats, Georeference
from spatial.rectangle import Rectangle

TILE = 256
# From low to high, as gravity and magnetic maps are usually coloured.
RAMP = ("#30308c", "#2a78c8", "#3cc0d0", "#78cc6e", "#f2ec62", "#f59c38", "#d7342b", "#e88ac4")
# Every eighth pixel is transformed, and those between are interpolated.
_KNOTS = 33
_CENTRES: Floats = np.arange(0.5, TILE, dtype=np.float64)
_STOPS = np.array([list(bytes.fromhex(colour[1:])) for colour in RAMP])
_COLOURS = np.column_stack(
    [np.interp(np.linspace(0, len(RAMP) - 1, 256), range(len(RAMP)), each) for each in _STOPS.T]
).astype(np.uint8)

Stretch = tuple[float, float] | None
Box = tuple[float, float, float, float]

# A scan has no position, and that is no fault.
warnings.filterwarnings("ignore", category=NotGeoreferencedWarning)


def region(path: Path, box: Box, size: tuple[int, int], stretch: Stretch = None) -> Image.Image:
    """The pixels between left, top, right and bottom, as an RGBA image of this size."""
    with _opened(path) as copy:
        return _region(copy, box, size, stretch)


def tile(
    path: Path, place: Georeference, around: Rectangle, z: int, x: int, y: int, stretch: Stretch
) -> Image.Image | None:
    """A Web Mercator tile of a raster that lies within `around`, or None if that is empty."""

    def degrees(steps: Floats) -> Floats:
        longitudes = (x + steps / TILE) / 2**z * 360 - 180
        latitudes = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * (y + steps / TILE) / 2**z))))
        return np.stack(np.meshgrid(longitudes, latitudes), -1)

    centres = degrees(_CENTRES)
    longitudes, latitudes = centres[..., 0], centres[..., 1]
    # Far from its middle, a projection may fold other ground onto the raster.
    shown = ((longitudes - around.west) % 360 <= around.width) & (latitudes >= around.south)
    shown &= latitudes <= around.north
    if place.neatline is not None and not place.neatline.equals(around.geometry):
        shown &= shapely.intersects_xy(place.neatline, longitudes, latitudes)
    if not shown.any():
        return None
    with _opened(path) as copy:
        size = (copy.width, copy.height)
        pixels = _pixels(lambda at: place.pixels(at, *size), degrees, shown)
        shown &= (pixels[0] >= 0) & (pixels[0] < size[0]) & (pixels[1] >= 0) & (pixels[1] < size[1])
        if not shown.any():
            return None
        wanted = np.stack([pixels[0][shown], pixels[1][shown]])
        low = np.maximum(np.floor(wanted.min(1)) - 1, 0)
        high = np.minimum(np.ceil(wanted.max(1)) + 1, size)
        rows, columns = np.nonzero(shown)
        step = max(1, max(high - low) / (max(np.ptp(rows), np.ptp(columns)) + 1) / 1.5)
        read = np.ceil((high - low) / step).astype(int)
        image = _region(copy, (low[0], low[1], high[0], high[1]), (read[0], read[1]), stretch)
    drawn = np.zeros((TILE, TILE), np.uint32)
    drawn[shown] = _sampled(image, (wanted - low[:, None]) * (read / (high - low))[:, None])
    return Image.frombytes("RGBA", (TILE, TILE), drawn.tobytes())


def value_at(path: Path, place: Georeference, longitude: float, latitude: float) -> float | None:
    """The value of the grid's cell at a position, or None where it has none."""
    with _opened(path) as copy:
        [[column, row]] = place.pixels(np.array([[longitude, latitude]]), copy.width, copy.height)
        if not (0 <= column < copy.width and 0 <= row < copy.height):
            return None
        # By way of text, so that a 32-bit 0.1 stays 0.1.
        value = float(str(copy.read(1, window=Window(int(column), int(row), 1, 1))[0, 0]))
    return None if math.isnan(value) else value


def closest_zoom(place: Georeference, around: Rectangle, width: int, height: int) -> int:
    """The zoom at which a tile's pixel is no larger than the raster's."""
    x, y, step = around.centre.x, around.centre.y, around.height / 1000
    here, north = place.pixels(np.array([[x, y], [x, y + step]]), width, height)
    around_the_world = math.dist(here, north) / step * 360 * math.cos(math.radians(y))
    return min(22, math.ceil(math.log2(around_the_world / TILE))) if around_the_world > TILE else 0


def _opened(path: Path) -> Any:
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        return rasterio.open(path, driver="GTiff", GEOREF_SOURCES="NONE")


def _region(copy: Any, box: Box, size: tuple[int, int], stretch: Stretch) -> Image.Image:
    window = Window(box[0], box[1], box[2] - box[0], box[3] - box[1])
    part = {"window": window, "out_shape": size[::-1]}
    bands = copy.read(resampling=Resampling.bilinear, **part)
    drawn = np.full((size[1], size[0], 4), 255, np.uint8)
    if stretch:
        shares = np.nan_to_num((bands[0] - stretch[0]) / (stretch[1] - stretch[0])).clip(0, 1)
        drawn[..., :3] = _COLOURS[(shares * 255).astype(np.uint8)]
        drawn[np.isnan(bands[0]), 3] = 0
    else:
        drawn[..., :3] = np.moveaxis(bands[:3], 0, -1)
        if MaskFlags.all_valid not in copy.mask_flag_enums[0]:
            drawn[..., 3] = copy.read_masks(1, **part)
    return Image.fromarray(drawn)


def _pixels(
    transform: Callable[[Floats], Floats],
    degrees: Callable[[Floats], Floats],
    shown: NDArray[np.bool_],
) -> Floats:
    """The raster's columns, and its rows, under the pixels of a tile."""
    steps = np.linspace(0, TILE, _KNOTS)
    knots = transform(degrees(steps).reshape(-1, 2)).reshape(_KNOTS, _KNOTS, 2)
    if np.isfinite(knots).all():
        span = np.median(np.linalg.norm(np.diff(knots, axis=0), axis=-1))
        bend = max(np.abs(np.diff(knots, 2, axis)).max() for axis in (0, 1))
        # Interpolation is then within a tenth of a pixel. It is not at a seam or a pole.
        if bend < span / 10:
            weights = np.maximum(0, 1 - np.abs(_CENTRES[:, None] - steps) / steps[1])
            # Not with `@`, whose pool of threads would cost more than the rest of the tile.
            across = np.einsum("xj,ija->aix", weights, knots, order="C")
            return np.asarray(np.einsum("yi,aix->ayx", weights, across, order="C"))
    pixels = np.full((2, TILE, TILE), -1.0)
    pixels[:, shown] = transform(degrees(_CENTRES)[shown]).T
    return pixels


def _sampled(image: Image.Image, at: Floats) -> NDArray[np.uint32]:
    """The packed colours at columns and rows, interpolated between the four nearest pixels."""
    width, height = image.size
    flat = np.frombuffer(image.tobytes(), np.uint32)
    x, y = (at[0] - 0.5).clip(0, width - 1), (at[1] - 0.5).clip(0, height - 1)
    left, top = x.astype(int), y.astype(int)
    right, bottom = np.minimum(left + 1, width - 1), np.minimum(top + 1, height - 1)
    upper, lower = (
        _mixed(flat[row * width + left], flat[row * width + right], x - left)
        for row in (top, bottom)
    )
    return _mixed(upper, lower, y - top)


def _mixed(first: NDArray[np.uint32], second: NDArray[np.uint32], share: Any) -> NDArray[np.uint32]:
    weight = np.repeat((share * 256).astype(np.uint16), 4)
    mixed = (first.view(np.uint8) * (256 - weight) + second.view(np.uint8) * weight) >> 8
    return np.asarray(mixed, np.uint8).view(np.uint32)
