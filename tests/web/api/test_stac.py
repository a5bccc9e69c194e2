"""The STAC API, read by pystac-client. What a search should find is worked out from the items."""

import datetime as dt

import pystac.validation
import pytest
import shapely
from openapi_spec_validator import validate
from pystac_client import Client

from portal.core.http.client import Limits
from portal.exchange.harvesting.protocols import stac as harvester
from portal.formats.record import Record
from tests.support.protocols import BOXES

ITEMS = "/stac/collections/catalog/items"
BOTH = pytest.mark.parametrize("method", ["GET", "POST"])
DAY = dt.date
LIMITS = Limits(size=10**7, seconds=30)


@pytest.fixture(scope="module")
def entries(module_database, scattered):
    """The scattered entries, and one for each kind of period."""
    from portal.catalog.entries import load
    from portal.catalog.saving import save

    periods = [(DAY(1970, 3, 1), DAY(1980, 2, 1)), (DAY(1985, 5, 5), None), (None, DAY(801, 1, 2))]
    with module_database.transaction() as db:
        records = [
            Record(title="Logs", year=1961, period_start=a, period_end=b) for a, b in periods
        ]
        saved = [save(db, r, by="test", action="entered", status="published") for r in records]
    with module_database.transaction() as db:
        return [*scattered, *(load(db, each.catno) for each in saved)]


@pytest.fixture(scope="module")
def api(portal_url, entries):
    return Client.open(f"{portal_url}/stac")


@pytest.fixture(scope="module")
def items(api):
    return list(api.search(limit=30).items_as_dicts())


def ids(api, **asked):
    return [each["id"] for each in api.search(limit=25, **asked).items_as_dicts()]


def span(item):
    said = item["properties"]
    return said["datetime"], said.get("end_datetime", said["datetime"])


def test_the_public_entries_are_valid_items_of_a_valid_collection(api, items, entries, public):
    assert [each["id"] for each in items] == [str(entry.catno) for entry in entries]
    assert "Secret" not in str(items)
    (collection,) = api.get_collections()
    kinds = {(e["geometry"] and e["geometry"]["type"], len(set(span(e)))): e for e in items}
    for document in (public.get("/stac").json, collection.to_dict(), *kinds.values()):
        pystac.validation.validate_dict(document, extensions=[])
    west, south, east, north = collection.extent.spatial.bboxes[0]
    boxes = [each["bbox"] for each in items if each["geometry"]]
    assert (west, east) == (-180, 180)
    assert (south, north) == (min(box[1] for box in boxes), max(box[3] for box in boxes))
    assert public.get(collection.get_item("1").self_href).json == items[0]
    validate(public.get("/stac/openapi").json)


def test_an_item_across_180_is_split_and_its_box_starts_in_the_west(items):
    crossing = [e for e in items if e["geometry"] and e["bbox"][0] > e["bbox"][2]]
    assert crossing
    for each in crossing:
        for piece in shapely.get_parts(shapely.geometry.shape(each["geometry"])):
            assert piece.bounds[0] >= each["bbox"][0] or piece.bounds[2] <= each["bbox"][2]


@BOTH
@pytest.mark.parametrize("box", BOXES)
def test_a_place_finds_what_meets_it_in_the_portals_order(api, entries, catalog, method, box):
    west, south, east, north = map(float, box.split(","))
    sides = [(west, east)] if west < east else [(west, 180), (-180, east)]
    area = shapely.MultiPolygon([shapely.box(w, south, e, north) for w, e in sides])
    located = [entry for entry in entries if entry.record.footprint]
    meeting = {str(e.catno) for e in located if e.record.footprint.geometry.intersects(area)}
    found = ids(api, method=method, bbox=box)
    assert found == [str(e.catno) for e in catalog.search(bbox=box, relation="intersects").entries]
    assert set(found) == set(ids(api, method=method, intersects=area)) == meeting != set()


def test_a_mix_of_shapes_finds_what_meets_any(api):
    shapes = [shapely.Point(139, -20.5), shapely.box(175, 50, 180, 54)]
    apart = [set(ids(api, intersects=each)) for each in shapes]
    assert set(ids(api, intersects=shapely.GeometryCollection(shapes))) == apart[0] | apart[1]
    assert apart[0] - apart[1]
    assert apart[1] - apart[0]


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("1961-12-31T23:59:59Z", "1961-12-31T23:59:59Z"),
        ("1976-01-01T00:00:00Z", "1989-01-01T00:00:00Z"),
        ("..", "1961-01-01T00:00:00Z"),
        ("1991-01-01T00:00:00Z", ".."),
        ("..", "0801-01-02T00:00:00Z"),
    ],
)
def test_a_time_finds_the_items_that_show_it(public, items, start, end):
    last = "9" if end == ".." else end
    wanted = [e["id"] for e in items if span(e)[0] <= last and span(e)[1] >= start]
    found = public.get(f"{ITEMS}?limit=99&datetime={start}/{end}").json["features"]
    assert [each["id"] for each in found] == wanted != []


