from dataclasses import replace

from sqlalchemy import text

from portal.catalog.index.facet_counts import tallied
from portal.catalog.saving import save
from portal.catalog.sheets.cache import grids, sheet_numbers
from portal.catalog.sheets.service import add_sheets
from portal.formats.record import Record
from sheets.grids import builtin
from sheets.sheet import Series, Sheet
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle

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
