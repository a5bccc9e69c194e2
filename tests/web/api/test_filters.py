"""CQL2 on the items route, against the same test made in Python."""

import json

import pytest
import shapely

from portal.formats.record import FIELDS
from portal.search.conditions.queryables import QUERYABLES
from tests.support.protocols import ITEMS

ISA = shapely.box(138, -21, 139.5, -20)
TRIANGLE = shapely.from_wkt("POLYGON((137 -23, 142 -22, 139 -18, 137 -23))")
ALEUTIANS = shapely.box(175, 50, 180, 54) | shapely.box(-180, 50, -175, 54)


def place(relation, shape):
    return lambda r: r.footprint and getattr(r.footprint.geometry, relation)(shape)


TEXTS = {
    "year = 1975": lambda r: r.year == 1975,
    "1975 < year": lambda r: (r.year or 0) > 1975,
    "year <> 1975": lambda r: r.year in (1961, 1990),
    "NOT year = 1975": lambda r: r.year in (1961, 1990),
    "NOT (year = 1975 AND scale = 1e5)": lambda r: r.year in (1961, 1990) or r.scale == 250_000,
    "year IS NULL OR year NOT BETWEEN 1970 AND 1975.5": lambda r: r.year != 1975,
    "year = 1961 or year = 1975 and type = 'Map'": lambda r: (
        r.year == 1961 or (r.year, r.type) == (1975, "Map")
    ),
    "type NOT IN ('Map', 'report')": lambda r: r.type != "Map",
    "CASEI(type) = casei('MAP')": lambda r: r.type == "Map",
    "title LIKE 'Gold %' AND title NOT LIKE '%y _ <%'": lambda r: (
        r.title.startswith("Gold ") and len(r.title) > 16
    ),
    "CASEI(title) LIKE CASEI('gold%') OR title LIKE '%.%'": lambda r: r.title.startswith("Gold"),
    "description IS NOT NULL": lambda r: r.abstract,
    "author = 'O''Brien, P.'": lambda r: r.authors,
    "NOT theme = 'Geology'": lambda r: "Geology" not in r.themes,
    "subject LIKE 'Éco%'": lambda r: "Économie minière" in r.themes,
    "anytext LIKE '%gold%'": lambda r: r.title.startswith("Gold"),
    "NOT anytext LIKE 'gold' AND anytext = 'noumea'": lambda r: (
        r.abstract and not r.title.startswith("Gold ")
    ),
    "product = false AND level = 'dataset' AND TRUE AND year > 1961": lambda r: (
        r.year in (1975, 1990)
    ),
    "T_INTERSECTS(time, INTERVAL('1975-06-01', '..'))": lambda r: r.year in (1975, 1990),
    "T_BEFORE(DATE('1975-06-01'), time)": lambda r: r.year == 1990,
    "issued <= '1975' AND updated > TIMESTAMP('2001-01-01T00:00:00Z')": lambda r: (
        r.year in (1961, 1975)
    ),
    "S_INTERSECTS(geometry, BBOX(175, 50, -175, 54))": place("intersects", ALEUTIANS),
    "NOT S_INTERSECTS(geometry, BBOX(138, -21, 139.5, -20))": place("disjoint", ISA),
    f"S_DISJOINT(geometry, {TRIANGLE})": place("disjoint", TRIANGLE),
    f"S_INTERSECTS(geometry, {TRIANGLE}) OR FALSE": place("intersects", TRIANGLE),
    "S_WITHIN(POINT(139 -20.6), geometry)": place("covers", shapely.Point(139, -20.6)),
    f"S_OVERLAPS(geometry, {TRIANGLE})": place("overlaps", TRIANGLE),
}


def op(name, *arguments):
    return {"op": name, "args": list(arguments)}


YEAR, GEOMETRY = {"property": "year"}, {"property": "geometry"}
DOCUMENTS = [
    (op("between", YEAR, 1970, 1980), lambda r: r.year == 1975),
    (
        op("not", op("or", op("isNull", YEAR), op("in", YEAR, [1961, 1975]))),
        lambda r: r.year == 1990,
    ),
    (op("like", op("casei", {"property": "title"}), "c_pper%"), lambda r: r.title[0] == "C"),
    (op("s_intersects", GEOMETRY, {"bbox": [138, -21, 139.5, -20]}), place("intersects", ISA)),
    (op("s_intersects", GEOMETRY, TRIANGLE.__geo_interface__), place("intersects", TRIANGLE)),
    (
        op("t_during", {"property": "time"}, {"interval": ["1970", "1980"]}),
        lambda r: r.year == 1975,
    ),
]


