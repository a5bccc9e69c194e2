import pytest
from rasterio.io import MemoryFile
from sqlalchemy import func, select

from portal.catalog.authorities.missing_values import missing_by_table
from portal.catalog.models import EntryRow
from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import PUBLIC
from portal.core.files.service import read
from portal.exchange.importing.sample import load_sample
from portal.exchange.importing.sample.entries import invented_entries
from portal.search.own_area import own_area
from portal.search.query import Query
from portal.search.service import search


def test_the_sample_is_marked_loads_once_and_shows_every_kind_of_entry(db):
    records = [version.record for version in invented_entries()]
    for record in records:
        assert "invented" in record.abstract
        assert "invented" in record.publisher
        assert record.footprint.geometry.is_valid
    load_sample(db)
    load_sample(db)
    assert db.scalar(select(func.count()).select_from(EntryRow)) == len(records)
    assert missing_by_table(db) == {}

    for name in ("Mount Isa", "Fairbanks"):
        click = Query(sheets=(grids(db).resolve(name),))
        found = [entry.record for entry in search(db, click, PUBLIC, limit=100).entries]
        assert {"1", "2", "3"} <= {each.edition for each in found if each.scale == 250_000}
        assert len({each.scale for each in found if each.scale}) >= 4
        assert {"Borehole", "Geophysical Survey", "Report"} <= {each.type for each in found}
        assert any(each.price for each in found)
        names = {file.name for each in found for file in each.attachments}
        assert {"geology.tif", "gravity.tif", "magnetic.tif"} <= names
        editions = [each for each in found if each.edition and each.scale == 250_000]
        assert len({each.authors for each in editions}) == 1
        newest = max(editions, key=lambda each: each.year)
        with MemoryFile(b"".join(read(newest.attachments[0].checksum))) as file:
            assert tuple(file.open().bounds) == pytest.approx(newest.footprint.rectangle.bounds)
    opening = own_area(db)
    assert 105 < opening.west < 116 < 152 < opening.east < 160
