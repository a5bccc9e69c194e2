import pytest
from pyproj import Geod
from shapely import GeometryCollection, LineString, Point, Polygon, box

from spatial.counting import OverlapFinder
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle, wrap
from spatial.region import Region
from tests.support._overlap import overlaps

SHEET = Rectangle(138, -21, 139.5, -20)
OVERLAPS = {
    "itself": (SHEET, SHEET.geometry, True),
    "next-sheet": (SHEET, box(139.5, -21, 141, -20), False),
    "corner-sheet": (SHEET, box(139.5, -20, 141, -19), False),
    "next-sheet-rounded-over-the-edge": (SHEET, box(139.4995, -21, 141, -20), False),
    "reaching-past-the-tolerance": (SHEET, box(139.49, -21, 141, -20), True),
    "tiny-area-inside-the-margin": (SHEET, box(138.0001, -20.5, 138.0002, -20.4999), True),
    "point-on-the-edge": (SHEET, Point(138, -20.5), True),
    "line-along-the-edge": (SHEET, LineString([(138, -22), (138, -19)]), True),
    "next-sheet-with-a-point-inside": (
        SHEET,
        GeometryCollection([box(139.5, -21, 141, -20), Point(139, -20.5)]),
        True,
    ),
    "in-a-hole": (SHEET, box(130, -30, 150, -10) - SHEET.geometry, False),
    "point-on-the-other-180": (Rectangle(178, 51, 180, 52), Point(-180, 51.5), True),
    "next-sheet-over-180": (Rectangle(178, 51, 180, 52), box(-180, 51, -178, 52), False),
    "across-180-from-the-east": (Rectangle(172, 51, -170, 53), box(-175, 52, -174, 54), True),
    "across-180-from-london": (Rectangle(172, 51, -170, 53), box(-1, 51, 1, 52), False),
    "region-of-no-size": (Rectangle(139, -20.5, 139, -20.5), SHEET.geometry, True),
    "region-of-no-size-on-the-other-180": (Rectangle(180, 1, 180, 1), box(-180, 0, -170, 2), True),
    "region-thinner-than-the-margin": (Rectangle(139, -21, 139.0001, -20), SHEET.geometry, True),
    "thin-region-met-at-one-end": (Rectangle(139, -30, 139.0001, -20), SHEET.geometry, True),
    "thin-region-along-the-edge": (Rectangle(139.5, -21, 139.5001, -20), SHEET.geometry, False),
}


@pytest.mark.parametrize(("region", "footprint", "expected"), OVERLAPS.values(), ids=OVERLAPS)
def test_overlaps(region, footprint, expected):
    assert overlaps(Region.of(region), footprint) is expected
    assert len(OverlapFinder([region]).of_geometry(footprint)) == expected


def test_a_polygon_drawn_around_the_aleutians_holds_only_them():
    region = Region.drawn(Polygon([(170, 50), (195, 50), (195, 56), (170, 54)]))
    assert region.rectangle == Rectangle(170, 50, -165, 56)
    assert [overlaps(region, Point(x, 52)) for x in (175, -170, 0)] == [True, True, False]


CIRCLES = {
    "mount-isa": (139.5, -20.7, 25),
    "across-180": (179.9, 52, 100),
    "centred-on-180": (-180, 0, 100),
    "around-the-north-pole": (30, 89, 500),
    "on-the-south-pole": (0, -90, 500),
    "beside-the-pole": (100, 85, 500),
    "largest": (-150, 60, 5000),
}


@pytest.mark.parametrize(("longitude", "latitude", "kilometres"), CIRCLES.values(), ids=CIRCLES)
def test_a_circle_holds_what_is_within_its_distance(longitude, latitude, kilometres):
    circle = Region.around(longitude, latitude, kilometres).geometry
    assert circle.is_valid
    for bearing in range(0, 360, 15):
        for share, inside in ((0.5, True), (0.98, True), (1.02, False)):
            x, y, _ = Geod(ellps="WGS84").fwd(
                longitude, latitude, bearing, kilometres * share * 1e3
            )
            assert circle.intersects(Point(wrap(x), y)) is inside, (bearing, share)


def test_a_circle_of_no_size_is_its_centre():
    assert Region.around(499.5, -20, 0).geometry == Point(139.5, -20)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Region.around(0, 0, 5001), "from 0 to 5,000 km"),
        (lambda: Region.around(0, 0, float("nan")), "from 0 to 5,000 km"),
        (lambda: Region.around(0, 95, 1), "latitudes end at"),
        (lambda: Region.drawn(box(0, 0, 1, 1).segmentize(0.001)), "the limit is 2,000"),
        (lambda: Region.of(GeometryCollection([box(0, 0, 1, 1), Point(5, 5)])), "not a mixture"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(SpatialError, match=cause):
        make()
