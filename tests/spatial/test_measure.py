import pytest
import shapely
from pyproj import Geod

from spatial.measure import kilometres, square_kilometres
from spatial.rectangle import WORLD, Rectangle


@pytest.mark.parametrize(
    "shape",
    [
        Rectangle(138, -21, 139.5, -20).geometry,
        Rectangle(172, 51, -165, 55).geometry,
        shapely.Polygon([(0, 10), (40, 20), (10, 80)], [[(10, 20), (12, 30), (20, 25)]]),
    ],
)
def test_area_agrees_with_geodesics_along_the_same_edges(shape):
    fine = shapely.orient_polygons(shape.segmentize(0.01))
    expected, _ = Geod(ellps="WGS84").geometry_area_perimeter(fine)
    assert square_kilometres(shape) == pytest.approx(expected / 1e6, rel=1e-6)


def test_the_world_and_its_equator():
    assert square_kilometres(WORLD.geometry) == pytest.approx(510_065_622, abs=1)
    assert kilometres(shapely.LineString([(-180, 0), (180, 0)])) == pytest.approx(40_075.017)
    assert square_kilometres(shapely.Point(1, 2)) == 0
