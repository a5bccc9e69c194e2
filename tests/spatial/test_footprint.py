import pytest
from shapely import GeometryCollection, LineString, MultiPoint, Point, Polygon, box

from spatial.footprint import Footprint, Part, as_rectangle, marks, parts_of
from spatial.rectangle import Rectangle
from spatial.shapes import combine

TRIANGLE = Polygon([(138, -21), (139, -21), (138, -20)])
AROUND = Rectangle(138, -21, 139, -20)
FAR = Rectangle(150, -30, 151, -29)
ALEUTIANS = Rectangle(179, 51, -179, 52)

AREAS = {
    "polygon-and-its-envelope": ([AROUND, TRIANGLE], 0.5),
    "envelope-rounded-off": ([Rectangle(137.995, -21, 139.005, -20), TRIANGLE], 0.5),
    "polygon-in-a-larger-rectangle": ([Rectangle(138, -21, 140, -20), TRIANGLE], 2),
    "map-with-one-borehole": ([AROUND, Point(138.5, -20.5)], 1),
    "polygon-with-a-borehole-outside": ([AROUND, TRIANGLE, Point(145, -25)], 0.5),
    "points-and-their-envelope": ([AROUND, MultiPoint([(138, -21), (139, -20)])], 0),
    "two-rectangles-without-the-gap": ([AROUND, FAR], 2),
    "the-same-rectangle-twice": ([AROUND, AROUND], 1),
    "envelope-across-180": ([ALEUTIANS, MultiPoint([(179, 51), (-179, 52)])], 0),
}


@pytest.mark.parametrize(("shapes", "area"), AREAS.values(), ids=AREAS)
def test_a_rectangle_counts_unless_it_is_only_an_envelope(shapes, area):
    assert Footprint.of(*map(Part, shapes)).geometry.area == area


def test_a_sheet_is_never_taken_for_an_envelope():
    assert Footprint.of(Part(AROUND, "sheet", sheet="x:1"), Part(TRIANGLE)).geometry.area == 1


def test_the_bounding_rectangle_goes_the_short_way():
    both_sides = Footprint.of(Part(Rectangle(172, 52, 174, 53)), Part(Point(-170, 51)))
    assert both_sides.rectangle == Rectangle(172, 51, -170, 53)


def test_no_parts_are_no_footprint():
    assert (bool(Footprint()), Footprint().geometry, Footprint().rectangle) == (False, None, None)


def test_parts_are_told_apart_by_dimension():
    mixed = GeometryCollection([Point(0, 0), TRIANGLE, LineString([(0, 0), (1, 1)]), Point(1, 1)])
    assert [part.kind for part in parts_of(mixed)] == ["polygon", "line", "point"]
    assert parts_of(box(*AROUND.bounds)) == [Part(AROUND)]


BOXES = {
    "split-at-180": (ALEUTIANS.geometry, ALEUTIANS),
    "extra-points-on-an-edge": (box(*AROUND.bounds).segmentize(0.25), AROUND),
    "tiny-hole": (AROUND.geometry - box(138.5, -20.5, 138.501, -20.499), None),
    "triangle": (TRIANGLE, None),
    "line": (LineString([(0, 0), (1, 0)]), None),
}


@pytest.mark.parametrize(("shape", "expected"), BOXES.values(), ids=BOXES)
def test_as_rectangle(shape, expected):
    assert as_rectangle(shape) == expected


def test_marks_lie_inside_each_area_and_on_both_sides_of_180():
    ring = box(0, 0, 3, 3) - box(1, 1, 2, 2)
    assert ring.contains(marks(ring))
    assert marks(Point(180, 5)).equals(MultiPoint([(180, 5), (-180, 5)]))


def test_combining_does_not_cut_lines_where_they_cross():
    lines = [LineString([(0, 0), (2, 2)]), LineString([(0, 2), (2, 0)])]
    assert list(combine(lines).geoms) == lines
