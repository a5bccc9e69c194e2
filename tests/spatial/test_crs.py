import numpy as np
import pyproj
import pytest
import shapely

from spatial.crs import CrsError, parse_crs, to_wgs84
from spatial.errors import SpatialError
from spatial.footprint import as_rectangle
from spatial.rectangle import WORLD, Rectangle

ALEUTIANS = Rectangle(172, 51, -170, 55)


@pytest.mark.parametrize(
    "text",
    [
        "EPSG:28355",
        " epsg 28355",
        "28355",
        "urn:ogc:def:crs:EPSG::28355",
        "http://www.opengis.net/def/crs/EPSG/0/28355",
        "GDA94 / MGA zone 55",
        "EPSG:28355+5711",
        pyproj.CRS(28355).to_wkt("WKT1_ESRI"),
    ],
)
def test_a_system_is_known_however_it_is_written(text):
    assert parse_crs(text).label == "EPSG:28355"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("foo", "not a known"),
        ("", "not a known"),
        ("EPSG:999999", "not a known"),
        ("EPSG:5711", "does not place things on a map"),
        ("+proj=longlat +nadgrids=mine.gsb", "refers to another file"),
    ],
)
def test_an_unusable_system_is_refused_with_its_cause(text, cause):
    with pytest.raises(CrsError, match=cause):
        parse_crs(text)


@pytest.mark.parametrize(
    ("code", "shape"),
    [
        (3577, shapely.box(-1.5e6, -4e6, 1.5e6, -1e6)),
        (3338, shapely.box(-2.2e6, 4e5, -1e6, 1.2e6) - shapely.box(-1.9e6, 6e5, -1.2e6, 9e5)),
        (3832, shapely.box(2e6, -2e6, 5e6, 2e6)),
        (3031, shapely.box(-1e6, -2e6, 1.5e6, 1e6)),
        (3031, shapely.box(0, 0, 1e6, 1e6)),
        (3413, shapely.box(-1e6, 0, 1e6, 1e6)),
        (3031, shapely.box(-2e6, -2e6, 2e6, 2e6) - shapely.box(-1e6, -1e6, 1e6, 1e6)),
    ],
    ids=["albers", "180-hole", "pacific", "around-pole", "corner-pole", "edge-pole", "polar-ring"],
)
def test_a_projected_area_holds_the_same_places_in_wgs84(code, shape):
    found = to_wgs84(shape, f"EPSG:{code}")
    west, south, east, north = shape.buffer(3e5).bounds
    x, y = np.random.default_rng(1).uniform((west, south), (east, north), (4000, 2)).T
    places = pyproj.Transformer.from_crs(code, 4326, always_xy=True).transform(x, y)
    assert found.is_valid
    assert WORLD.geometry.covers(found)
    assert (shapely.contains_xy(found, *places) == shapely.contains_xy(shape, x, y)).all()


def test_a_projected_line_is_split_at_180():
    found = to_wgs84(shapely.LineString([(2e6, 0), (5e6, 0)]), "EPSG:3832")
    assert len(found.geoms) == 2
    assert found.length == pytest.approx(26.95, abs=0.01)


def test_the_whole_width_of_mercator_stays_the_whole_width():
    edge = 20037508.342789244
    found = as_rectangle(to_wgs84(shapely.box(-edge, 0, edge, 1e6), "EPSG:3857"))
    assert (found.west, found.east) == (-180, 180)


def test_a_change_of_datum_keeps_a_wide_box_wide_and_a_crossing_one_crossing():
    assert to_wgs84(shapely.box(-170, 0, 170, 1), "EPSG:4283").area == pytest.approx(340)
    assert to_wgs84(shapely.box(170, 50, 190, 51), "EPSG:4267").area == pytest.approx(20, rel=0.01)


def test_a_projected_bow_tie_is_refused_or_repaired():
    bow = shapely.Polygon([(5e5, 6e6), (5.1e5, 6.01e6), (5.1e5, 6e6), (5e5, 6.01e6)])
    with pytest.raises(SpatialError, match="crosses itself at longitude 147"):
        to_wgs84(bow, "EPSG:28355")
    warnings = []
    assert len(to_wgs84(bow, "EPSG:28355", warnings.append).geoms) == 2
    assert "repaired" in warnings[0]


def test_coordinates_outside_their_system_are_named():
    with pytest.raises(SpatialError, match="outside EPSG:28355"):
        to_wgs84(shapely.Point(5e10, 6e6), "EPSG:28355")


@pytest.mark.parametrize(("code", "pieces"), [("3338", 1), ("3832", 1), ("3857", 2), ("4269", 2)])
def test_the_aleutians_are_one_piece_where_the_projection_has_no_seam(code, pieces):
    [shape], [cut] = parse_crs(code).from_wgs84(np.array([ALEUTIANS.geometry]))
    assert (shapely.get_num_geometries(shape), shape.is_valid, cut) == (pieces, True, False)
    assert to_wgs84(shape, code).symmetric_difference(ALEUTIANS.geometry).area < 0.1


@pytest.mark.parametrize("code", ["3857", "28355", "3031", "3577", "27700", "ESRI:54009"])
def test_the_world_is_valid_in_any_projection_and_covers_its_middle(code):
    crs = parse_crs(code)
    used = shapely.box(*crs.system.area_of_use.bounds).centroid
    (world, middle, nothing), _ = crs.from_wgs84(np.array([WORLD.geometry, used, None]))
    assert world.is_valid
    assert world.covers(middle)
    assert nothing is None


def test_what_a_projection_cannot_draw_is_reported():
    shapes = np.array([WORLD.geometry, shapely.Point(-30, 0), shapely.Point(147, -35)])
    found, cut = parse_crs("28355").from_wgs84(shapes)
    assert cut.tolist() == [True, True, False]
    assert found[1] is None
    assert found[2].x == pytest.approx(500_000, abs=2)
