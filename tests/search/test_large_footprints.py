"""Searches on the pieces of large footprints, against plain Shapely on the whole ones."""

import re
from random import Random

import numpy as np
import pytest
import shapely
from sqlalchemy import text

from portal.catalog.change_log import begin_change
from portal.catalog.index.verify import faults
from portal.catalog.saving import Version, save_all
from portal.catalog.viewer import PUBLIC
from portal.formats.record import Record
from portal.search.fit import FitSql
from portal.search.query import Query
from portal.search.service import search
from portal.search.sql import Sql
from portal.web.app import create_app
from spatial.footprint import Footprint, parts_of
from spatial.rectangle import Rectangle
from spatial.repair import clean
from spatial.subdivision import PIECE_POINTS, subdivide
from tests.search import brute_force
from tests.search.test_against_brute_force import own_share


def ragged(x, y, points=2500):
    angle = np.linspace(0, 2 * np.pi, points, endpoint=False)
    radius = 3 + np.sin(7 * angle) + 0.3 * np.sin(61 * angle)
    return shapely.Polygon(np.c_[x + radius * np.cos(angle), y + radius * np.sin(angle)])


def shapes():
    dice = np.random.default_rng(1)
    spots = shapely.points(dice.uniform((135, -25), (143, -17), (1200, 2)))
    # Its long edge passes exactly through round positions, and is cut at others.
    slope = [(135, -25), *((143 + dice.random() / 9, y) for y in np.linspace(-25, -18, 1500))]
    return [
        ragged(139, -21),
        ragged(139, -21).difference(shapely.union_all(shapely.buffer(spots[:40], 0.2))),
        ragged(179, -21),
        ragged(139, -21).exterior,
        shapely.Polygon([*slope, (143, -17)]),
        shapely.union_all(shapely.buffer(spots[:300], 0.05, quad_segs=1)),
        shapely.union_all(shapely.buffer(spots[:300], 0.0002, quad_segs=1)),
        shapely.multipoints(spots),
        shapely.GeometryCollection([ragged(141, -19, 1200), *spots[:50]]),
    ]


@pytest.fixture(scope="module")
def footprints(module_database):
    records = [
        Record(title="Large", footprint=Footprint(tuple(parts_of(clean(each)))))
        for each in shapes()
    ]
    with module_database.transaction() as db:
        versions = [Version(record, "published") for record in records]
        catnos = save_all(db, begin_change(db, "test", "entered"), versions)
    return {n: record.footprint.geometry for n, record in zip(catnos, records, strict=True)}


@pytest.fixture
def session(module_database, footprints):
    with module_database.session() as db:
        yield db


def places(footprints):
    random = Random(4)
    corners = shapely.get_coordinates(list(footprints.values())).tolist()
    for _ in range(14):
        x, y = random.choice(corners)
        size, gap = random.choice([0, 0.02, 0.5, 3]), random.choice([0, 0, 0.0005, -0.0005, -0.3])
        yield Query(bbox=Rectangle.wrapped(x + gap, y, x + gap + size, y + size))
    yield Query(bbox=Rectangle(179.5, -21.5, -179.5, -20.5))
    yield Query(bbox=Rectangle(138.2, -21.4, 139.1, -20.7))
    yield Query(polygon=shapely.Point(140, -22).buffer(2.5, quad_segs=3))
    yield Query(polygon=shapely.LineString([(138, -21), (140, -21.3)]))
    for step in (1, 2.5, 4, 5.25, 7):
        x, y = 135 + step, -25 + step
        yield Query(bbox=Rectangle(x, y, x, y))
        yield Query(bbox=Rectangle(x - 0.5, y, x, y + 0.5))


@pytest.mark.parametrize("relation", ["overlaps", "intersects", "contains"])
def test_the_pieces_find_what_the_whole_footprints_do(session, footprints, relation):
    # The brute force for `contains` is slow.
    for place in list(places(footprints))[:: 2 if relation == "contains" else 1]:
        query = Query(bbox=place.bbox, polygon=place.polygon, relation=relation)
        region = query.regions[0].geometry
        found = {each.catno for each in search(session, query, PUBLIC, brief=True).entries}
        assert found == brute_force.matches(footprints, region, relation), region


