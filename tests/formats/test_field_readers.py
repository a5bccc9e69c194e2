"""Dates, names, scales, types and extents, as they are written in real records."""

import datetime as dt

import pytest
import shapely
from hypothesis import given

from portal.formats import dates, entry_types, extents, names, scales
from spatial.rectangle import Rectangle
from tests.support.records import rectangles


def test_years():
    years = {
        "[1923?]": 1923,
        "c1900": 1900,
        "[192-?]": 1920,
        "19uu": 1900,
        "[18--?]": 1800,
        "1900 [i.e. 1901]": 1901,
        "1331 maliye sene [1915]": 1915,
        "1942-[1945]": 1942,
        "[between 1850 and 1860]": 1850,
        "19980630": 1998,
        "30/6/1998": 1998,
        "n.d.": None,
        "9999": None,
    }
    assert {text: dates.year_of(text) for text in years} == years


def test_dates():
    for text in ("1998-06-30T10:00:00Z", "19980630", "30.6.1998", "6/30/1998", "30th June, 1998"):
        assert dates.date_of(text) == dt.date(1998, 6, 30)
    assert dates.date_of("Feb 2000", end=True) == dt.date(2000, 2, 29)
    assert dates.date_of("3/6/1998", day_first=True) == dt.date(1998, 6, 3)
    for text, cause in (("3/6/1998", "month first"), ("1998-02-30", "calendar"), ("soon", "YYYY")):
        with pytest.raises(ValueError, match=cause):
            dates.date_of(text)


def test_lists_of_names():
    lists = {
        "Jane van der Berg Jr.": ["van der Berg, Jane, Jr."],
        "Smith AB and Jones, C. D.": ["Smith, AB", "Jones, C. D."],
        "Smith, J., Jones, A.B. & Lee, K.": ["Smith, J.", "Jones, A.B.", "Lee, K."],
        "Ann Lee, Bo Chan": ["Lee, Ann", "Chan, Bo"],
        "Lima Lobato, Enrique M.": ["Lima Lobato, Enrique M."],
        "Smith J. A.; CSIRO": ["Smith, J. A.", "CSIRO"],
        "Department of Mines and Energy": ["Department of Mines and Energy"],
    }
    assert {text: [each.name for each in names.authors(text)] for text in lists} == lists


@pytest.mark.parametrize(
    ("heading", "name", "corporate"),
    [
        ("Colton, J. H. (Joseph Hutchins), 1800-1893", "Colton, J. H.", False),
        ("Bache, A. D., 1806-1867, surveyor", "Bache, A. D.", False),
        ("Ruscelli, Girolamo, -approximately 1565", "Ruscelli, Girolamo", False),
        ("Tirion, Isaak.", "Tirion, Isaak", False),
        ("[H. Bunting]", "Bunting, H.", False),
        ("United States, Army Map Service.", "United States, Army Map Service", True),
        ("Collins Bartholomew Ltd.", "Collins Bartholomew Ltd.", True),
        ("Nature Kenya", "Nature Kenya", True),
    ],
)
def test_library_headings(heading, name, corporate):
    author = names.author(heading, inverted=True)
    assert (author.name, author.corporate) == (name, corporate)


def test_scales():
    for text in ("250000", "250,000", "1:250 000", "1 : 250.000", "1:250k", "1/250000", 250000.0):
        assert scales.scale_of(text) == 250_000
    titles = {
        "Canberra 1:100 000 8727": 100_000,
        "Isa 1:250 000 100 km grid": 250_000,
        "Rivers, 1:2.5 million (2012)": 2_500_000,
        "Austria 1:75,000, 1914": 75_000,
        "Index to 1:25,000 and 1:50,000 sets": None,
        "Tide at 1:30": None,
    }
    assert {title: scales.scale_in(title) for title in titles} == titles
    assert scales.stated_scale("From 1:24,000 sheets. Scale [ca. 1:63,360].") == 63_360


def test_types():
    codes = ("JOUR", "phdthesis", "http://purl.org/dc/dcmitype/StillImage", "Geological Map")
    assert list(map(entry_types.type_of, codes)) == [
        "Journal article",
        "Thesis",
        "Image",
        codes[-1],
    ]
    types = ("Geological Map", "Gravity Survey", "AGSO Record", "Mug")
    assert list(map(entry_types.family, types)) == ["Map", "Dataset", "Report", "Other"]


@pytest.mark.parametrize(
    ("bounds", "expected", "warning"),
    [
        (("138,5", "−21", 139, -20), "138.5,-21,139,-20", None),
        ((172, 51, -170, 53), "172,51,-170,53", None),
        ((-170, 0, 170, 1), "-170,0,170,1", None),
        ((-21, 138, -20, 139), "138,-21,139,-20", "swapped"),
        ((138, -20, 139, -21), "138,-21,139,-20", "below south"),
        ((172, 51, 190, 53), "172,51,-170,53", "past ±180°"),
        ((0, -90, 360, 90), "-180,-90,180,90", "past ±180°"),
        ((-180.25, -90.25, 179.75, 90.25), "-180,-90,179.75,90", "cut off"),
        ((141, -21, 138, -20), "141,-21,138,-20", "357° wide"),
        ((10, 85, 20, 95), None, "mistyped, or were"),
        ((500_000, 6e6, 510_000, 6.1e6), None, "not in degrees"),
        ((138, "", 139, -20), None, "south is missing"),
        (("nan", 0, 1, 1), None, "not a number"),
        (("", None, " ", ""), None, None),
    ],
)
def test_bounds_are_put_right_only_where_one_reading_is_possible(bounds, expected, warning):
    warnings = []
    parts = extents.from_bounds(*bounds, warnings.append)
    assert [str(part.shape) for part in parts] == ([expected] if expected else [])
    assert [warning in each for each in warnings] == ([True] if warning else [])


@given(rectangles())
def test_a_geojson_box_is_a_rectangle_whichever_way_it_runs(rectangle):
    for shape in (rectangle.geometry, rectangle.geometry.reverse()):
        (part,) = extents.from_geojson(shapely.geometry.mapping(shape), pytest.fail)
        assert part.shape == (rectangle if rectangle.area else shape)


@pytest.mark.parametrize(
    ("ring", "bounds", "warning"),
    [
        ([[-21, 138], [-20, 138], [-20, 139], [-21, 139]], (138, -21, 139, -20), "swapped"),
        ([[172, 51], [190, 51], [190, 53], [172, 53]], (172, 51, -170, 53), "past ±180°"),
        ([[170, 51], [-170, 51], [-170, 53], [170, 53]], (-170, 51, 170, 53), "meant to cross"),
        ([[0, 0], [2, 2], [2, 0], [0, 2], [0, 1]], (0, 0, 2, 2), "repaired"),
    ],
)
def test_slips_in_a_polygon(ring, bounds, warning):
    warnings = []
    polygon = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    (part,) = extents.from_geojson(polygon, warnings.append)
    assert part.rectangle == Rectangle(*bounds)
    assert [warning in each for each in warnings] == [True]