def check(public, scattered, parameters, test):
    answer = public.get(ITEMS, query_string=parameters | {"limit": 100}).json
    expected = [entry.catno for entry in scattered if test(entry.record)]
    assert 0 < len(expected) < len(scattered)
    assert sorted(feature["id"] for feature in answer.get("features", ())) == expected, answer


@pytest.mark.parametrize("text", TEXTS)
def test_cql2_text(public, scattered, text):
    check(public, scattered, {"filter": text}, TEXTS[text])


@pytest.mark.parametrize(("document", "test"), DOCUMENTS)
def test_cql2_json(public, scattered, document, test):
    check(public, scattered, {"filter": json.dumps(document), "filter-lang": "cql2-json"}, test)


def test_every_queryable_can_be_asked_about_and_none_is_internal(public, scattered):
    values = {"text": "'x'", "words": "'x'", "integer": "0", "number": "0.5", "boolean": "TRUE"}
    asked = [each for each in QUERYABLES if each.kind != "geometry"]
    text = " OR ".join(f"{each.name} = {values.get(each.kind, '1066-10-14')}" for each in asked)
    assert public.get(ITEMS, query_string={"filter": text}).json["numberMatched"] == 0
    for name in (name for name, field in FIELDS.items() if field.group == "internal"):
        assert public.get(ITEMS, query_string={"filter": f"{name} IS NULL"}).status_code == 400


def test_a_place_in_a_filter_ranks_as_a_bbox_does(public):
    text = "S_INTERSECTS(geometry, BBOX(138,-21,139.5,-20))"
    by_filter = public.get(ITEMS, query_string={"filter": text}).json["features"]
    assert by_filter == public.get(f"{ITEMS}?bbox=138,-21,139.5,-20").json["features"]


BAD = {
    "year =": "ends too soon",
    "year == 3": "at character 7",
    "titel = 'x'": "did you mean title",
    "year = 'recent'": "year is a number",
    "year = 1e999": "year is a number",
    "year = scale": "plain value",
    "year": "no test",
    "geometry = 3": "spatial operators alone",
    "updated > 'yesterday'": "not a date",
    "T_AFTER(title, '1990')": "not a date or a time",
    "soundex(title)": "not supported",
    "S_INTERSECTS(geometry, POLYGON((0 0, 1 1, 1 0)))": "not valid WKT",
    "S_INTERSECTS(geometry, BBOX(0, 5, 1, 4))": "north of north",
    "S_INTERSECTS(geometry, BBOX('a', 5, 1, 4))": "numbers",
    "S_INTERSECTS(title, POINT(1 2))": "compares the geometry",
    "(" * 31 + "TRUE" + ")" * 31: "30 levels",
    "NOT " * 5000 + "TRUE": "5,000 operators",
    f"title = '{'x' * 100_000}'": "limit is 100,000",
    " OR ".join(["S_INTERSECTS(geometry, POINT(1 2))"] * 21): "21 shapes",
    '{"op": "="': "not JSON",
    '{"op": "=", "args": [1]}': "takes 2 arguments",
    '{"op": "in", "args": [{"property": "year"}, 3]}': "no test",
    '{"op": "=", "args": [{"property": "title"}, null]}': "no operation",
    '{"op": "=", "args": [{"property": "title"}, "\\u0000"]}': "NUL",
    '{"op": "s_within", "args": [{"property": "geometry"}, {"type": "Point"}]}': "numbers",
    '{"op": "not", "args": [' * 1000: "30 levels",
}


@pytest.mark.parametrize(("text", "cause"), BAD.items(), ids=[text[:40] for text in BAD])
def test_a_bad_filter_is_refused_with_its_cause(public, text, cause):
    language = "cql2-json" if text.startswith("{") else "cql2-text"
    answer = public.get(ITEMS, query_string={"filter": text, "filter-lang": language})
    assert answer.status_code == 400
    assert cause in answer.json["description"]
