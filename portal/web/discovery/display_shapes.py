"""Shapes as the browser draws them: in one piece across 180°, and no finer than is seen."""

from collections.abc import Collection
from typing import Any

import numpy as np
import orjson
import shapely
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
    shown: dict[str, Any] = orjson.loads(outlines_json([Outline(whole, around)])[0])
    return shown


def outlines_json(outlines: Collection[Outline]) -> list[str]:
    """Outlines as GeoJSON text for display. All at once is far quicker than one by one."""
    shapes = np.array([each.shape for each in outlines], object)
    texts = shapely.to_geojson(shapely.transform(shapes, lambda points: points.round(6)))
    boxes = (orjson.dumps(unwrapped_bounds(each.rectangle)).decode() for each in outlines)
    return [f'{text[:-1]},"bbox":{box}}}' for text, box in zip(texts, boxes, strict=True)]
