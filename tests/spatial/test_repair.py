import pytest
import shapely
from shapely import from_wkt

from spatial import repair
from spatial.errors import SpatialError
from spatial.repair import clean

BOW_TIE = "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"
REPAIRED = {
    "bow-tie": (BOW_TIE, "MultiPolygon", 2),
    "bow-tie-across-180": ("POLYGON ((179 0, 181 2, 181 0, 179 2, 179 0))", "MultiPolygon", 2),
    "overlapping-parts": (
        "MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((1 0, 3 0, 3 2, 1 2, 1 0)))",
        "Polygon",
        6,
    ),
    "spike": ("POLYGON ((0 0, 1 0, 5 0, 1 0, 1 1, 0 1, 0 0))", "Polygon", 1),
    "flat-polygon": ("POLYGON ((0 0, 1 0, 2 0, 0 0))", "LineString", 0),
    "line-of-no-length": ("LINESTRING (1 1, 1 1)", "Point", 0),
}


@pytest.mark.parametrize(("wkt", "kind", "area"), REPAIRED.values(), ids=REPAIRED)
def test_an_invalid_shape_is_repaired_with_a_warning(wkt, kind, area):
    warnings = []
    shape = clean(from_wkt(wkt), warnings.append)
    assert (shape.is_valid, shape.geom_type, shape.area) == (True, kind, area)
    assert len(warnings) == 1
    assert "it was repaired" in warnings[0]


REFUSED = {
    "bow-tie": (BOW_TIE, "crosses itself at longitude 1, latitude 1"),
    "empty": ("POLYGON EMPTY", "is empty"),
    "metres": ("POINT (350000 7700000)", "is it in degrees"),
    "past-the-pole": ("POINT (20 139)", "reaches latitude 139,"),
    "past-the-south-pole": ("POINT (20 -139)", "reaches latitude -139,"),
    "infinite": ("POINT (inf 1)", "not a finite number"),
}


@pytest.mark.parametrize(("wkt", "cause"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_says_where_the_fault_is(wkt, cause):
    with pytest.raises(SpatialError, match=cause):
        clean(from_wkt(wkt))


def test_heights_are_dropped():
    assert clean(from_wkt("POINT Z (1 2 3)")).wkt == "POINT (1 2)"


def test_a_jump_over_the_pacific_is_kept_but_warned_of():
    warnings = []
    assert clean(shapely.box(-170, 0, 170, 1), warnings.append).area == 340
    assert "meant to cross 180°" in warnings[0]


def test_a_shape_with_too_many_points_is_refused():
    line = shapely.LineString([(0, 0), (1, 0)]).segmentize(0.99 / repair.MAX_VERTICES)
    with pytest.raises(SpatialError, match="the limit is 500,000"):
        clean(line)
