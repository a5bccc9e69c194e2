import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box, from_wkt

from spatial.antimeridian import enclose, envelope, looks_crossing, mirror, split, unwrap
from spatial.rectangle import Rectangle

SPLIT = {
    "almost-180": (box(170, 0, 179.999999, 1), box(170, 0, 179.999999, 1)),
    "across-180": (box(170, 0, 190, 1), box(170, 0, 180, 1) | box(-180, 0, -170, 1)),
    "across-minus-180": (box(-190, 0, -170, 1), box(170, 0, 180, 1) | box(-180, 0, -170, 1)),
    "starts-on-180": (box(180, 0, 190, 1), box(-180, 0, -170, 1)),
    "ends-on-minus-180": (box(-190, 0, -180, 1), box(170, 0, 180, 1)),
    "two-worlds-away": (box(730, 0, 740, 1), box(10, 0, 20, 1)),
    "wider-than-the-world": (box(-200, 0, 300, 1), box(-180, 0, 180, 1)),
    "both-poles": (box(170, -90, 190, 90), box(170, -90, 180, 90) | box(-180, -90, -170, 90)),
    "hole-across-180": (
        box(170, 0, 190, 9) - box(175, 3, 185, 6),
        (box(170, 0, 180, 9) - box(175, 3, 180, 6))
        | (box(-180, 0, -170, 9) - box(-180, 3, -175, 6)),
    ),
    "line": (
        from_wkt("LINESTRING (170 0, 190 10)"),
        from_wkt("MULTILINESTRING ((170 0, 180 5), (-180 5, -170 10))"),
    ),
    "points": (from_wkt("MULTIPOINT (180 0, 200 1)"), from_wkt("MULTIPOINT (180 0, -160 1)")),
    "point-on-540": (from_wkt("POINT (540 1)"), from_wkt("POINT (-180 1)")),
}


@pytest.mark.parametrize(("shape", "expected"), SPLIT.values(), ids=SPLIT)
def test_split(shape, expected):
    assert split(shape).is_valid
    assert split(shape).equals(expected)


@given(
    st.lists(st.tuples(st.integers(0, 170), st.integers(-90, 90)), min_size=3),
    st.integers(-900, 900),
)
def test_splitting_keeps_the_area_and_unwrapping_rejoins_it(points, offset):
    shape = shapely.MultiPoint([(x + offset, y) for x, y in points]).convex_hull
    pieces = split(shape)
    assert -180 <= pieces.bounds[0] <= pieces.bounds[2] <= 180
    assert pieces.area == pytest.approx(shape.area)
    west, _, east, _ = unwrap(pieces).bounds
    assert east - west == envelope(pieces).width == shape.bounds[2] - shape.bounds[0]


@given(st.lists(st.tuples(st.integers(-180, 179), st.integers(1, 200)), min_size=1, max_size=5))
def test_enclose_leaves_out_the_widest_gap(spans):
    around = enclose(Rectangle.wrapped(west, 0, west + width, 1) for west, width in spans)
    used = {(west + step) % 360 for west, width in spans for step in range(width)}
    twice_round = "".join("x" if degree % 360 in used else " " for degree in range(720))
    assert around.width == 360 - max(map(len, twice_round.split("x")))
    assert used <= {(around.west + step) % 360 for step in range(int(around.width))}


def test_a_box_that_goes_the_long_way_keeps_its_envelope():
    assert envelope(box(-170, 0, 170, 1)) == Rectangle(-170, 0, 170, 1)


def test_mirror_gives_what_lies_on_180_with_the_other_sign():
    assert mirror(from_wkt("LINESTRING (170 0, 180 5)")) == [shapely.Point(-180, 5)]
    assert mirror(box(0, 0, 179, 1)) == []


CROSSING = {
    "aleutians-with-a-jump": ("POLYGON ((172 51, -170 51, -170 53, 172 53, 172 51))", True),
    "line-with-a-jump": ("LINESTRING (179 0, -179 0)", True),
    "whole-world": ("POLYGON ((-180 -90, 180 -90, 180 90, -180 90, -180 -90))", False),
    "points-on-both-sides": ("MULTIPOINT (179 0, -179 0)", False),
    "eurasia": ("LINESTRING (-20 0, 170 0)", False),
}


@pytest.mark.parametrize(("wkt", "expected"), CROSSING.values(), ids=CROSSING)
def test_looks_crossing(wkt, expected):
    assert looks_crossing(from_wkt(wkt)) is expected
