import csv

from sqlalchemy import func, select

from portal.catalog.authorities.missing_values import missing_by_table
from portal.catalog.entries import load
from portal.catalog.index.facet_counts import tallied
from portal.catalog.models import EntryRow
from portal.catalog.sheets.cache import grids
from portal.exchange.importing.sample import PRODUCTS, load_sample
from spatial.rectangle import Rectangle


def test_the_sample_loads_once(db):
    load_sample(db)
    load_sample(db)
    assert db.scalar(select(func.count()).select_from(EntryRow)) == 535 + 153 + 344 + 11 + 1
    package, bulletin = load(db, 21949), load(db, 30)
    assert package.status == "published"
    assert package.record.footprint.rectangle == Rectangle(137.5, -22, 141, -17.5)
    assert [(p.sheet, p.how) for p in bulletin.record.footprint.parts] == [
        ("au-100k:8727", "inferred")
    ]
    assert load(db, 21913).record.year is None
    assert tallied(db, [grids(db).resolve("Mount Isa")]) == [3]
    assert missing_by_table(db) == {}


def test_its_facts_are_the_guides(shared):
    guide = (shared / "requirements/agso-catalog-guide.txt").read_text()
    for row in csv.DictReader(PRODUCTS.read_text().splitlines()):
        start = guide.index(row["title"])
        nearby = guide[start - 200 : start + 3000]
        for fact in (row["year"], row["price"].removesuffix(".00"), *row["authors"].split(";")):
            assert fact in nearby, row["title"]
