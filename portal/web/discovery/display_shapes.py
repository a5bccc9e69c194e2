"""Shapes as the browser draws them: in one piece across 180°, and no finer than is seen."""

from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from portal.search.outlines import Outline
from spatial.antimeridian import envelope, unwrap
from spatial.rectangle import Rectangle

# West, south, east, north, with east past 180 where they cross it.
Bounds = tuple[float, float, float, float]

# A shape with more points is simplified to a thousandth of its size.
MANY_POINTS = 400


def unwrapped_bounds(rectangle: Rectangle) -> Bounds:
    """A rectangle's edges, with east past 180 where it crosses."""
    return (rectangle.west, rectangle.south, rectangle.unwrapped_east, rectangle.north)


def geojson(geometry: BaseGeometry) -> dict[str, Any]:
    """A shape as GeoJSON for display: unwrapped, simplified and rounded."""
    around, whole = envelope(geometry), unwrap(geometry)
    if shapely.get_num_coordinates(whole) > MANY_POINTS:
        whole = whole.simplify(max(around.width, around.height) / 1000)
    return outline_geojson(Outline(whole, around))


def outline_geojson(outline: Outline) -> dict[str, Any]:
    """An outline as GeoJSON for display."""
    whole, around = outline
    rounded = shapely.transform(whole, lambda points: points.round(6))
    return {**mapping(rounded), "bbox": unwrapped_bounds(around)}
