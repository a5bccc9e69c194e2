"""Coordinate reference systems: naming one, and moving shapes between it and WGS 84.

Coordinates are always easting (or longitude) first. PROJ's network access stays off, so a
transformation gives the same answer on every machine.
"""

import functools
import re

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from spatial import zones
from spatial.coordinates import format_position
from spatial.errors import SpatialError
from spatial.footprint import WGS84
from spatial.projection import project, unproject
from spatial.rectangle import Rectangle
from spatial.repair import MAX_VERTICES, Warn, clean
from spatial.transformer import Points, PointTransformer, Shapes

__all__ = ["CODE", "Crs", "CrsError", "Points", "Shapes", "parse_crs", "to_wgs84"]

CODE = re.compile(r"(?:([A-Za-z_]{3,10})[\s:]*)?(\d{4,6})")
# Degrees outside a system's area of use: surveys run a little over a zone's edge, but not far.
NEAR, FAR = 0.5, 4


class CrsError(SpatialError):
    """A coordinate reference system is unknown, missing or of no use for maps."""


class Crs(PointTransformer):
    """A geographic or projected system. Get one from `parse_crs`."""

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

    def degrees_outside(self, geometry: BaseGeometry) -> float:
        """How far the farthest position of a shape in this system lies outside its area of use."""
        found = self.inward(shapely.get_coordinates(geometry))
        if not np.isfinite(found).all():
            return np.inf
        if not (area := self.system.area_of_use):
            return 0
        box = Rectangle(*area.bounds)
        across = np.abs((found[:, 0] - box.west - box.width / 2 + 180) % 360 - 180) - box.width / 2
        up = np.maximum(box.south - found[:, 1], found[:, 1] - box.north)
        return float(np.maximum(across, up).max(initial=0))

    def check_area(self, geometry: BaseGeometry, warn: Warn, far: float = FAR) -> None:
        """Warns of a shape outside the area of use, and refuses a projected one `far` outside."""
        outside, area = self.degrees_outside(geometry), self.system.area_of_use
        if outside <= NEAR or not area:
            return
        west, south, east, north = area.bounds
        said = _(
            "a position lies outside the area of %(name)s (%(first)s to %(last)s): "
            "check the system, and the order of the numbers",
            name=self.system.name,
            first=format_position(west, south),
            last=format_position(east, north),
        )
        if outside > far and not self.is_geographic:
            raise SpatialError(said)
        warn(said)

    def from_wgs84(self, shapes: Shapes) -> tuple[Shapes, NDArray[np.bool_]]:
        """Valid, split shapes in this system, and which of them had to be cut to its reach.

        A shape that lies wholly out of reach comes back as None.
        """
        if self.is_wgs84:
            return shapes, np.zeros(len(shapes), dtype=bool)
        return project(shapes, self)


@functools.lru_cache(maxsize=64)
def parse_crs(text: str) -> Crs:
    """Parses a code (`EPSG:28355`, `28355`), an OGC URN or URL, a name, WKT or a PROJ string."""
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
    text = zones.epsg_name(text)
    if re.search(r"/ UTM zone \d+$", text):
        raise CrsError(_("%(shown)s needs N or S after the zone’s number", shown=shown))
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
    """Transforms a shape to WGS 84, without loading PROJ for one that is in it already."""
    return clean(geometry, warn) if crs == WGS84 else parse_crs(crs).to_wgs84(geometry, warn)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()