def test_the_pieces_measure_the_share_inside(session, footprints):
    for place in [each for each in places(footprints) if each.regions[0].area][::2]:
        region = place.regions[0]
        sql = Sql("SELECT catno, {} FROM listing", FitSql(region).own)
        found = dict(session.connection().exec_driver_sql(sql.text).all())
        expected = {n: own_share(shape, region.geometry) for n, shape in footprints.items()}
        assert found == pytest.approx(expected, abs=1e-9)


def test_a_click_reads_no_whole_footprint(session, footprints):
    query = Query(bbox=Rectangle(138, -21, 139.5, -20))
    before = [(hit.entry.catno, hit.fit) for hit in search(session, query, PUBLIC).hits]
    session.execute(
        text("""UPDATE entry SET record = '{}', marks = NULL,
                geometry = ST_Translate(geometry, 0, 50)""")
    )
    hits = search(session, query, PUBLIC, brief=True).hits
    assert [(hit.entry.catno, hit.fit) for hit in hits] == before
    assert len(hits) == 7
    assert {part.kind for hit in hits for part in hit.entry.record.footprint.parts} == {"rectangle"}


def test_an_entrys_page_draws_the_outline_and_lists_the_same_sheets(footprints, monkeypatch):
    client = create_app().test_client()
    catnos = list(footprints)[2::3]  # Across 180°, of many parts, and with points.
    whole = [client.get(f"/entries/{catno}").text for catno in catnos]
    monkeypatch.setattr("portal.web.discovery.entry_views.MOST_POINTS", 1000)
    for catno, before in zip(catnos, whole, strict=True):
        page = client.get(f"/entries/{catno}").text
        assert "data-locator" in before
        assert "data-locator" not in page
        assert ["rough outline" in each for each in (before, page)] == [False, True]
        assert re.search(r'class="(area|line|dots)" d="M', page)
        assert page.partition("Sheets it lies on")[2] == before.partition("Sheets it lies on")[2]


def test_searches_are_right_before_the_pieces_are_made(session, footprints):
    query = Query(bbox=Rectangle(138.2, -21.4, 139.1, -20.7))
    before = search(session, query, PUBLIC).hits
    session.execute(text("DELETE FROM piece; DELETE FROM brief"))
    assert search(session, query, PUBLIC, brief=True).hits == before


def test_the_check_notices_a_lost_piece_and_saving_replaces_them(session, footprints):
    *_, catno = footprints
    assert list(faults(session)) == []
    session.rollback()
    session.execute(text(f"DELETE FROM piece WHERE catno = {catno} AND number = 0"))
    assert list(faults(session)) == [
        f"The search index does not say of entry {catno} what the entry says."
    ]
    session.rollback()
    again = Record(title="Large", footprint=Footprint(tuple(parts_of(footprints[catno]))))
    save_all(session, begin_change(session, "test", "edited"), [Version(again, catno=catno)])
    assert list(faults(session)) == []
    session.rollback()
    save_all(
        session,
        begin_change(session, "test", "edited"),
        [Version(Record(title="Small"), catno=catno)],
    )
    assert not session.scalar(text(f"SELECT count(*) FROM piece WHERE catno = {catno}"))


def test_pieces_are_small_and_a_comb_does_not_grow():
    pieces = subdivide(ragged(0, 0, 20_000))
    assert shapely.get_num_coordinates(pieces).max() <= PIECE_POINTS
    teeth = shapely.union_all([shapely.box(0, n / 500, 9, n / 500 + 0.001) for n in range(500)])
    comb = teeth.union(shapely.box(-1, 0, 0, 1))
    assert shapely.get_num_coordinates(subdivide(comb)).sum() < 2 * len(comb.exterior.coords)
