"""PostGIS, the arithmetic before it and the counts kept for each sheet, against plain Shapely."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.catalog.change_log import begin_change
from portal.catalog.saving import Version, save_all
from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import PUBLIC
from portal.formats.record import Author, Record
from portal.search import compiled_query, ranking
from portal.search.filters.model import ActiveFilter
from portal.search.filters.table import FILTERS
from portal.search.held import places
from portal.search.local import count_local, count_local_groups
from portal.search.query import Circle, Query, Span
from portal.search.service import search
from portal.search.sheet_counts import sheet_counts
from spatial.rectangle import Rectangle
from tests.search import brute_force, scatter

THEMES = ["Coal", "Water", "Gravity"]
RELATIONS = ["overlaps", "intersects", "within", "contains"]
AROUND = [Rectangle(136, -22.5, 141.5, -18.5), Rectangle(170, 50, -168, 54)]


@pytest.fixture(scope="module")
def published(module_database):
    """Each public entry's record, after a third have been redrawn, withdrawn or deleted."""
    random = Random(1)

    def record():
        kind, year = random.choice(["Map", "Report"]), random.choice([None, 1961, 1975, 1979])
        title, themes = random.choice(["Gold survey", "Surveys", "Gold"]), random.sample(THEMES, 2)
        said = {"type": kind, "year": year, "themes": tuple(themes), "authors": (Author(title),)}
        return Record(title=title, footprint=scatter.footprint(random), **said)

    first = [Version(record(), random.choice(["published"] * 4 + ["draft"])) for _ in range(260)]
    first.append(Version(Record(title="Nowhere"), "published"))
    with module_database.transaction() as db:
        latest = dict(
            zip(save_all(db, begin_change(db, "test", "entered"), first), first, strict=True)
        )
    statuses = ["published", "published", "withdrawn", "deleted"]
    edits = [
        Version(record(), random.choice(statuses), n)
        for n in random.sample(sorted(latest)[:-1], 90)
    ]
    with module_database.transaction() as db:
        save_all(db, begin_change(db, "test", "edited"), edits)
    latest |= {edit.catno: edit for edit in edits}
    return {
        n: v.record for n, v in latest.items() if v.status == "published" and v.record.footprint
    }


@pytest.fixture(scope="module")
def footprints(published):
    return {catno: record.footprint.geometry for catno, record in published.items()}


@pytest.fixture(scope="module")
def session(module_database, published):
    with module_database.session() as db:
        yield db


def nearby_sheets(db):
    return [sheet for box in AROUND for sheet in grids(db).overlapping(box.geometry)]


def a_place(random, db):
    kind = random.random()
    if kind < 0.5:
        return Query(bbox=scatter.rectangle(random))
    if kind < 0.7:
        return Query(sheets=tuple(random.sample(nearby_sheets(db), random.choice([1, 1, 3]))))
    if kind < 0.9:
        return Query(polygon=scatter.shape(random))
    distance = random.choice([0, 30, 900])
    return Query(circle=Circle(scatter.longitude(random), scatter.latitude(random), distance))


def found(db, query):
    results = search(db, query, PUBLIC, limit=1000)
    catnos = [entry.catno for entry in results.entries]
    assert len(set(catnos)) == len(catnos) == results.total
    return set(catnos)


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("match", ["footprint", "rectangle"])
@settings(max_examples=25)
@given(seed=st.integers(0, 10**9))
def test_postgis_finds_what_shapely_does(session, footprints, relation, match, seed):
    query = replace(
        a_place(Random(f"{seed}{relation}{match}"), session), relation=relation, match=match
    )
    expected = brute_force.matches(footprints, query.regions[0].geometry, relation, match)
    assert found(session, query) == expected


def facets_of(records):
    values = {
        "type": [record.type for record in records if record.type],
        "theme": [theme for record in records for theme in record.themes],
        "decade": [f"{record.year // 10}0" for record in records if record.year],
        "author": [author.name for record in records for author in record.authors],
    }
    return {name: Counter(each) for name, each in values.items()}


