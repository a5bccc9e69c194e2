"""The field's own clients page through a running portal, and get what its search gives."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest
import requests
from owslib.csw import CatalogueServiceWeb
from owslib.fes import BBox, PropertyIsEqualTo, PropertyIsLike, SortBy, SortProperty
from owslib.ogcapi.features import Features
from owslib.ogcapi.records import Records
from owslib.ows import ExceptionReport
from pyogrio import read_dataframe
from sickle import Sickle

from portal.web.api.oai import records as oai_records
from tests.support.protocols import BOXES, ITEMS, number

ISO = "http://www.isotc211.org/2005/gmd"
SEARCHES = [{}, {"bbox": BOXES[0]}, {"bbox": BOXES[1]}, {"bbox": BOXES[0], "q": "gold"}]


@pytest.fixture
def in_portal(catalog, scattered):
    def search(**parameters):
        found = catalog.search(relation="intersects", **parameters).entries
        assert found
        return [entry.catno for entry in found]

    return search


@pytest.mark.parametrize("search", SEARCHES)
def test_owslib_pages_through_records_as_metasearch_does(portal_url, in_portal, search):
    client = Records(f"{portal_url}/api")
    assert client.records() == ["catalog"]
    asked = {name: text.split(",") if name == "bbox" else text for name, text in search.items()}
    found = []
    while page := client.collection_items("catalog", limit=25, offset=len(found), **asked)[
        "features"
    ]:
        found += [feature["id"] for feature in page]
    assert found == in_portal(**search)
    assert client.collection_item("catalog", found[0])["id"] == found[0]


def test_owslib_reads_the_definition_and_the_sheets(portal_url):
    client = Features(f"{portal_url}/api")
    assert client.api()["openapi"] == "3.0.3"
    assert "au-250k" in client.feature_collections()
    assert client.collection_item("au-250k", "SF54-01")["properties"]["name"] == "Mount Isa"
    assert "year" in client.collection_queryables("catalog")["properties"]


@pytest.mark.parametrize("search", SEARCHES)
def test_owslib_pages_through_csw_as_metasearch_does(portal_url, in_portal, search):
    client = CatalogueServiceWeb(f"{portal_url}/csw")
    tests = [PropertyIsLike("csw:AnyText", search["q"])] if "q" in search else []
    if "bbox" in search:
        west, south, east, north = search["bbox"].split(",")
        tests.append(BBox([south, west, north, east], crs="urn:ogc:def:crs:EPSG::4326"))
    found, start = [], 1
    while start:
        constraints = [tests] if len(tests) > 1 else tests
        client.getrecords2(constraints=constraints, maxrecords=25, startposition=start, esn="full")
        found += client.records
        start = client.results["nextrecord"]
    expected = in_portal(**search)
    assert [number(each) for each in found] == (expected if search else sorted(expected))
    assert client.results["matches"] == len(expected)
    client.getrecordbyid([found[0]])
    assert list(client.records) == [found[0]]


def test_owslib_reads_iso_domains_and_exceptions(portal_url, scattered):
    client = CatalogueServiceWeb(f"{portal_url}/csw")
    client.getrecords2(
        [PropertyIsEqualTo("dc:type", "map")],
        sortby=SortBy([SortProperty("dc:identifier", "DESC")]),
        outputschema=ISO,
        typenames="gmd:MD_Metadata",
        maxrecords=100,
    )
    titles = [each.identification[0].title for each in client.records.values()]
    assert titles == [e.record.title for e in reversed(scattered) if e.record.type == "Map"]
    client.getdomain("dc:type", "property")
    assert client.results["values"] == ["Dataset", "Map", "Report"]
    client.getrecordbyid(["1"])
    assert [each["scheme"] for each in client.records.popitem()[1].references] == ["OGC:WMS"]
    with pytest.raises(ExceptionReport, match="no queryable property"):
        client.getrecords2([PropertyIsEqualTo("staff_notes", "Secret")])


@pytest.fixture(scope="module")
def by_gdal():
    """In a process of its own: GDAL holds Python's lock while it waits for this one's server."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield lambda address, **options: pool.submit(read_dataframe, address, **options).result(60)


@pytest.mark.parametrize("bbox", [None, BOXES[0]])
def test_gdal_pages_through_both_protocols(portal_url, in_portal, by_gdal, bbox):
    expected = sorted(in_portal(bbox=bbox or ""))
    box = bbox and tuple(map(float, bbox.split(",")))
    features = by_gdal(f"OAPIF:{portal_url}/api", layer="catalog", bbox=box, PAGE_SIZE="10")
    assert sorted(features["catno"]) == expected
    records = by_gdal(f"CSW:{portal_url}/csw", bbox=box, MAX_RECORDS="25")
    assert sorted(map(number, records["identifier"])) == expected


def test_gdal_filters_by_attribute_and_keeps_the_axes(portal_url, scattered, by_gdal):
    maps = [entry.catno for entry in scattered if entry.record.type == "Map"]
    address = f"OAPIF:{portal_url}/api/collections/catalog"
    assert sorted(by_gdal(address, where="type = 'Map'")["catno"]) == maps
    assert by_gdal(address, where="title = 'Gold'").empty
    records = by_gdal(f"CSW:{portal_url}/csw", where="type = 'Map'")
    assert list(map(number, records["identifier"])) == maps
    sheets = by_gdal(f"OAPIF:{portal_url}/api", layer="au-250k", bbox=(138.2, -20.8, 138.4, -20.2))
    assert list(sheets["name"]) == ["Mount Isa"]
    assert list(sheets.total_bounds) == [138, -21, 139.5, -20]


def test_sickle_harvests_all_and_each_set(portal_url, in_portal, monkeypatch):
    monkeypatch.setattr(oai_records, "PAGE", 25)
    client = Sickle(f"{portal_url}/oai")
    records = list(client.ListRecords(metadataPrefix="oai_dc"))
    assert [number(each.header.identifier) for each in records] == sorted(in_portal())
    specs = {each.setName: each.setSpec for each in client.ListSets()}
    for name, search in {
        "Type: Map": {"type": "Map"},
        "Theme: Économie minière": {"theme": "Économie minière"},
    }.items():
        headers = list(client.ListIdentifiers(metadataPrefix="iso19139", set=specs[name]))
        assert [number(each.identifier) for each in headers] == sorted(in_portal(**search))
        assert all(specs[name] in each.setSpecs for each in headers)
    one = client.GetRecord(identifier=records[0].header.identifier, metadataPrefix="oai_dc")
    assert one.metadata == records[0].metadata
    assert client.Identify().deletedRecord == "persistent"
    assert [each.metadataPrefix for each in client.ListMetadataFormats()] == ["oai_dc", "iso19139"]


def test_next_links_lead_through_every_order(portal_url, scattered):
    for order in ("id", "-id", "-updated,title", "year"):
        found, address = [], f"{portal_url}{ITEMS}?limit=31&sortby={order}"
        while address:
            page = requests.get(address).json()
            assert page["numberMatched"] == len(scattered)
            found += [feature["id"] for feature in page["features"]]
            address = next((each["href"] for each in page["links"] if each["rel"] == "next"), "")
        assert sorted(found) == [entry.catno for entry in scattered]
