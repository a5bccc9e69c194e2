"""The series by rule and the packed ones, beside published bounds and plain lists."""

import csv
import gzip
import json
import random
import re
from dataclasses import replace

import pytest
import shapely

from sheets.errors import UnknownSheetError
from sheets.grids import Grids, builtin
from sheets.packed import PackedTable
from sheets.sheet import Series, Sheet
from spatial.rectangle import EDGES, Rectangle
from spatial.region import Region
from tests.support._overlap import overlaps

grids = builtin()


@pytest.mark.parametrize(
    ("texts", "key", "bounds"),
    [
        (["NJ10", "nj 10", "NJ-10", "IMW NJ10", "NJ10 1:1M"], "imw-1m:NJ10", (-126, 36, -120, 40)),
        (["NN1", "NN01"], "imw-1m:NN01", (-180, 52, -174, 56)),
        (["imw-1m:SF54"], "imw-1m:SF54", (138, -24, 144, -20)),
        (["SF54", "sf 54", "SF54 1:1M"], "au-1m:SF54", (138, -24, 144, -20)),
        (["37122-G4", "37122g4"], "usgs-24k:37122-G4", (-122.5, 37.75, -122.375, 37.875)),
        (["37122-A1"], "usgs-24k:37122-A1", (-122.125, 37, -122, 37.125)),
        (["37122-A1 1:250 000", "usgs-250k:37122a1"], "usgs-250k:37122-A1", (-124, 37, -122, 38)),
        (["37122-E1 100k"], "usgs-100k:37122-E1", (-123, 37.5, -122, 38)),
        (["92G/6", "092G06", "NTS 92 g 6"], "nts-50k:92G-6", (-123.5, 49.25, -123, 49.5)),
        (["92G", "092g sheet"], "nts-250k:92G", (-124, 49, -122, 50)),
        (["92K"], "nts-250k:92K", (-126, 50, -124, 51)),  # also reads as a scale
        (
            ["Fairbanks D-2", "fairbanks d2", "Fairbanks (D-2) quadrangle"],
            "ak-63k:fairbanks-d-2",
            (-148, 64.75, -147.5, 65),
        ),
        (["Mt McKinley A-1", "Denali A-1"], "ak-63k:mount-mckinley-a-1", (-150.5, 63, -150, 63.25)),
    ],
)
def test_numbers_and_bounds(texts, key, bounds):
    for text in (*texts, key):
        sheet = grids.resolve(text)
        assert (sheet.key, sheet.rectangle.bounds) == (key, bounds), text


@pytest.mark.parametrize(
    "text",
    [
        *("NJ61", "NJ00", "NW10", "37122-G9", "usgs-100k:37122-G4", "30140-A1", "92G/17", "92G/0"),
        *("97A", "Fairbanks D-7", "Fairbanks E-1", "False Pass D-3", "Pribilof Islands A-1"),
    ],
)
def test_numbers_that_the_rules_do_not_give(text):
    with pytest.raises(UnknownSheetError):
        grids.resolve(text)


def test_the_rules_change_the_meaning_of_no_stored_name_or_number():
    before = grids.only(grids.series.keys() - grids.rules.keys())
    for sheet in grids.listed:
        for text in filter(None, (sheet.id, sheet.name, *sheet.aliases)):
            assert grids.called(text) == before.called(text)


@pytest.mark.parametrize("series", grids.rules)
def test_a_sheet_is_found_by_its_label_and_at_its_middle(series):
    for sheet in random.Random(1).sample(grids.lazily(series), 40):
        assert grids.resolve(grids.label(sheet), series) == grids.get(sheet.key) == sheet
        assert grids.overlapping(sheet.rectangle.centre, series) == [sheet]
        assert grids.overlapping(sheet.shape, series) == [sheet]