def counted(db, query):
    results = search(db, query, PUBLIC, limit=0, facets=["type", "theme", "decade", "author"])
    facets = {name: {v.name: v.count for v in values} for name, values in results.facets.items()}
    return results.total, facets


@pytest.mark.parametrize("relation", ["overlaps", "intersects"])
@settings(max_examples=25)
@given(seed=st.integers(0, 10**9))
def test_stored_counts_the_columns_and_a_scan_agree_with_counting(
    session, published, footprints, relation, seed
):
    random = Random(f"{seed}{relation}")
    query = replace(a_place(random, session), relation=relation)
    matches = brute_force.matches(footprints, query.regions[0].geometry, relation)
    expected = (len(matches), facets_of([published[n] for n in matches]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(places, "FEW_TESTS", 0)
        assert counted(session, query) == expected
        patch.setattr(compiled_query, "current_columns", lambda db: None)
        assert counted(session, query) == expected


@pytest.mark.parametrize(
    ("query", "holds"),
    [
        (Query(), lambda record: True),
        (Query(text="surveying"), lambda record: "urvey" in record.title),
        (Query(text="gold -surveying"), lambda record: record.title == "Gold"),
        (Query(text='survey NOT "gold survey"'), lambda record: record.title == "Surveys"),
        (Query(text="gold -tin -coal"), lambda r: "G" in r.title and "Coal" not in r.themes),
        (Query(types=("Map",)), lambda record: record.type == "Map"),
        (Query(themes=("Coal",)), lambda record: "Coal" in record.themes),
        (Query(themes=("Coal", "water")), lambda record: {"Coal", "Water"} == {*record.themes}),
        (Query(themes=("Coal", "Tin")), lambda record: False),
        (
            Query(text="gold", types=("Report", "Thesis")),
            lambda r: "G" in r.title and "R" in r.type,
        ),
        (Query(years=Span(1975, None)), lambda record: record.year in (1975, 1979)),
        (Query(years=Span(None, 1975)), lambda record: record.year in (1961, 1975)),
        (Query(conditions=(ActiveFilter(FILTERS["unstated"], ("year",)),)), lambda r: not r.year),
    ],
)
def test_filters_agree_with_counting(session, published, monkeypatch, query, holds):
    matches = list(filter(holds, [*published.values(), Record(title="Nowhere")]))
    assert compiled_query.CompiledQuery(session, query, PUBLIC).held_matches
    assert counted(session, query) == (len(matches), facets_of(matches))
    monkeypatch.setattr(compiled_query, "current_columns", lambda db: None)
    assert counted(session, query) == (len(matches), facets_of(matches))


def test_an_excluded_beginning_is_left_to_postgresql(session, published):
    query = Query(text="gold -surv*")
    assert not compiled_query.CompiledQuery(session, query, PUBLIC).held_matches
    assert found(session, query) == {n for n, each in published.items() if each.title == "Gold"}


@pytest.mark.parametrize(("sort", "sign"), [("year", -1), ("-year", 1)])
def test_the_order_by_year_is_the_same_from_the_columns(
    session, published, monkeypatch, sort, sign
):
    def listed():
        query = Query(text="gold", sort=sort)
        pages = (search(session, query, PUBLIC, offset=n, limit=50) for n in range(0, 250, 50))
        return [entry.catno for page in pages for entry in page.entries]

    years = {catno: each.year for catno, each in published.items() if "Gold" in each.title}
    expected = sorted(years, key=lambda n: (not years[n], sign * (years[n] or 0), n))
    assert listed() == expected
    monkeypatch.setattr(compiled_query, "current_columns", lambda db: None)
    assert listed() == expected


def test_the_grid_is_shaded_by_what_a_click_finds(session, published, footprints):
    sheets = Random(2).sample(nearby_sheets(session), 14)
    sheets += [sheet for sheet in nearby_sheets(session) if sheet.series == "ak-qmq"][:6]
    clicked = {sheet.key: brute_force.matches(footprints, sheet.geometry) for sheet in sheets}
    maps = {catno for catno, record in published.items() if record.type == "Map"}

    assert sheet_counts(session, Query(), PUBLIC, sheets) == {k: len(v) for k, v in clicked.items()}
    assert sheet_counts(session, Query(types=("map",)), PUBLIC, sheets) == {
        key: len(catnos & maps) for key, catnos in clicked.items()
    }


def own_share(geometry, region):
    top = max(map(shapely.get_dimensions, brute_force.pieces(geometry)))
    main = [each for each in brute_force.pieces(geometry) if shapely.get_dimensions(each) == top]
    size = [shapely.get_num_coordinates, shapely.length, shapely.area][top]
    return sum(size(each.intersection(region)) for each in main) / sum(map(size, main))


def test_what_is_local_is_counted_alike_for_the_grid_and_the_list(session, footprints):
    sheets = Random(3).sample(nearby_sheets(session), 14)
    sheets += [sheet for sheet in nearby_sheets(session) if sheet.series == "ak-qmq"][:6]
    local = {
        sheet.key: {
            catno
            for catno in brute_force.matches(footprints, sheet.geometry)
            if own_share(footprints[catno], sheet.geometry) > 0.199_999
        }
        for sheet in sheets
    }
    expected = {key: len(catnos) for key, catnos in local.items()}
    assert len(set(expected.values())) > 2

    for query in [Query(), Query(located=True)]:  # From stored counts, and afresh.
        assert sheet_counts(session, query, PUBLIC, sheets, local=True) == expected
    for sheet in sheets:
        query, catnos = Query(sheets=(sheet,)), local[sheet.key]
        assert count_local(session, query, PUBLIC) == len(catnos)
        assert count_local_groups(session, query, PUBLIC).entries == len(catnos)
        first = search(session, query, PUBLIC, limit=len(catnos)).entries
        assert {entry.catno for entry in first} == catnos


def tier(geometry, region):
    kinds = sorted(brute_force.pieces(geometry), key=shapely.get_dimensions)
    top = shapely.get_dimensions(kinds[-1])
    main = shapely.union_all([kind for kind in kinds if shapely.get_dimensions(kind) == top])
    size = [shapely.get_num_coordinates, shapely.length, shapely.area][top]
    shared = main.intersection(region)
    own, of_region = size(shared) / size(main), shared.area / region.area
    if min(abs(share - line) for share in (own, of_region) for line in (2 / 3, 0.9, 0.05)) < 1e-9:
        return None
    if min(own, of_region) >= 2 / 3:
        return "same"
    return "inside" if own >= 0.9 else "edge" if max(own, of_region) < 0.05 else "wider"


@pytest.mark.parametrize("many", [False, True])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**9))
def test_pages_follow_the_fit_and_drop_nothing(session, footprints, many, seed):
    query = a_place(Random(seed), session)
    region = query.regions[0].geometry
    with pytest.MonkeyPatch.context() as patch:
        whole = search(session, query, PUBLIC, limit=1000).hits
        patch.setattr(ranking, "MAX_SORTED", 0 if many else 10**6)
        patch.setattr(ranking, "SMALL_AREA", 0)
        patch.setattr(ranking, "MAX_AT_ONCE", 0)
        pages = [
            search(session, query, PUBLIC, offset=n, limit=17).hits
            for n in range(0, len(whole), 17)
        ]

    assert [hit for page in pages for hit in page] == whole
    fits = [hit.fit for hit in whole]
    assert fits == sorted(fits, key=["same", "inside", "wider", "edge"].index)
    for hit in whole if region.area else []:
        assert tier(footprints[hit.entry.catno], region) in (hit.fit, None)
