"""Coordinates as surveyors write them, against PROJ's own answer."""

import pytest
import shapely
from pyproj import Transformer

from spatial.coordinates import check_position
from spatial.crs import parse_crs
from spatial.errors import SpatialError
from spatial.typed import read_typed

CORNERS = [(330000, 7690000), (340000, 7690000), (340000, 7700000)]
DEGREES = [Transformer.from_crs(28354, 4326, always_xy=True).transform(*c) for c in CORNERS]


def read(text, crs="", join="points"):
    warnings = []
    (part,) = read_typed(text, warnings.append, crs=crs, join=join)
    return part.geometry, warnings


def table(row, header="", positions=CORNERS):
    def written(number, e, n):
        grouped = {"ec": f"{e:,}", "nc": f"{n:,}"}
        for key, mark in (("s", " "), ("d", "."), ("a", "'")):
            grouped |= {f"{axis}{key}": grouped[f"{axis}c"].replace(",", mark) for axis in "en"}
        return row.format(i=number, e=e, n=n, **grouped)

    rows = [written(number, *each) for number, each in enumerate(positions, 1)]
    return "\r\n".join([header, *rows]).strip()


def is_the_survey(shape):
    return shape.hausdorff_distance(shapely.MultiPoint(DEGREES)) < 1e-6


@pytest.mark.parametrize(
    ("row", "header"),
    [
        *[
            (row, "")
            for row in (
                "{e} {n}", "{e}E {n}N", "{n}N, {e}E", "{e} mE {n} mN", "E {e} N {n}",
                "N: {n}, E: {e}", "Easting {e} Northing {n}", "{e} m, {n} m", "{ec} {nc}",
                "{ec}, {nc}", "{ec},{nc}", "{es} {ns}", "{es} mE {ns} mN", "{ea} {na}",
                "{ed} {nd}", "{ed},00;{nd},00", "{e},00;{n},00", "{e},00 {n},00", '"{ec}","{nc}"',
                "{i},{e},{n},350", "{i} {e}.0 {n}.0 350.25", "{i}\t{e}\t{n}\t-2.5\tpeg",
                "1000{i}, {e}, {n}, 350", "{e} {n} 350", "BH-{i} {e} {n}", "{i}. {e} {n}",
                "E{i} {e}E {n}N", "54K {e} {n}", "MGA zone 54 {e}E {n}N", "{i};{e};{n};350,5",
            )
        ],
        ("{i},{e},{n},350", "Point,Easting,Northing,RL"),
        ("{i},{n},{e},350", "Pt,N,E,Z"),
        ("{i} {n} {e} 350", "Point No  Northing (m)  Easting (m)  Height"),
        ("200000{i}\t{ec}\t{nc}\t54", "Sample\tMGA_E\tMGA_N\tZone"),
        ("{e},{n}", "Easting (MGA94 Zone 54),Northing"),
        ("{e},{n},-1.5,2.5", "X,Y,Lat,Long"),
    ],
)  # fmt: skip
def test_rows_of_eastings_and_northings(row, header):
    shape, warnings = read(table(row, header), "EPSG:28354")
    assert (is_the_survey(shape), warnings) == (True, [])


@pytest.mark.parametrize("row", ["{n} {e}", "{i},{n},{e},350"])
def test_northing_first_is_noticed_and_said(row):
    shape, [warning] = read(table(row), "28354")
    assert (is_the_survey(shape), "northing first" in warning) == (True, True)


def test_the_text_may_name_its_zone_and_four_long_numbers_stay_bounds():
    assert is_the_survey(read(table("{e} {n}", "Datum: GDA94, MGA Zone 54"))[0])
    box, _ = read("330000, 7690000, 340000, 7700000", "28354")
    assert box.buffer(1e-6).covers(shapely.MultiPoint(DEGREES))
    assert box.area < 0.01


@pytest.mark.parametrize(
    ("row", "header"),
    [
        ("{i}, {n}, {e}, 35", ""),
        ("P{i} {n} {e}", ""),
        ("{n} {e} 350.5", ""),
        ("7{i};{e};{n};35", "Station;Longitude;Latitude;Height"),
    ],
)
def test_rows_of_degrees(row, header):
    assert is_the_survey(read(table(row, header, DEGREES))[0])


def test_a_named_point_in_minutes():
    assert read("Peg1 20°30'S 139°15'E")[0] == shapely.Point(139.25, -20.5)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("MGA zone 54", 28354), ("mga54", 28354), ("MGA94 Z54", 28354), ("MGA2020 Zone 55", 7855),
        ("GDA2020 MGA zone 55", 7855), ("MGA zone 55 (GDA2020)", 7855), ("AMG zone 54", 20254),
        ("AMG84 54", 20354), ("UTM 54S", 32754), ("NAD83 UTM zone 6 north", 26906),
        ("GDA94 / MGA zone 54", 28354), ("WGS 84 / UTM zone 6N", 32606),
        ("UTM Zone 11 NAD83", 26911), ("NAD27 UTM 11", 26711),
    ],
)  # fmt: skip
def test_zones_by_their_everyday_names(name, code):
    assert parse_crs(name).code == f"EPSG:{code}"


@pytest.mark.parametrize(
    ("text", "crs", "cause"),
    [
        ("7690000E 330000N", "28354", r"outside the area of GDA94 / MGA zone 54 \(.*138°E"),
        ("POINT (7690000 330000)", "28354", "outside the area"),
        ("330000 769000", "28354", "outside the area"),
        ("1, 330000, 7690000, 35000", "28354", "outside the area"),
        ("2000001 330000 7690000", "28354", "header row"),
        ("55K 330000 7690000", "28354", "names zone 55"),
        ("E,N,Zone\n330000,7690000,55", "28354", "line 2: it names zone 55"),
        ("MGA54\n330000 7690000\nMGA55\n330000 7690000", "", "line 3: it names MGA55"),
        ("20°30'S 139°15'E", "28354", "look like degrees"),
        ("330000E 7690000N", "", "name its coordinate system"),
        ("1, 330000, 7690000, 350", "", "name its coordinate system"),
        ("330000 7690000", "UTM 54", "needs N or S"),
        ("20°67'S 139°15'E", "", "under 60"),
    ],
)
def test_what_cannot_be_right_is_refused_with_its_cause(text, crs, cause):
    with pytest.raises(SpatialError, match=cause):
        read(text, crs)


@pytest.mark.parametrize(("text", "crs"), [("80000 7690000", "28354"), ("61.2, -149.9", "4202")])
def test_a_position_outside_the_area_is_warned_of(text, crs):
    [warning] = read(text, crs)[1]
    assert "outside the area" in warning


@pytest.mark.parametrize("text", ["67 minutes", "20 30 S", "1:250 000", "N 1990 E 2000", "500°"])
def test_other_words_are_no_faulty_position(text):
    assert check_position(text) is None
