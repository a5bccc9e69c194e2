"""Coordinate systems as PROJ strings, for browsers, which have no EPSG database."""

import functools
import warnings

import pyproj

from spatial.crs import parse_crs


@functools.lru_cache(maxsize=256)
def proj_string(code: int) -> str:
    """An EPSG system, with its datum's shift as it is in the middle of its area. Or CrsError."""
    parse_crs(f"EPSG:{code}")
    system = pyproj.CRS.from_epsg(code)
    with warnings.catch_warnings(action="ignore"):  # That a PROJ string leaves things out.
        parts = system.to_dict()
    earth, area, geodetic = system.ellipsoid, system.area_of_use, system.geodetic_crs
    if earth and area and geodetic and "pm" not in parts and code != 3857:
        place = (area.west + (area.east - area.west) % 360 / 2, (area.south + area.north) / 2)
        moved = pyproj.Transformer.from_crs(geodetic, 4326, always_xy=True).transform(*place)
        shape = {"a": earth.semi_major_metre, "b": earth.semi_minor_metre}
        there = _geocentric("+a={a} +b={b}".format(**shape), place)
        shift = [b - a for a, b in zip(there, _geocentric("+ellps=WGS84", moved), strict=True)]
        parts = {name: value for name, value in parts.items() if name not in ("datum", "ellps")}
        parts |= shape | {"towgs84": ",".join(f"{metres:.1f}" for metres in shift)}
    return " ".join(f"+{name}={value}".removesuffix("=None") for name, value in parts.items())


def _geocentric(ellipsoid: str, place: tuple[float, ...]) -> tuple[float, ...]:
    cartesian = pyproj.Transformer.from_pipeline(f"+proj=cart {ellipsoid}")
    return tuple(cartesian.transform(place[0], place[1], 0))