def test_alaska_agrees_with_the_published_quarter_sheets(shared):
    rows = list(csv.DictReader((shared / "sheets/ak-quarter-sheets.csv").read_text().splitlines()))
    left_out = []
    for row in rows:
        name, quarter = row["name"].rsplit(" ", 1)
        if not (found := grids.numbered(name, ["ak-63k"])):
            left_out.append(name)
            continue
        box = found[0].rectangle
        west = box.west + box.width / 2 * (quarter[1] == "E")
        south = box.south + box.height / 2 * (quarter[0] == "N")
        expected = (west, south, west + box.width / 2, south + box.height / 2)
        assert [float(row[edge]) for edge in EDGES] == pytest.approx(expected, abs=1e-6), name
    assert len(left_out) == 5
    assert set(left_out) == {"False Pass D-3", "Saint George Island", "Saint Paul Island"}


def test_real_maps_of_one_quadrangle_are_each_exactly_one_sheet(shared):
    with gzip.open(shared / "records/catalogue/stanford-aardvark.jsonl.gz") as file:
        records = [json.loads(line) for line in file if b" quadrangle, " in line]
    checked = 0
    for record in records:
        if not re.search(r"quadrangle, .*California", record["dct_title_s"]):
            continue
        west, east, north, south = map(float, re.findall(r"-?[\d.]+", record["dcat_bbox"]))
        if east - west == north - south == 0.125 and west % 0.125 == south % 0.125 == 0:
            box = Rectangle(west, south, east, north)
            assert [s.shape for s in grids.overlapping(box, "usgs-24k")] == [box], box
            checked += 1
    assert checked > 150


def test_the_sheets_at_places_all_over_the_world():
    def at(longitude, latitude):
        return [grids.label(sheet) for sheet in grids.at(longitude, latitude)]

    assert at(-122.42, 37.78) == ["NJ10", "37122-A1", "37122-E1", "37122-G4"]
    assert at(-147.72, 64.84) == ["NQ06", "Fairbanks", "Fairbanks D-2"]
    assert at(-123.1, 49.3) == ["NM10", "92G", "92G/6"]
    assert at(8.57, 46.56) == ["NL32"]
    assert at(166.7, -77.8) == ["ST58"]


def test_neighbours_and_nesting_by_rule():
    around = dict(grids.neighbours(grids.resolve("NN01")))
    assert (len(around), around["west"].id, around["north-east"].id) == (8, "NN60", "NO02")
    assert len(grids.below(grids.resolve("Fairbanks"))) == 24
    assert [sheet.id for sheet in grids.above(grids.resolve("92G/6"))] == ["NM10", "92G"]
    assert "usgs-24k" not in {sheet.series for sheet in grids.below(grids.resolve("NJ10"))}


def test_a_packed_series_answers_as_a_listed_one_does(tmp_path):
    series = Series("x", "X", 100_000)
    sheets = [replace(sheet, series="x") for sheet in grids.sheets("ak-qmq")] + [
        Sheet("x", "1-11", Rectangle(179, 50, -179, 51), "Écluse", ("Old Lock",)),
        Sheet("x", "11-1", shapely.Polygon([(-150, 50), (-148, 50), (-150, 52)])),
    ]
    PackedTable.of(series, sheets).save(tmp_path)
    packed, listed = Grids([], [], [PackedTable.open(series, tmp_path)]), Grids([series], sheets)
    assert list(packed) == list(listed)
    assert packed.count_named("x") == 154
    for text in ("Mt Hayes", "Denali", "ecluse", "old lock", "1/11", "11 1", "x:healy", "none"):
        assert packed.called(text) == listed.called(text)
    for text in ("mt", "st", "bay", "Fairbnks", "11", "écl", "\ud800", "("):
        assert packed.search(text) == listed.search(text), text
    dice = random.Random(2)
    regions = [Region.of(sheet.shape) for sheet in listed]
    for _ in range(60):
        west, south = dice.randrange(340, 440) / 2, dice.randrange(98, 130) / 2
        shape = Rectangle.wrapped(
            west, south, west + dice.choice([0, 1, 9]), south + dice.choice([0, 0.0005, 3])
        ).geometry
        expected = [s for s, region in zip(listed, regions, strict=True) if overlaps(region, shape)]
        assert packed.overlapping(shape, "x") == expected
    for sheet in sheets[::9]:
        assert packed.neighbours(sheet) == listed.neighbours(sheet)
