"""The footprint's form field, and what the editor's scripts ask."""

import io
import json
import random
import re

import pytest
import shapely
from pyproj import CRS

from portal.catalog.document import json_of
from portal.core.errors import BadInputError
from portal.formats.record import Record
from portal.web.app import create_app
from portal.web.footprint_editor.field import field_of, footprint_of, parse_parts
from sheets.grids import builtin
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle
from spatial.repair import clean

ISA = Rectangle(138, -21, 139.5, -20)
POINT = shapely.Point(139.25, -20.5)
TRIANGLE = shapely.Polygon([(139, -20), (140, -20), (140, -21)])
BOW_TIE = "POLYGON ((498 -20, 500 -22, 500 -20, 498 -22, 498 -20))  # drawn"


@pytest.fixture(scope="module")
def app(module_database):
    return create_app()


@pytest.fixture
def ask(client_as):
    client = client_as("staff")

    def post(route, status=200, **form):
        answer = client.post(
            f"/footprint/{route}", data=form, headers={"Accept": "application/json"}
        )
        assert answer.status_code == status, answer.text
        return answer.json

    return post


def parts(text):
    return footprint_of({"footprint": text}, builtin()).parts


def test_what_is_not_touched_comes_back_bit_for_bit():
    chance = random.Random(4)
    written = [builtin().resolve("SF54-01").part("inferred"), Part(ISA.geometry, "drawn")]
    for _ in range(60):
        x, y, size = (
            chance.uniform(170, 190),
            chance.uniform(-80, 80),
            10 ** chance.uniform(-7, 0.9),
        )
        ring = shapely.Point(x, y).buffer(size, 2)
        holed = ring.difference(ring.centroid.buffer(size / 3, 1))
        line, dots = shapely.LineString(ring.exterior.coords[:4]), ring.exterior.coords[:3]
        written += [
            Part(clean(shape), "imported", "A grid # of 100%, as=found\n")
            for shape in (holed, line, shapely.MultiPoint(dots), ring.centroid)
        ]
        written.append(Part(Rectangle.wrapped(*ring.bounds), "typed", "EPSG:4283"))
    footprint = Footprint(tuple(written))
    back = Footprint(parts(field_of(footprint).replace("\n", "\r\n")))
    assert json_of(Record(title="x", footprint=back)) == json_of(
        Record(title="x", footprint=footprint)
    )


def test_a_line_changed_by_hand_is_no_longer_the_sheet():
    line = field_of(Footprint.of(builtin().resolve("SF54-01").part()))
    assert parts(line.replace("139.5", "139")) == (Part(Rectangle(138, -21, 139, -20), "typed"),)


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        *[
            (text, ISA)
            for text in (
                "138,-21,139.5,-20", "[138, −21, 139.5, −20]", "138\t-21\t139,5\t-20",
                "138 -21 139.5 -20", "20°S to 21°S, 138°E to 139°30′E",
                "138°E – 139.5°E, 21°S – 20°S", "Mount Isa SF54-01", "498, -21, 499.5, -20 # drawn",
            )
        ],
        *[
            (text, POINT)
            for text in (
                "-20.5, 139.25", "139.25 -20.5", "20°30'S 139°15'E", "20 30 S 139 15 E",
                "point z (139.25 -20.5 7)", '{"type": "Point",\n"coordinates": [139.25, -20.5]}',
            )
        ],
        *[
            (text, TRIANGLE)
            for text in (
                "-20 139\r\n-20 140\r\n-21 140\r\n", "139,-20; 140,-20; 140,-21",
                "\ufeffLongitude,Latitude\n139,-20\n140,-20\n140,-21",
                "20S 139E\n20S 140E\n21S 140E", "POLYGON((139 -20,\n140 -20, 140 -21))",
            )
        ],
        ("89 10\n91 10\n91 11", shapely.Polygon([(89, 10), (91, 10), (91, 11)])),
        ("51 179\n51 -179\n52 -179\n52 179", Rectangle(179, 51, -179, 52)),
    ],
)  # fmt: skip
def test_coordinates_as_people_type_them(text, shape):
    assert [part.shape for part in parts(text)] == [shape]


