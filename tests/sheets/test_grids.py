import csv

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from sheets.errors import AmbiguousSheetError, UnknownSheetError
from sheets.grids import Grids, builtin
from sheets.sheet import Series, Sheet
from spatial.rectangle import EDGES, Rectangle
from spatial.region import Region
from tests.support._overlap import overlaps

grids = builtin()


def ids(sheets):
    return [sheet.id for sheet in sheets]


@pytest.mark.parametrize(
    ("file", "series"), [("ak-qmq", "ak-qmq"), ("au-250k", "au-250k"), ("au-100k-nsw", "au-100k")]
)
def test_names_and_bounds_are_those_of_the_source(shared, file, series):
    rows = list(csv.DictReader((shared / "sheets" / f"{file}.csv").read_text().splitlines()))
    assert len(rows) == sum(bool(sheet.name) for sheet in grids.sheets(series))
    for row in rows:
        sheet = grids.get(f"{series}:{row['id']}")
        assert (sheet.name, ";".join(sheet.aliases)) == (row["name"], row["aliases"])
        assert sheet.rectangle.bounds == tuple(float(row[edge]) for edge in EDGES)


def test_every_sheet_is_found_by_its_key_and_offered_for_its_name():
    for sheet in grids:
        assert grids.resolve(sheet.key) is sheet
        assert sheet in grids.called(sheet.name or sheet.id)


@pytest.mark.parametrize(
    "text",
    [
        *("SF54-01", "sf 54-1", "SF5401", "SF/54-1", "F54/1", "AU-250K: sf54-01", "au-250k:Mt Isa"),
        *(
            "Mount Isa",
            " mt. isa ",
            "MountIsa",
            "MTISA",
            "Mount Isa (SF54-01)",
            "Mt Isa 250k sheet",
        ),
    ],
)
def test_every_way_to_name_mount_isa(text):
    assert grids.resolve(text).key == "au-250k:SF54-01"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mt. St. Elias", "mount-saint-elias"),
        ("Baird Mtns", "baird-mountains"),
        ("DeLong Mts.", "de-long-mountains"),
        ("Healy quadrangle", "healy"),
        ("Denali", "mount-mckinley"),
        ("K’gari", "SG56-03"),
        ("Wessel Islands", "SC53-15"),  # also an alias of the next sheet
        ("Canberra 1:100 000", "8727"),
        ("6756, in Mount Isa", "6756"),
        ("SF54", "SF54"),
    ],
)
def test_names(text, expected):
    assert grids.resolve(text).id == expected


def test_an_ambiguous_name_gets_a_list_to_choose_from():
    with pytest.raises(AmbiguousSheetError, match="au-100k:8727") as raised:
        grids.resolve("Canberra")
    assert ids(raised.value.choices) == ["SI55-16", "8727"]
    assert grids.resolve("Canberra", "au-100k").id == "8727"
    assert grids.resolve("St Lawrence", "ak-qmq").id == "saint-lawrence"


