"""The shaded relief of any rectangle, as an image."""

import functools
import math

import numpy as np
from PIL import Image

from basemaps.store import FOLDER, RELIEF_BLOCK, RELIEF_LEVELS, Floats


def image(west: float, east: float, latitudes: Floats, width: int) -> Image.Image:
    """With one row of pixels at each of the `latitudes`, which fall. It has no sea."""
    wanted = width / (east - west)
    level = next((each for each in RELIEF_LEVELS if each >= wanted), RELIEF_LEVELS[-1])
    left, right = (west + 180) * level, (east + 180) * level
    rows = ((90 - latitudes) * level - 0.5).clip(0, 180 * level - 1.001)
    # Resampling reads a few pixels past the edges.
    x, y = math.floor(left) - 8, int(rows[0])
    source = Image.new("RGB", (math.ceil(right) + 8 - x, int(rows[-1]) + 2 - y))
    for column in range(x // RELIEF_BLOCK, (x + source.width - 1) // RELIEF_BLOCK + 1):
        for row in range(y // RELIEF_BLOCK, (y + source.height - 1) // RELIEF_BLOCK + 1):
            block = _block(level, column % (360 * level // RELIEF_BLOCK), row)
            source.paste(block, (column * RELIEF_BLOCK - x, row * RELIEF_BLOCK - y))
    box = (left - x, 0, right - x, source.height)
    pixels = np.asarray(source.resize((width, source.height), box=box), np.float32)
    above, share = rows.astype(int) - y, (rows % 1).astype(np.float32)[:, None, None]
    blended = pixels[above] + (pixels[above + 1] - pixels[above]) * share
    return Image.fromarray(blended.round().astype(np.uint8))


@functools.lru_cache(maxsize=8)
def _block(level: int, column: int, row: int) -> Image.Image:
    with Image.open(FOLDER / "relief" / f"{level}-{column}-{row}.jpg") as block:
        return block.copy()