@pytest.mark.parametrize("text", ["340000 7700000", "Northing,Easting\n7700000,340000"])
def test_a_projected_system_on_request(text):
    (part,) = parse_parts(text, builtin(), crs="28354")
    assert part.crs == "EPSG:28354"
    assert part.shape.coords[0] == pytest.approx((139.4627, -20.7930), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            f"1, 2, 3, 4  # drawn\n{BOW_TIE}",
            "Part 2 .* crosses itself at longitude 139, latitude -21",
        ),
        ("SF54-01\nMount Iza", "line 2: .*Did you mean Mount Isa"),
        ("Canberra", "names 2 sheets"),
        ("138, -20, 139, -21", "south .* is north of north"),
        ("340000 7700000", "name its coordinate system"),
        ("-20 139\n-21 140", "three positions or more"),
        ("POLYGON((1 2, 3", "is not WKT"),
        ("POINT(nan 1)", "finite|empty"),
        ("GEOMETRYCOLLECTION(" * 5000, "more than 20 collections"),
        ('{"a":' * 5000, "GeoJSON"),
        ('{"type": "Polygon"}', "GeoJSON"),
        ("1, 2, 3, 4 # drawn crs=%00", "NUL"),
        ("1, 2, 3, 4 # drawn\n" * 5001, "at most 5000 parts"),
        ("1 2\n" * 20_001, "more than 20,000 lines"),
    ],
    ids=lambda value: value[:24],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(BadInputError, match=cause) as refusal:
        parts(text)
    assert refusal.value.field == "footprint"


def test_an_envelope_is_told_apart_and_a_crossing_is_placed_and_repaired(ask):
    facts = ask("describe", text=f"139, -21, 140, -20 # typed\n{TRIANGLE.wkt} # drawn\n{BOW_TIE}")
    envelope, triangle, bow_tie = facts["parts"]
    assert "envelope" in envelope["remark"]
    summary = dict(facts["summary"])
    assert summary["Area"] == triangle["detail"]
    assert summary["1:250\u00a0000"] == "Mount Isa, Cloncurry"
    assert bow_tie["fault"] == {"at": [139, -21], "message": "Crosses itself at 139°E, 21°S."}
    (repaired,) = ask("repair", text=BOW_TIE)["parts"]
    assert parts(repaired["line"])[0].shape.area == 2


def test_a_hole_is_cut_across_180_and_spares_the_sheet_below(ask):
    text = "178, 50, -178, 54 # typed\nPOLYGON ((179 51, 181 51, 181 53, 179 53, 179 51)) # drawn"
    changed = ask("cut", text=f"{text}\n{BOW_TIE}", hole="179.5, 51.5, 180.5, 52.5 # drawn")
    assert list(changed) == ["1"]
    shown = shapely.geometry.shape(changed["1"]["geometry"])
    assert (shown.area, len(shown.interiors), shown.bounds) == (3, 1, (179, 51, 181, 53))
    for hole in ("1, 2, 3, 4 # drawn", ""):
        assert "must lie on an area" in ask("cut", 400, text=text, hole=hole)["description"]


def test_files_are_read_or_refused_by_name(ask):
    collection = {
        "type": "FeatureCollection",
        "features": [
            {"type": "Feature", "geometry": shape.__geo_interface__} for shape in (TRIANGLE, POINT)
        ],
    }
    found = ask("file", file=(io.BytesIO(json.dumps(collection).encode()), "../a.json"))["parts"]
    assert [part["kind"] for part in found] == ["polygon", "point"]
    for name, cause in [("a.pdf", "a.pdf: it is not a"), ("a.dbf", "needs its .shp")]:
        assert cause in ask("file", 400, file=(io.BytesIO(b"%PDF"), name))["description"]


def test_real_contours_in_0_to_360_get_one_warning(ask, shared):
    with (shared / "records/gis/ga-alaska-subduction-contours.zip").open("rb") as file:
        answer = ask("file", file=(file, "contours.zip"))
    assert [part["kind"] for part in answer["parts"]] == ["line"]
    (warning,) = answer["warnings"]
    assert re.match(r"In contours.zip, feature 1 and \d more: longitudes from 0 to 360°", warning)


def test_the_offered_systems_are_named_as_epsg_names_them(app):
    with app.test_request_context():
        module = app.jinja_env.get_template("macros/footprint_editor.html").module
        html = module.footprint_editor("</textarea><b>", "<b>")
    offered = re.findall(r'<option value="(EPSG:\d+)">([^<]+)', html)
    assert len(offered) == 32
    assert [name for _, name in offered] == [CRS(code).name for code, _ in offered]
    assert "&lt;/textarea&gt;&lt;b&gt;" in html
