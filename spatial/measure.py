"""Areas and lengths on the WGS 84 ellipsoid, with edges straight in longitude and latitude."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from spatial.shapes import AREAS, LINES, dimension, members

RADIUS_KM = 6378.137
FLATTENING = 1 / 298.257223563
ECCENTRICITY = math.sqrt(FLATTENING * (2 - FLATTENING))
# Degrees: the pieces in which a slanting edge is followed, unless that makes too many.
STEP = 0.02
MAX_STEPS = 200_000


def square_kilometres(geometry: BaseGeometry) -> float:
    return float(shapely.area(shapely.transform(_followed(geometry, AREAS), _equal_area)).sum())


def kilometres(geometry: BaseGeometry) -> float:
    """The length of its lines."""
    from pyproj import Geod  # slow to import

    earth = Geod(ellps="WGS84")
    return float(sum(map(earth.geometry_length, _followed(geometry, LINES)))) / 1000


def _followed(geometry: BaseGeometry, wanted: int) -> NDArray[np.object_]:
    found = np.array([one for one in members(geometry) if dimension(one) == wanted], dtype=object)
    return shapely.segmentize(found, max(STEP, geometry.length / MAX_STEPS))


def _equal_area(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The cylindrical equal-area projection (Snyder 1987, equations 3-12 and 10-14)."""
    sine, e = np.sin(np.radians(points[:, 1])), ECCENTRICITY
    q = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
    return np.column_stack([RADIUS_KM * np.radians(points[:, 0]), RADIUS_KM * q / 2])