@pytest.mark.parametrize(
    ("text", "series", "message"),
    [
        ("Fairbnks", None, r"Did you mean Fairbanks \(ak-qmq:fairbanks\)"),
        ("58", "ak-qmq", "DGGS number"),
        ("SK55-08", None, "Tasmania's printed"),
        ("Mount Isa", "ak-qmq", "no sheet 'Mount Isa' in ak-qmq"),
        ("Healy", "mars", "no sheet series 'mars'"),
        ("Healy D-9", None, "no sheet"),
        ("\0", None, "no sheet"),
        ("", None, "no sheet"),
        ("x" * 10_000, None, "at most 200"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_an_unknown_sheet_is_explained(text, series, message):
    with pytest.raises(UnknownSheetError, match=message):
        grids.resolve(text, series)


def test_ids_that_differ_only_in_punctuation_are_told_apart():
    sheets = [Sheet("x", each, Rectangle(0, 0, 1, 1)) for each in ("1-11", "11-1")]
    own = Grids([Series("x", "X")], sheets)
    assert [own.resolve(text).id for text in ("1/11", "11 1")] == ["1-11", "11-1"]


def test_type_ahead():
    assert ids(grids.search("mt is")) == ["SF54-01"]
    assert ids(grids.search("isa")) == ["SF54-01"]
    assert ids(grids.search("SF54", 3)) == ["SF54", "SF54-01", "SF54-02"]
    assert ids(grids.search("canbera")) == ["SI55-16", "8727"]
    assert {"Stanley", "St George"} <= {sheet.name for sheet in grids.search("st", 20)}


def test_labels():
    labels = [grids.label(grids.resolve(each)) for each in ("SF54-01", "6756", "SF54", "8312")]
    assert labels == ["Mount Isa", "6756, in Mount Isa", "SF54", "8312, in TAS-C4"]


def test_the_sheets_at_a_position():
    assert ids(grids.at(149.13, -35.28)) == ["SI55", "SI55-16", "8727"]
    assert ids(grids.at(147.33 + 360, -42.88)) == ["SK55", "TAS-C4", "8312"]
    assert len(grids.at(138, -20)) == 3  # a corner
    assert ids(grids.at(1, 51)) == ["NM31"]


def test_neighbours_run_clockwise_from_north():
    around = grids.neighbours(grids.resolve("Mount Isa"))
    assert len(around) == 8
    assert [(direction, sheet.name) for direction, sheet in around[:3]] == [
        ("north", "Camooweal"),
        ("north-east", "Dobbyn"),
        ("east", "Cloncurry"),
    ]


@pytest.mark.parametrize(
    ("name", "direction", "other"),
    [
        ("Rat Islands", "east", "Gareloi Island"),
        ("Gareloi Island", "west", "Rat Islands"),
        ("Adak", "east", "Atka"),
        ("Skagway", "south", "Juneau"),
    ],
)
def test_neighbours_across_180_and_of_unequal_size(name, direction, other):
    assert (direction, grids.resolve(other)) in grids.neighbours(grids.resolve(name))


def test_above_and_below():
    isa = grids.resolve("Mount Isa")
    assert ids(grids.above(isa)) == ["SF54"]
    assert ids(grids.below(isa)) == ["6556", "6557", "6656", "6657", "6756", "6757"]
    assert ids(grids.above(grids.resolve("8727"))) == ["SI55", "SI55-16"]


NEAR = [sheet for sheet in grids if sheet.id.startswith(("SF54", "SF53", "67", "ra", "ga", "ad"))]
REGIONS = [Region.of(sheet.shape) for sheet in NEAR]
STEPS = st.sampled_from([0, 0.0005, 0.002, 0.5, 1, 1.5, 2, 3])


@given(st.sampled_from([(137.5, -22), (178, 51.25)]), STEPS, STEPS, STEPS, STEPS)
def test_overlapping_agrees_with_asking_each_sheet(corner, east, north, width, height):
    west, south = corner[0] + east, corner[1] + north
    shape = Rectangle.wrapped(west, south, west + width, south + height).geometry
    expected = [s.key for s, region in zip(NEAR, REGIONS, strict=True) if overlaps(region, shape)]
    assert [sheet.key for sheet in grids.overlapping(shape) if sheet in NEAR] == expected


def test_sheets_that_are_no_boxes():
    triangle = Sheet("x", "a", shapely.Polygon([(0, 0), (2, 0), (0, 2)]))
    across = Sheet("x", "b", Rectangle(179, 0, -179, 1))
    own = Grids([Series("x", "X")], [triangle, across])
    assert (own.at(0.5, 0.5), own.at(1.9, 1.9), own.at(-179.5, 0.5)) == ([triangle], [], [across])
    assert own.overlapping(Rectangle(1, 1, 2, 2)) == []
    assert own.overlapping(Rectangle(-179.5, 0, 0.5, 5)) == [triangle, across]
