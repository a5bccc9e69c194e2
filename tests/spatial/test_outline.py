from random import Random

import pytest
import shapely

from spatial.antimeridian import split
from spatial.extent import Extent
from spatial.footprint import Footprint, Part
from spatial.outline import MAX_POINTS, outline_of

RANDOM = Random(4)
DISC = shapely.Point(140, -20).buffer(2, quad_segs=500)
SHAPES = {
    "one detailed area": DISC,
    "an area and a speck": DISC | shapely.Point(150, -20).buffer(0.0001),
    "a long line": shapely.LineString([(130 + n / 500, n % 7 / 100) for n in range(3000)]),
    "a corridor": shapely.LineString([(130, 0), (135, 3), (140, 0)]).buffer(1e-5, quad_segs=400),
    "many points": shapely.MultiPoint(
        [(RANDOM.gauss(9, 1), RANDOM.gauss(9, 1)) for _ in range(900)]
    ),
    "points in a row": shapely.MultiPoint([(10, n / 100) for n in range(900)]),
    "many parts": shapely.MultiPolygon(
        [shapely.box(x / 9, y / 9, x / 9 + 0.01, y / 9 + 0.01) for x in range(40) for y in range(x)]
    ),
    "across 180": shapely.Point(180, 52).buffer(2, quad_segs=500),
}


def outline(shape):
    return outline_of(Extent.of(Footprint.of(Part(split(shape)))))


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_an_outline_is_small_and_lies_where_its_footprint_does(shape):
    small = shapely.from_wkb(outline(shape))
    west, south, east, north = shape.bounds
    near = max(east - west, north - south) / 12

    assert shapely.get_num_coordinates(small) <= MAX_POINTS
    assert small.bounds == pytest.approx(shape.bounds, abs=near / 4)
    for one, other in [(shape, small), (small, shape)]:
        points = shapely.points(shapely.get_coordinates(one)[::7])
        assert shapely.distance(points, other).max() < near


def test_a_footprint_of_few_points_needs_none():
    assert outline(shapely.Point(140, -20).buffer(2)) is None
