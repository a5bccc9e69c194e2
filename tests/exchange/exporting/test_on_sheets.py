"""The bulk answers about sheets, beside slow and plain ones."""

import random

import numpy as np
import pyproj
import pytest
import shapely

from portal.exchange.exporting import on_sheets
from portal.exchange.exporting.coverage import Footprints, measure
from portal.exchange.exporting.on_sheets import SheetLists
from sheets.grids import Grids, builtin
from sheets.packed import PackedTable
from sheets.sheet import Series, Sheet
from spatial.rectangle import WORLD, Rectangle
from spatial.region import Region
from spatial.repair import clean
from spatial.shapes import combine
from tests.support._overlap import overlaps

ALASKA = builtin().series["ak-qmq"]
ODD = [
    Sheet("odd", "triangle", shapely.Polygon([(138, -22), (141, -22), (138, -19)])),
    Sheet("odd", "across", Rectangle(178, 51, -177, 53)),
]


def shapes(count):
    rng = random.Random(3)

    def one():
        x, y = rng.choice([(137, -23), (176, 50)])
        x, y = x + rng.randrange(24) / 4, y + rng.randrange(16) / 4
        size = rng.choice([0.0004, 0.25, 0.5005, 1.5])
        return clean(
            rng.choice(
                [
                    shapely.box(x, y, x + size, y + size),
                    shapely.Point(x, y).buffer(size, 2),
                    shapely.Point(x, y),
                    shapely.LineString([(x, y), (x + size, y + rng.choice([0, size]))]),
                ]
            )
        )

    return [combine(one() for _ in range(rng.choice([1, 1, 3]))) for _ in range(count)]


@pytest.fixture(autouse=True)
def _many_runs(monkeypatch):
    monkeypatch.setattr(on_sheets, "_PAIRS_AT_ONCE", 200)


@pytest.mark.parametrize(
    "grids",
    [
        builtin(),
        Grids([Series("odd", "Odd")], ODD),
        Grids([Series("odd", "Odd")], ODD, [PackedTable.of(ALASKA, builtin().sheets(ALASKA.id))]),
    ],
)
def test_the_sheets_column_agrees_with_a_click(grids):
    sample = shapes(200)
    expected = []
    for shape in sample:
        series = [grids.overlapping(shape, n) for n in grids.series if n not in grids.rules]
        expected.append("; ".join(s.key for each in series if len(each) <= 24 for s in each))
    assert sum(map(bool, expected)) > 30
    assert SheetLists(grids).of(np.array(sample)).to_pylist() == expected


def test_a_world_map_is_on_many_sheets_and_no_footprint_on_none():
    lists = SheetLists(builtin())
    assert lists.of(np.array([None, WORLD.geometry])).to_pylist() == ["", "many"]
    assert lists.of(np.array([None])).to_pylist() == [""]


def ground(shape):
    to_equal_area = pyproj.Transformer.from_crs(4326, 6933, always_xy=True).transform
    return shapely.transform(shape.segmentize(0.05), to_equal_area, interleaved=False).area


def test_coverage_agrees_with_brute_force():
    sample = shapes(90)
    years = [None if n % 4 == 0 else 1900 + n * 37 % 120 for n in range(90)]
    around = (Rectangle(136, -24, 144, -18), Rectangle(175, 50, -175, 55))
    near = [s for each in around for s in builtin().overlapping(each) if s.series != "au-100k"]
    batches = [Footprints(np.array(sample[n::2]), [2] * 45, years[n::2]) for n in (0, 1)]
    found = measure(near + ODD, batches)
    for each in found:
        sheet, region = each.sheet.geometry, Region.of(each.sheet.shape)
        on = [n for n, shape in enumerate(sample) if overlaps(region, shape)]
        under = shapely.union_all([sample[n].buffer(0) for n in on]).intersection(sheet)
        assert each.entries == 2 * len(on)
        assert each.newest == max(filter(None, (years[n] for n in on)), default=None)
        assert each.covered == pytest.approx(100 * ground(under) / ground(sheet), abs=0.2)
    shares = {each.covered for each in found}
    assert 0 in shares
    assert len(shares) > 12


def test_coverage_by_an_outline_of_many_points_agrees_with_brute_force():
    angle = np.linspace(0, 2 * np.pi, 6000, endpoint=False)
    radius = 3.5 + np.sin(7 * angle) + 0.3 * np.sin(61 * angle)
    ragged = shapely.Polygon(np.c_[139 + radius * np.cos(angle), -23 + radius * np.sin(angle)])
    outline = ragged.difference(shapely.Point(139.2, -23.4).buffer(0.3))
    near = builtin().overlapping(Rectangle(133, -28, 145, -18), "au-250k")
    found = measure(near + ODD, [Footprints(np.array([outline]), [1], [None])])
    for each in found:
        sheet = each.sheet.geometry
        share = ground(outline.intersection(sheet)) / ground(sheet)
        assert each.covered == pytest.approx(100 * share, abs=0.2)
    assert {0, 100} < {each.covered for each in found}
