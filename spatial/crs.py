"""Coordinate reference systems: naming one, and moving shapes between it and WGS 84.

Coordinates are always easting (or longitude) first. PROJ's network access stays off, so a
transformation gives the same answer on every machine.
"""

import functools
import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from spatial.errors import SpatialError
from spatial.footprint import WGS84
from spatial.rectangle import Rectangle
from spatial.repair import MAX_VERTICES, Warn, clean

if TYPE_CHECKING:
    import pyproj

Points = NDArray[np.float64]
Shapes = NDArray[Any]

CODE = re.compile(r"(?:([A-Za-z_]{3,10})[\s:]*)?(\d{4,6})")


class CrsError(SpatialError):
    """A coordinate reference system is unknown, missing or of no use for maps."""


class Crs:
    """A geographic or projected system. Get one from `parse_crs`."""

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

    def to_wgs84(self, geometry: BaseGeometry, warn: Warn | None = None) -> BaseGeometry:
        """The shape in WGS 84 and through `repair.clean`, its edges bent as the map had them."""
        count = shapely.get_num_coordinates(geometry)
        if self.is_wgs84 or not 0 < count <= MAX_VERTICES:
            return clean(geometry, warn)
        if not np.isfinite(self.inward(shapely.get_coordinates(geometry))).all():
            raise SpatialError(
                _("the shape lies outside %(label)s: is that its real system?", label=self.label)
            )
        if self.is_geographic:
            return clean(shapely.transform(geometry, self.inward), warn)
        from spatial.projection import unproject

        return clean(unproject(geometry, self), warn)

    def rectangle_to_wgs84(self, box: Rectangle) -> Rectangle:
        """For a system in degrees: a change of datum leaves a rectangle a rectangle."""
        corners = np.array([[box.west, box.south], [box.unwrapped_east, box.north]])
        return Rectangle.wrapped(*self.inward(corners).ravel().tolist())

    def check_units(self, geometry: BaseGeometry) -> None:
        """For numbers that someone typed, who may have named the wrong system."""
        if not self.is_geographic and np.abs(geometry.bounds).max() <= 360:
            raise SpatialError(
                _("the numbers look like degrees, but %(label)s is projected", label=self.label)
            )

    def from_wgs84(self, shapes: Shapes) -> tuple[Shapes, NDArray[np.bool_]]:
        """Valid, split shapes in this system, and which of them had to be cut to its reach.

        A shape that lies wholly out of reach comes back as None.
        """
        if self.is_wgs84:
            return shapes, np.zeros(len(shapes), dtype=bool)
        from spatial.projection import project

        return project(shapes, self)

    @functools.cached_property
    def _degrees(self) -> float:
        return round(math.degrees(self.system.axis_info[0].unit_conversion_factor), 9)

    def _keep_turns(self, found: Points, longitudes: Points) -> Points:
        # A change of datum must not send 190° to -170°, or 180° to the other side of the map.
        if self.is_geographic and np.isfinite(found).all():
            found[:, 0] += 360 * np.round((longitudes - found[:, 0]) / 360)
        return found


@functools.lru_cache(maxsize=64)
def parse_crs(text: str) -> Crs:
    """From a code (`EPSG:28355`, `28355`), an OGC URN or URL, a name, WKT or a PROJ string."""
    import pyproj.network

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    text = text.strip()
    shown = repr(text if len(text) <= 60 else text[:60] + "…")
    if re.search(r"(init|file|grids)\s*=\s*(?!epsg:|@null)", text, re.IGNORECASE):
        raise CrsError(
            _(
                "the coordinate system %(shown)s refers to another file; give a code such as "
                "EPSG:4283",
                shown=shown,
            )
        )
    code = CODE.fullmatch(text)
    try:
        system = pyproj.CRS(f"{(code[1] or 'EPSG').upper()}:{code[2]}" if code else text)
        # PROJ answers a bare name with its nearest match: "foo" gives Amersfoort.
        if not (code or re.search(r"[:\[={]", text) or _letters(text) == _letters(system.name)):
            raise CrsError(
                _(
                    "%(shown)s is not a known coordinate system; give a code such as EPSG:4283",
                    shown=shown,
                )
            )
        if not (system.is_geographic or system.is_projected):
            raise CrsError(
                _(
                    "%(name)s does not place things on a map of the Earth; give a code such as "
                    "EPSG:4283",
                    name=system.name,
                )
            )
        return Crs(system.to_2d() if len(system.axis_info) > 2 else system)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise CrsError(
            _(
                "%(shown)s is not a known coordinate system; give a code such as EPSG:4283",
                shown=shown,
            )
        ) from None


def to_wgs84(geometry: BaseGeometry, crs: str, warn: Warn | None = None) -> BaseGeometry:
    """`Crs.to_wgs84`, without loading PROJ for a shape that is in WGS 84 already."""
    return clean(geometry, warn) if crs == WGS84 else parse_crs(crs).to_wgs84(geometry, warn)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()
