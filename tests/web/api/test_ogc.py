"""OGC API Records and Features."""

from collections import Counter

import jsonschema
import pytest
from openapi_spec_validator import validate

from portal.web.api.ogc import openapi_params, params
from tests.support.protocols import ITEMS


def ids(public, parameters):
    return [each["id"] for each in public.get(f"{ITEMS}?limit=100&{parameters}").json["features"]]


def test_every_link_leads_to_what_it_promises(public):
    documents = [
        public.get(path).json for path in ("/api", "/api/collections/ak-qmq", f"{ITEMS}/2")
    ]
    documents += [public.get("/api/collections").json["collections"][0]]
    documents += public.get("/api/collections/au-1m/items?limit=1").json["features"]
    for link in (link for document in documents for link in document["links"]):
        answer = public.get(link["href"])
        assert (answer.status_code, answer.mimetype) == (200, link["type"].partition(";")[0]), link


def test_the_definition_is_valid_and_answers_follow_it(public):
    definition = public.get("/api/openapi").json
    validate(definition)
    assert {*openapi_params.STANDARD, *openapi_params.PORTAL} == params.NAMES | {"f"}
    values = {"collectionId": "catalog", "seriesId": "au-250k", "sheetId": "SF54-01", "recordId": 1}
    values["kind"] = "rectangles"
    feature = definition["components"]["schemas"]["feature"]["properties"]
    feature["geometry"] = {"type": ["object", "null"]}  # JSON Schema's way to say `nullable`
    for path, item in definition["paths"].items():
        if "get" not in item or "security" in item["get"]:
            continue  # These need a token: see `test_writing.py`.
        answer = public.get(f"/api{path.format(**values)}")
        content = item["get"]["responses"]["200"]["content"][answer.content_type]
        jsonschema.validate(
            answer.json, content["schema"] | {"components": definition["components"]}
        )
        assert answer.headers["Access-Control-Allow-Origin"] == "*"
        assert public.get(f"/api{path.format(**values)}?colour=red").status_code == 400
    queryables = public.get("/api/collections/catalog/queryables").json
    jsonschema.Draft202012Validator.check_schema(queryables)


def test_a_browser_is_led_to_the_page_about_the_api(public):
    page = public.get(
        "/api",
        headers={"Accept": "text/html,application/signed-exchange;v=b3,*/*;q=0.8"},
        follow_redirects=True,
    )
    assert "Search the catalogue" in page.text


@pytest.mark.parametrize(
    ("parameters", "test"),
    [
        ("type=map,Report", lambda e: e.record.type != "Dataset"),
        ("ids=1,2,3,other", lambda e: e.catno < 3),
        ("q=copper,goldfields", lambda e: not e.record.title.startswith("Gold ")),
        ("datetime=1975-03-04T05:06:07%2B10:00", lambda e: e.record.year == 1975),
        ("datetime=../1975-01-01", lambda e: e.record.year in (1961, 1975)),
        ("datetime=1976-01-01/&status=published", lambda e: e.record.year == 1990),
        ("status=draft", lambda e: False),
        ("externalIds=10.1000/x", lambda e: False),
    ],
)
def test_the_standard_parameters(public, scattered, parameters, test):
    assert sorted(ids(public, parameters)) == [entry.catno for entry in scattered if test(entry)]


def test_a_bbox_may_have_heights(public):
    assert (
        ids(public, "bbox=138,-21,0,139.5,-20,100") == ids(public, "bbox=138,-21,139.5,-20") != []
    )


def test_sorting_by_several_keys_puts_missing_values_last(public, scattered):
    order = sorted(
        scattered, key=lambda e: (e.record.year or 9999, -(e.record.scale or 0), e.catno)
    )
    assert ids(public, "sortby=+year,-scale") == [entry.catno for entry in order]


def test_facets_count_all_matches(public, scattered):
    facets = public.get(f"{ITEMS}?limit=1&facets=type,theme,decade,author").json["facets"]
    assert list(facets) == ["type", "theme", "decade", "author"]
    counts = {each["value"]: each["count"] for each in facets["type"]["buckets"]}
    assert counts == Counter(entry.record.type for entry in scattered)


def test_sheets_are_found_across_180(public):
    sheets = public.get("/api/collections/ak-qmq/items?bbox=179,51,-179,52").json["features"]
    assert {"Rat Islands", "Gareloi Island"} <= {each["properties"]["name"] for each in sheets}


@pytest.mark.parametrize(
    "parameters",
    [
        *("bbx=1,2,3,4", "bbox=1,2,3", "limit=-1", "datetime=1999/1990", "datetime=soon"),
        *("sortby=colour", "facets=colour", "after=3", "filter-lang=sql", "f=pdf", "crs=EPSG:3857"),
    ],
)
def test_a_bad_parameter_is_named(public, parameters):
    answer = public.get(f"{ITEMS}?{parameters}")
    assert answer.status_code == 400
    assert parameters.partition("=")[0] in answer.json["description"]


def test_what_is_not_public_is_not_found(public):
    for path in ("catalog/items/3", "catalog/items/13", "catalog/items/x", "moon", "au-1m/items/x"):
        assert public.get(f"/api/collections/{path}").json["code"] == "NotFound"


def test_f_html_leads_to_the_portals_page(public):
    for path, page in {
        "/api?": "/api/docs",
        f"{ITEMS}/2?": "/entries/2",
        f"{ITEMS}?bbox=1,2,3,4&limit=5&": "/search?bbox=1%2C2%2C3%2C4&relation=intersects",
        "/api/collections/au-250k/items/SF54-01?": "/sheets/au-250k/SF54-01",
    }.items():
        assert public.get(f"{path}f=html").location == page
    assert "datetime" in public.get(f"{ITEMS}?datetime=1975&f=html").json["description"]


def test_an_address_may_end_in_a_slash(public, scattered):
    assert public.get(f"{ITEMS}/?f=application/geo+json").json["numberMatched"] == len(scattered)
    for path in ("/api/collections/", "/api/collections/catalog/", "/csw/", "/oai/?verb=Identify"):
        answer = public.get(path)
        assert (answer.status_code, answer.access_control_allow_origin) == (200, "*")


def test_a_box_past_the_poles_is_cut_off_there(public):
    assert ids(public, "bbox=-180,-120.5,180,95") == ids(public, "bbox=-180,-90,180,90") != []
    assert public.get("/api/collections/ak-qmq/items?bbox=-170,50,-160,99").json["features"]
    for box in ("0,91,1,95", "0,-inf,1,nan"):
        assert public.get(f"{ITEMS}?bbox={box}").status_code == 400


def test_the_catalogue_comes_in_its_own_media_type_on_request(public):
    for media_type in ("application/ogc-catalog+json", "application/json"):
        answer = public.get("/api/collections/catalog", headers={"Accept": media_type})
        assert (answer.content_type, "Accept" in answer.vary) == (media_type, True)
