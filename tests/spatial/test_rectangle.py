import pytest
import shapely

from spatial.errors import SpatialError
from spatial.rectangle import WORLD, Rectangle, wrap


@pytest.mark.parametrize(
    ("given", "expected"), [(190.1, -169.9), (-190, 170), (360, 0), (180, 180), (859.5, 139.5)]
)
def test_wrap_keeps_the_meridian(given, expected):
    assert wrap(given) == expected


PARSED = {
    "plain": ("138,-21,139.5,-20", (138, -21, 139.5, -20)),
    "spaces-and-a-true-minus": (" 138, −21  139.5 ,-20 ", (138, -21, 139.5, -20)),
    "across-180": ("172,51,-170,53", (172, 51, -170, 53)),
    "panned-east": ("172,51,190,53", (172, 51, -170, 53)),
    "panned-two-worlds-west": ("-582,-21,-580.5,-20", (138, -21, 139.5, -20)),
    "wider-than-the-world": ("-400,-90,400,90", WORLD.bounds),
    "0-to-360": ("0,-90,360,90", WORLD.bounds),
    "starts-on-180": ("180,0,190,1", (-180, 0, -170, 1)),
    "ends-on-180": ("170,0,-180,1", (170, 0, 180, 1)),
    "ends-on-180-a-world-away": ("530,0,540,1", (170, 0, 180, 1)),
}


@pytest.mark.parametrize(("text", "bounds"), PARSED.values(), ids=PARSED)
def test_parsing(text, bounds):
    rectangle = Rectangle.parse(text)
    assert rectangle.bounds == bounds
    assert Rectangle.parse(str(rectangle)) == rectangle


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,3", "four numbers"),
        ("1,2,x,4", "east is 'x'"),
        ("1,2,,4", "east is ''"),
        ("nan,2,3,4", "west is not a finite"),
        ("1,2,3,inf", "north is not a finite"),
        ("-21,138,-20,139", "south is 138"),
        ("1,2,3,91", "north is 91"),
        ("1,4,3,2", r"south \(4\) is north of north"),
    ],
)
def test_a_bad_rectangle_names_its_fault(text, cause):
    with pytest.raises(SpatialError, match=cause):
        Rectangle.parse(text)


SHAPES = {
    "no-width": ((5, 1, 5, 2), "LINESTRING (5 1, 5 2)"),
    "no-height": ((5, 1, 6, 1), "LINESTRING (5 1, 6 1)"),
    "no-size": ((5, 1, 5, 1), "POINT (5 1)"),
    "no-height-across-180": ((179, 1, -179, 1), "MULTILINESTRING ((179 1,180 1),(-180 1,-179 1))"),
    "long-way-round": ((-170, 0, 170, 1), "POLYGON ((-170 0,170 0,170 1,-170 1,-170 0))"),
    "across-180": (
        (179, 0, -179, 1),
        "MULTIPOLYGON (((179 0,180 0,180 1,179 1,179 0)),((-180 0,-179 0,-179 1,-180 1,-180 0)))",
    ),
}


@pytest.mark.parametrize(("bounds", "wkt"), SHAPES.values(), ids=SHAPES)
def test_geometry(bounds, wkt):
    geometry = Rectangle(*bounds).geometry
    assert geometry.is_valid
    assert geometry.equals(shapely.from_wkt(wkt))


def test_a_rectangle_across_180_is_measured_the_short_way():
    aleutians = Rectangle(172, 51, -170, 53)
    assert (aleutians.width, aleutians.area) == (18, 36)
    assert aleutians.centre == shapely.Point(-179, 52)
