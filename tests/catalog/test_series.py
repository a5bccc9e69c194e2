import random
from dataclasses import replace

import shapely
from sqlalchemy import text

from portal.catalog.change_log import begin_change
from portal.catalog.index.facet_counts import tallied
from portal.catalog.saving import Version, save, save_all
from portal.catalog.sheets.cache import grids, sheet_numbers
from portal.catalog.sheets.service import add_sheets, remove_series, replace_series
from portal.catalog.viewer import PUBLIC
from portal.formats.record import Record
from portal.search.query import Query
from portal.search.service import count
from portal.search.sheet_counts import sheet_counts
from sheets.grids import builtin
from sheets.sheet import Series, Sheet
from spatial.footprint import Footprint, Part, parts_of
from spatial.rectangle import WORLD, Rectangle
from spatial.region import Region
from tests.support._overlap import overlaps

SERIES = Series("x", "X")
SHEET = Sheet("x", "1", Rectangle(0, 0, 1, 1))


def test_the_supplied_series_are_in_postgis_and_cached(db):
    assert list(grids(db)) == list(builtin())
    assert grids(db).series == builtin().series
    assert grids(db) is grids(db)
    at_canberra = "SELECT id FROM sheet WHERE geometry && ST_Point(149.13, -35.28, 4326)"
    assert set(db.scalars(text(at_canberra))) == {"SI55", "SI55-16", "8727"}


def test_the_cache_follows_other_sessions_and_rollbacks(database, db):
    add_sheets(db, SERIES, [SHEET])
    assert grids(db).get("x:1") == SHEET
    with database.session() as other:
        assert "x" not in grids(other).series
    db.rollback()
    with database.transaction() as other:
        add_sheets(other, SERIES, [replace(SHEET, id="2")])
    assert [sheet.id for sheet in grids(db).sheets("x")] == ["2"]


def test_only_a_new_shape_gets_a_new_number_and_a_new_count(db):
    footprint = Footprint.of(Part(Rectangle(0.2, 0.2, 0.4, 0.4)))
    save(db, Record(title="A map", footprint=footprint), by="test", status="published")
    numbers, counts = [], []
    for sheet in (SHEET, replace(SHEET, name="One"), replace(SHEET, shape=Rectangle(1, 0, 2, 1))):
        add_sheets(db, SERIES, [sheet])
        numbers.append(sheet_numbers(db)["x:1"])
        counts += tallied(db, [sheet])
    assert numbers[0] == numbers[1] < numbers[2]
    assert counts == [1, 1, 0]


def test_series_by_rule_and_large_ones_are_counted_without_stored_counts(db):
    dice = random.Random(4)
    large = [
        Sheet(
            "x", f"{i}.{j}", Rectangle(-124 + i / 8, 36 + j / 8, -123.875 + i / 8, 36.125 + j / 8)
        )
        for i in range(72)
        for j in range(70)
    ]
    corners = [(-123 + dice.randrange(12) / 8, 37 + dice.randrange(8) / 8) for _ in range(24)]
    shapes = [WORLD.geometry, shapely.box(140, -22, 141, -21)] + [
        dice.choice([shapely.box(x, y, x + 0.125, y + 0.25), shapely.Point(x, y).buffer(0.2, 2)])
        for x, y in corners
    ] + [shapely.Point(corners[0])]  # fmt: skip
    records = [Record(title="A map", footprint=Footprint.of(*parts_of(each))) for each in shapes]
    save_all(db, begin_change(db, "test", "imported"), [Version(r, "published") for r in records])
    stored = db.scalar(text("SELECT count(*) FROM tally"))
    add_sheets(db, SERIES, large[:10])
    add_sheets(db, SERIES, large)
    assert db.scalar(text("SELECT count(*) FROM tally")) == stored
    known = grids(db)
    assert (len(known.lazily("x")), known.resolve("x:3.4")) == (5040, large[3 * 70 + 4])
    assert known.listed == builtin().listed

    near = Rectangle(-123.2, 36.8, -121.3, 38.3)
    sheets = [s for name in known.tables for s in known.overlapping(near, name)]
    sheets.append(known.get("imw-1m:SF54"))
    expected = {s.key: sum(overlaps(Region.of(s.shape), each) for each in shapes) for s in sheets}
    assert len(set(expected.values())) > 5
    assert sheet_counts(db, Query(), PUBLIC, sheets) == expected
    for sheet in [*sheets[::40], sheets[-1]]:
        assert count(db, Query(sheets=(sheet,)), PUBLIC) == expected[sheet.key]


def test_an_own_series_keeps_an_id_that_a_built_in_one_has_too(db):
    replace_series(db, Series("nts-50k", "Ours"), [replace(SHEET, series="nts-50k")])
    assert [sheet.id for sheet in grids(db).sheets("nts-50k")] == ["1"]
    remove_series(db, "nts-50k")
    assert grids(db).resolve("92G/6").series == "nts-50k"
