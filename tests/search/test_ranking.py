"""However a page is fetched, it is the same stretch of the same order."""

from dataclasses import replace
from random import Random

import pytest
import shapely

from portal.catalog.change_log import begin_change
from portal.catalog.saving import Version, save_all
from portal.catalog.viewer import PUBLIC
from portal.formats.record import Record
from portal.search import compiled_query, ranking, relevance, scope
from portal.search.query import Query
from portal.search.service import count, search
from sheets.grids import builtin
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle
from tests.search import scatter

MOUNT_ISA = builtin().resolve("SF54-01")
PLACES = [
    Query(sheets=(MOUNT_ISA,)),
    Query(sheets=(builtin().resolve("SF54"),)),
    Query(bbox=Rectangle(177.0, 51.0, -178.0, 53.0)),
    Query(bbox=Rectangle(138.5, -20.5, 138.5, -20.5)),
    Query(polygon=shapely.from_wkt("POLYGON((137 -22, 141 -21.5, 140 -19, 138 -20, 137 -22))")),
]


@pytest.fixture(scope="module")
def session(module_database):
    random = Random(5)

    def footprint():
        if random.random() < 0.5:
            return scatter.footprint(random)
        margin = random.choice([0, 0, 0.002, 0.05, -0.1, -0.3, -0.45, 0.5, 2, 9, 30])
        west, south, east, north = MOUNT_ISA.rectangle.bounds
        box = Rectangle(west - margin, south - margin, east + margin, north + margin)
        return Footprint.of(Part(box))

    def record():
        title, year = random.choice(["Gold", "Tin"]), random.choice([None, 1961, 1975])
        abstract = random.choice(["Gold", "Gold", "Lead"])
        return Record(title=title, abstract=abstract, year=year, footprint=footprint())

    with module_database.transaction() as db:
        versions = [Version(record(), "published") for _ in range(200)]
        save_all(db, begin_change(db, "test", "entered"), versions)
    with module_database.session() as db:
        yield db


@pytest.mark.parametrize("place", PLACES)
def test_stretches_of_the_order_are_the_whole_order(session, monkeypatch, place):
    query = place
    monkeypatch.setattr(ranking, "MAX_AT_ONCE", 0)

    def pages(size):
        total = search(session, query, PUBLIC, limit=0).total
        found = (
            search(session, query, PUBLIC, offset=n, limit=size) for n in range(0, total, size)
        )
        return [(hit.entry.catno, hit.fit) for page in found for hit in page.hits]

    monkeypatch.setattr(ranking, "MAX_SPARSE", 1000)
    with_all_that_is_local_at_once = pages(41)
    monkeypatch.setattr(ranking, "MAX_SPARSE", 0)
    in_stretches = pages(41)
    in_one_page = pages(1000)
    monkeypatch.setattr(ranking, "DEEP_OFFSET", 0)

    assert len(in_stretches) > 5
    assert in_stretches == with_all_that_is_local_at_once
    assert in_stretches == in_one_page == pages(41)


@pytest.mark.parametrize("place", [*PLACES, Query()])
@pytest.mark.parametrize("words", ["lead OR tin", "tin OR gold", "tin gold", "tin gold zebra"])
def test_the_columns_and_a_scan_give_the_same_page(session, monkeypatch, place, words):
    query = replace(place, text=words, mode="best")

    def found():
        return search(session, query, PUBLIC, facets=["decade"], group=True)

    assert compiled_query.CompiledQuery(session, query, PUBLIC).held_matches
    from_memory = found()
    monkeypatch.setattr(compiled_query, "current_columns", lambda db: None)
    assert found() == from_memory
    monkeypatch.setattr(compiled_query, "MAX_LISTED", 0)
    assert found() == from_memory


@pytest.mark.parametrize("place", [*PLACES, Query()])
def test_pages_for_words_hold_each_match_once_however_it_is_found(session, monkeypatch, place):
    query = replace(place, text="gold")
    whole = search(session, query, PUBLIC, limit=1000)
    monkeypatch.setattr(compiled_query, "current_columns", lambda db: None)
    monkeypatch.setattr(scope, "MAX_LISTED", 0)
    monkeypatch.setattr(compiled_query, "MAX_LISTED", 0)
    assert search(session, query, PUBLIC, limit=1000) == whole
    either = count(session, replace(query, text="gold OR tin"), PUBLIC)
    assert either == count(session, replace(query, text="gol* OR tin"), PUBLIC) >= whole.total

    monkeypatch.setattr(relevance, "LEADERS", 4)
    pages = (search(session, query, PUBLIC, offset=n, limit=23) for n in range(0, whole.total, 23))
    paged = [(hit.entry.catno, hit.fit) for page in pages for hit in page.hits]
    assert len(paged) == whole.total > 5
    assert sorted(paged) == sorted((hit.entry.catno, hit.fit) for hit in whole.hits)