@BOTH
def test_sorting_goes_by_what_the_items_show(api, items, method):
    latest = sorted(items, key=lambda each: span(each)[0], reverse=True)
    assert ids(api, method=method, sortby="-properties.datetime") == [e["id"] for e in latest]
    ending = sorted(items, key=lambda each: (span(each)[1], -int(each["id"])))
    assert ids(api, method=method, sortby=["end_datetime", "-id"]) == [e["id"] for e in ending]


@pytest.mark.parametrize(
    ("asked", "holds"),
    [
        ("graticule:year = 1975 AND collection = 'catalog'", lambda p: p["year"] == 1975),
        ("graticule:year IS NULL", lambda p: not p["year"]),
        ("id = 'x' OR properties.title LIKE 'Copper%'", lambda p: "Copper" in p["title"]),
        ("description IS NOT NULL AND eo:cloud_cover IS NULL", lambda p: p["description"]),
        ("eo:cloud_cover < 10 OR NOT mission = 'a'", lambda p: False),
        ("start_datetime < TIMESTAMP('1971-01-01T00:00:00Z')", lambda p: p["datetime"] < "1971"),
        (
            {"op": "=", "args": [{"property": "graticule:type"}, "Map"]},
            lambda p: p["type"] == "Map",
        ),
        ({"op": "<>", "args": [{"property": "collection"}, "catalog"]}, lambda p: False),
    ],
)
def test_filters_take_the_names_that_items_show(api, items, asked, holds):
    def said(item):
        bare = {name.removeprefix("graticule:"): v for name, v in item["properties"].items()}
        return dict.fromkeys(["year", "type", "description"]) | bare

    wanted = [each["id"] for each in items if holds(said(each))]
    language = "cql2-text" if isinstance(asked, str) else "cql2-json"
    for method in ("GET", "POST"):
        assert ids(api, method=method, filter=asked, filter_lang=language) == wanted


def test_every_queryable_and_sortable_works(public):
    names = public.get("/stac/queryables").json["properties"]
    asked = " OR ".join(f'"{name}" IS NULL' for name in names)
    order = list(public.get("/stac/sortables").json["properties"])
    assert public.post("/stac/search", json={"filter": asked, "sortby": order}).json["features"]


def test_hidden_entries_and_other_collections_are_not_found(api, public):
    assert ids(api, ids=["1", "3", "13", "x"], collections=["catalog", "other"]) == ["1"]
    assert ids(api, collections=["other"]) == []
    assert public.post("/stac/search", json={"status": "draft"}).json["features"] == []
    for path in (f"{ITEMS}/3", f"{ITEMS}/13", f"{ITEMS}/x", "/stac/collections/other/items"):
        assert public.get(path).json["code"] == "NotFound"


def test_a_client_that_takes_any_encoding_gets_gzip(public):
    assert public.get("/stac", headers={"Accept-Encoding": "*"}).content_encoding == "gzip"


def test_the_portals_parameters_work_too(public, catalog):
    answer = public.post("/stac/search", json={"q": ["gold"], "sheet": "SF54-01", "limit": 99})
    found = catalog.search(q="gold", sheet="SF54-01").entries
    assert [e["id"] for e in answer.json["features"]] == [str(e.catno) for e in found] != []
    assert answer.headers["Access-Control-Allow-Origin"] == "*"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("{", "as JSON"),
        ('{"q":' + "[" * 300 + "]" * 300 + "}", "as JSON"),
        ("[]", "a JSON object"),
        ('{"bbox": "1,2,3,4"}', "an array"),
        ('{"bbox": [1,2,3,4], "intersects": {"type":"Point","coordinates":[1,2]}}', "not both"),
        ('{"intersects": {"type": "Point"}}', "intersects must be a GeoJSON geometry"),
        ('{"intersects": 3}', "intersects must be a GeoJSON geometry"),
        ('{"datetime": "1985-04-12"}', "not a time such as"),
        ('{"datetime": "../.."}', "only one end"),
        ('{"sortby": [{"field": "title", "direction": "up"}]}', "asc"),
        ('{"sortby": [{"field": "gsd"}]}', "sortby takes"),
        ('{"filter": "titel = 1"}', "did you mean title"),
        ('{"filter": "graticule:staff_notes = 1"}', "no queryable"),
        ('{"colections": ["a"]}', "Did you mean collections"),
        ('{"limit": -1}', "limit must be"),
    ],
)
def test_a_faulty_search_is_told_its_fault(public, body, cause):
    answer = public.post("/stac/search", data=body, content_type="application/json")
    assert answer.status_code == 400
    assert cause in answer.json["description"]


def test_our_own_harvester_reads_the_entries_back(portal_url, entries, remote, monkeypatch):
    def facts(record):
        return record.title, record.year, record.period_start, record.period_end, record.authors

    monkeypatch.setattr(harvester, "PAGE", 40)
    client = harvester.Catalogue(f"{portal_url}/stac/collections/catalog", LIMITS)
    first = client.page(client.beginnings(None)[0])
    read = [*first.items, *client.page(first.following).items]
    assert [facts(each.found.record) for each in read] == [facts(e.record) for e in entries]
    assert client.has(read[0].key)
