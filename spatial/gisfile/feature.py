"""A feature as its file has it, and as the catalogue can use it."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from spatial.crs import CrsError, parse_crs, to_wgs84
from spatial.errors import SpatialError
from spatial.footprint import WGS84, How, Part, parts_of

# Degrees: what is left over where two outlines were meant to coincide.
SLIVER = 1e-7
# Degrees outside its system's area of use at which a shape is refused. A whole country is
# sometimes kept in one zone.
FAR = 30


class GisFileError(SpatialError):
    """A file, or the rest of it, cannot be read. The message gives the cause, without the name."""


class UnstatedCrsError(CrsError):
    """A file states no coordinate system, and none was given for it."""


@dataclass(slots=True, kw_only=True)
class Feature:
    """One feature of a GIS file: its shape, its attributes and its warnings."""

    # Valid, in WGS 84 and split at 180°. None where there is none, or `warnings` says why not.
    geometry: BaseGeometry | None
    attributes: dict[str, object]
    # The system that it came in, such as `EPSG:4283`.
    crs: str = WGS84
    layer: str = ""
    # Counted from 1 in each layer.
    number: int = 0
    # The identifier that the file gives it apart from its attributes, if any.
    id: str = ""
    # For messages: "feature 3", "layer roads, feature 3", "line 40".
    place: str = ""
    warnings: list[str] = field(default_factory=list)

    def parts(self, how: How = "imported") -> list[Part]:
        return [] if self.geometry is None else parts_of(self.geometry, how, self.crs)


def system_of(stated: str | None, given: str, what: str) -> str:
    """The system of a layer: its own, or else the one that the user gave for it."""
    if not (stated or given):
        raise UnstatedCrsError(
            f"{what} does not say which coordinate system it is in; name the system, "
            "such as EPSG:4326 for WGS 84 longitude and latitude (--crs on the command line)"
        )
    return stated or given


def settle(feature: Feature, system: str) -> Feature:
    """Bring a feature's geometry from its file's system into WGS 84, or drop it and say why."""
    crs = None if system == WGS84 else parse_crs(system)
    feature.crs = crs.label if crs else WGS84
    shape, feature.geometry = feature.geometry, None
    if shape is None or shape.is_empty:
        return feature
    try:
        if crs is None or crs.is_geographic:
            shape = _in_order(shape, feature.warnings)
        moved = to_wgs84(shape, system, feature.warnings.append)
        if crs and not crs.is_wgs84:
            crs.check_area(shape, feature.warnings.append, FAR)
        feature.geometry = moved
    except (SpatialError, shapely.errors.GEOSException) as error:
        feature.warnings.append(f"{error}; the shape was left out")
    else:
        if 0 < feature.geometry.area < SLIVER * feature.geometry.length / 2:
            feature.warnings.append("the shape is a sliver, about a centimetre wide or less")
    return feature


def _in_order(shape: BaseGeometry, warnings: list[str]) -> BaseGeometry:
    west, south, east, north = shape.bounds
    across, up = max(-west, east), max(-south, north)
    if across <= 90 < up <= 180:
        warnings.append("latitude and longitude were the wrong way round; they were swapped")
        return shapely.transform(shape, np.fliplr)
    if 180 < west <= east <= 360 and up <= 90:
        warnings.append("longitudes from 0 to 360° were brought within ±180°")
    return shape
