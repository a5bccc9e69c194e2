"""Buffers against brute force: the geodesic distance to every point of a finely cut outline."""

import numpy as np
import pytest
import shapely
from pyproj import Geod

from spatial.errors import SpatialError
from spatial.region import Region

EARTH = Geod(ellps="WGS84")
SHAPES = {
    "licence": "POLYGON((139.4 -20.8, 139.6 -20.8, 139.6 -20.6, 139.5 -20.7, 139.4 -20.8))",
    "with a hole": "POLYGON((0 60, 2 60, 2 61, 0 61, 0 60),"
    " (.2 60.1, 1.8 60.1, 1.8 60.9, .2 60.9, .2 60.1))",
    "Svalbard": "POLYGON((10 79, 17 79.2, 12 80, 10 79))",
    "across 180": "POLYGON((179.5 51, 180.7 51.2, 180 52, 179.5 51))",
    "beside 180": "POLYGON((-179.99 -71, -179 -71, -179 -70.5, -179.99 -71))",
    "beside the pole": "POLYGON((-10 89.5, 40 89.5, 40 89.98, -10 89.5))",
    "pipeline": "LINESTRING(178 68, 181 69, 183 68.9)",
    "slight bends": "LINESTRING(0 0, .004 .0004, .008 0, .012 .0004, .016 0)",
    "wells": "MULTIPOINT(179.99 65, -150 70, 0 -90)",
}


@pytest.mark.parametrize("kilometres", [5, 400, 5000])
@pytest.mark.parametrize("name", SHAPES)
def test_a_widened_region_holds_just_what_is_within_the_distance(name, kilometres):
    shape, metres, random = (
        shapely.from_wkt(SHAPES[name]),
        kilometres * 1000,
        np.random.default_rng(1),
    )
    edge = shape.boundary if shape.area else shape
    edge = shapely.get_coordinates(edge.segmentize(max(shape.length / 500, 1e-5)))
    # Probes close to the limit, where a fault would show.
    starts = edge[random.integers(len(edge), size=60)]
    reach = metres * random.choice([0.997, 1.003, 1.02], size=60)
    x, y, _ = EARTH.fwd(*starts.T, random.uniform(0, 360, size=60), reach)
    wider = Region.drawn(shape).widened(kilometres).geometry
    assert wider.is_valid
    answers = set()
    for probe in zip(x, y, strict=True):
        least = EARTH.inv(*edge.T, *np.broadcast_to(probe, edge.shape).T)[2].min()
        is_on = any(shape.covers(shapely.Point(probe[0] + turn, probe[1])) for turn in (0, 360))
        if is_on or abs(least / metres - 1) > 0.001:
            answers.add(is_within := is_on or least < metres)
            assert wider.covers(shapely.Point(probe)) == is_within, (probe, least)
    assert answers == {True, False}


def test_the_hole_of_a_licence_stays_where_it_is_far_from_the_edge():
    wider = Region.drawn(shapely.from_wkt(SHAPES["with a hole"])).widened(5).geometry
    assert not wider.covers(shapely.Point(1, 60.5))


def test_an_endless_outline_is_refused():
    zigzag = shapely.LineString([(170 * (-1) ** n, n) for n in range(20)])
    with pytest.raises(SpatialError, match="too intricate"):
        Region.drawn(zigzag).widened(5)
