"""Web Mercator, with the world as a square from 0 to 1 whose origin is at the top left."""

import numpy as np

from basemaps.store import Floats

# Past the edge of the square, so that what is cut off there is out of sight.
_FARTHEST = 88


def projected(points: Floats) -> Floats:
    """From longitudes and latitudes."""
    sines = np.sin(np.radians(points[:, 1].clip(-_FARTHEST, _FARTHEST)))
    return np.column_stack([points[:, 0] / 360 + 0.5, 0.5 - np.arctanh(sines) / (2 * np.pi)])


def degrees(points: Floats) -> Floats:
    """To longitudes and latitudes."""
    latitudes = np.degrees(np.arctan(np.sinh((0.5 - points[:, 1]) * 2 * np.pi)))
    return np.column_stack([(points[:, 0] - 0.5) * 360, latitudes])
