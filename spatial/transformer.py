"""Transforming bare positions between a coordinate reference system and WGS 84."""

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from spatial.footprint import WGS84

if TYPE_CHECKING:
    import pyproj

Points = NDArray[np.float64]
Shapes = NDArray[Any]


class PointTransformer:
    """A system, its names and its transformation of positions. `Crs` adds that of whole shapes."""

    def __init__(self, system: "pyproj.CRS") -> None:
        from pyproj import Transformer

        self.system = system
        self.is_wgs84 = system.equals(WGS84, ignore_axis_order=True) or system.equals("OGC:CRS84")
        self.is_geographic = system.is_geographic and not system.is_derived
        self._inward = Transformer.from_crs(system, WGS84, always_xy=True)
        self._outward = Transformer.from_crs(WGS84, system, always_xy=True)

    @functools.cached_property
    def code(self) -> str:
        """Such as `EPSG:4283`; empty for a system that no authority lists."""
        return WGS84 if self.is_wgs84 else ":".join(self.system.to_authority() or ())

    @property
    def label(self) -> str:
        """What a footprint remembers of it: the code, or else the name."""
        return self.code or self.system.name

    @property
    def definition(self) -> str:
        """What GDAL needs to write it into a file."""
        return self.code or self.system.to_wkt()

    def as_projjson(self) -> dict[str, Any]:
        import pyproj

        return (pyproj.CRS(WGS84) if self.is_wgs84 else self.system).to_json_dict()

    def inward(self, points: Points) -> Points:
        """Bare positions to WGS 84; infinite where there is no such place."""
        found = np.column_stack(self._inward.transform(points[:, 0], points[:, 1]))
        return self._keep_turns(found, points[:, 0] * self._degrees)

    def outward(self, points: Points) -> Points:
        """Bare positions from WGS 84; infinite where the system has no place for them."""
        found = np.column_stack(self._outward.transform(points[:, 0], points[:, 1]))
        return self._keep_turns(found, points[:, 0]) if self._degrees == 1 else found

    @functools.cached_property
    def _degrees(self) -> float:
        return round(math.degrees(self.system.axis_info[0].unit_conversion_factor), 9)

    def _keep_turns(self, found: Points, longitudes: Points) -> Points:
        # A change of datum must not send 190° to -170°, or 180° to the other side of the map.
        if self.is_geographic and np.isfinite(found).all():
            found[:, 0] += 360 * np.round((longitudes - found[:, 0]) / 360)
        return found
