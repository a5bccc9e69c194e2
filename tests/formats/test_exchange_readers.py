"""MARC, MODS, DataCite, STAC, DCAT, CKAN and ArcGIS files, against what their sources say."""

import datetime as dt
import json

import pymarc
import pytest

from portal.formats import registry
from portal.formats.coordinate_statements import parse_statement, parse_values
from portal.formats.originals import read_again
from portal.formats.reading import ParsedRecord, ReadOptions, Reject
from portal.formats.source import Source
from tests.support.records import found_in, readings_in

BY = "http://creativecommons.org/licenses/by/"
# A file and a record's place in it, its bounds, and some of its fields.
# fmt: off
SAID = [
    ("marc/gpo-washingtonstate-maps.mrc", 0, (-126.75, 47.75, -124.75, 48.75),
     {"scale": 250000, "year": 1981, "volpart": "81-895", "publisher": "Geological Survey (U.S.)"}),
    ("marc/gpo-federatedstatesofmicronesia-maps.mrc", 5, (137.95, 9.2667, 138.3133, 9.7717),
     {"scale": 75000, "edition": "5th ed., Mar. 9, 1996 (Correct through NM 10/96)"}),
    # 034 has the wrong hemisphere, a digit too many, and the wrong degree.
    ("marc/gpo-guam-maps.mrc", 2, (144.0022, 12.25, 146.3333, 15.5833), {}),
    ("marc/gpo-vermont-maps.mrc", 12, (-71.75, 44.5, -71.625, 44.625), {}),
    ("marc/gpo-vermont-maps.mrc", 18, (-72.375, 43.5, -72.25, 43.625), {}),
    # 255 has a wrong degree, twice. Then both have west and east exchanged.
    ("marc/gpo-vermont-maps.mrc", 25, (-77.625, 35.125, -77.5, 35.25), {}),
    ("marc/gpo-newhampshire-maps.mrc", 8, (-71.5, 43.875, -71.375, 44), {}),
    ("marc/gpo-northernmarianaislands-maps.mrc", 24, (144.92, 15.9733, 146.0228, 20.5806), {}),
    ("marc/mit-geospatial_missing_034.xml", 0, (50.55, 26.0275, 50.55, 26.0275),
     {"title": "Bahrain", "date": "[1979?]", "source": "Fairey/Falcon map series"}),
    ("mods/stanford-cz128vq0535.xml", 0, (29.5727, -1.4788, 35.0003, 4.2341),
     {"type": "Dataset", "available_format": "Shapefile", "places": ("Uganda",)}),
    ("mods/stanford-cg767mn6478.xml", 0, (120, -59, -30, 76), {"year": 1795}),
    ("mods/stanford-bb013fz9675.xml", 0, None, {"scale": 250000, "volpart": "4042"}),
    ("datacite/datacite-example-geolocation.xml", 0, (-52, 69, -52, 69),
     {"doi": "10.5072/geoPointExample", "licence": f"{BY}3.0/deed", "places": ("Disko Bay",)}),
    ("datacite/datacite_software_version.json", 0, None,
     {"access_level": "open", "date": "2019-03-20", "identifiers": ()}),
    ("stac/core-item.json", 0, (172.9117, 1.3439, 172.9547, 1.369),
     {"title": "Core Item", "year": 2020, "period_end": dt.date(2020, 12, 11)}),
    ("stac/sentinel-2-collection.json", 0, (-180, -56, 180, 83),
     {"type": "Collection", "period_start": dt.date(2015, 6, 23), "period_end": None}),
    ("dcat/dataset.rdf", 0, (11.9936, 54.0486, 12.3045, 54.2466),
     {"date": "2012-05-10", "period_start": dt.date(1905, 3, 1), "access_level": "open"}),
    ("dcat/dataset_gob_es.ttl", 0, None,
     {"publisher": "Ayuntamiento de Madrid", "update_frequency": ""}),
    ("dcat/dataset_multilingual.ttl", 0, None, {"title": "Test DCAT dataset"}),
    ("dcat/catalog_with_at_graph.jsonld", 0, None, {"contact": "Jane Doe"}),
    ("dcat/geospatial.data.json", 0, (-179.2311, -14.6018, 179.8597, 71.4411), {"year": 2013}),
    ("ckan/terria-search-result.json", 0, (138.5685, -37.6821, 152.4885, -24.586),
     {"publisher": "Murray-Darling Basin Authority", "licence": f"{BY}4.0"}),
    ("ckan/full_ckan_dataset_legacy.json", 0, (25, -22, 33, -15),
     {"year": 1982, "period_end": dt.date(1986, 12, 31), "reference_system": "EPSG:32636"}),
    ("esri/sanluisobispo1996.shp.xml", 0, (-121.3469, 34.8909, -119.4656, 35.803),
     {"access_level": "open", "reference_system": "EPSG:3309"}),
    ("esri/MCE_FI2G_2014.tif.xml", 0, (16.1179, 59.2022, 32.2368, 70.6126),
     {"access_level": "restricted"}),
]
# fmt: on


@pytest.mark.parametrize(
    ("file", "at", "bounds", "fields"), SAID, ids=[f"{s[0]}-{s[1]}" for s in SAID]
)
def test_a_real_record_says_what_its_source_does(shared, file, at, bounds, fields):
    record = readings_in(shared / "records/formats" / file)[at].record
    box = record.footprint.rectangle
    assert (box and box.bounds) == (bounds and pytest.approx(bounds, abs=1e-3))
    assert {name: getattr(record, name) for name in fields} == fields


@pytest.mark.parametrize(
    ("folder", "count"),
    [("marc", 229), ("mods", 10), ("datacite", 15), ("stac", 22), ("dcat", 22), ("ckan", 12)],
)
def test_each_real_record_is_one_entry_and_its_original_reads_the_same(shared, folder, count):
    total = 0
    for path in (shared / "records/formats" / folder).iterdir():
        found, format = readings_in(path), registry.detect(Source.of(path)).name
        total += len(found)
        for named in (format, ""):
            again = read_again(found[-1].original, ReadOptions(grids=None), named)
            assert (again.record, again.key) == (found[-1].record, found[-1].key), path.name
    assert total == count


def test_stac_keeps_its_links_and_dcat_makes_links_of_distributions(shared):
    (item,) = readings_in(shared / "records/formats/stac/simple-item.json")
    assert [(e.kind, e.protocol) for e in item.record.links] == [
        ("download", "cog"),
        ("thumbnail", ""),
    ]
    assert (item.key, item.record.relations[0].kind) == (
        "simple-collection/20201211_223832_CS2",
        "member of",
    )
    (dataset,) = readings_in(shared / "records/formats/dcat/dataset_gov_de.rdf")
    assert {"wms", "wfs", "geojson"} <= {each.protocol for each in dataset.record.links}


@pytest.mark.parametrize(
    "said",
    [
        "(W 72⁰15ʹ00ʺ--W 71⁰00ʹ/N 43⁰07ʹ30ʺ--S 1⁰).",
        "W 72°15'-W 71°/N 43°07'30\"-S 1°",
        "(w72°15′ – w71° / n43°07′30″ – s1°)",
        "(W 72°15ʹ--71°00ʹ/N 43°07ʹ30ʹ--S 1°). 3.25cm.:100mi.",
        "(72°15'W--71°W/43°07'30\"N--1°S)",
        "(N 43°07ʹ30ʺ--S 1°/W 72°15ʹ--W 71°)",
        "(W 72.25°--W 71°--N 43,125°--S 1°)",
        "(West 72 15 00--West 71/North 43 07 30--South 1)",
        "(W 27°15ʹ [i.e. W 72°15ʹ]--W 71°/N 43°07.5ʹ--S 1°)",
        "(-72.25---71/+43.125---1)",
        "W0721500 W0710000 N0430730 S0010000",
    ],
)
def test_the_spellings_of_255(said):
    assert parse_statement(said) == (-72.25, -1, -71, 43.125)


@pytest.mark.parametrize(
    "north",
    [
        "N0430730",
        "n430730",
        "N043.125000",
        "+043.125",
        "43.125",
        "N04307.5000",
        "04307.5",
        "N0430730.000",
    ],
)
def test_the_spellings_of_034(north):
    assert parse_values(["W0721500", "-071.0", north, "S0010000"]) == (-72.25, -1, -71, 43.125)


@pytest.mark.parametrize(
    "said", ["(E 1°--E 2°/N 13°--N 12°80ʹ)", "(E 1°--E 2°/N 13°)", "(RA 16 hr./Decl. -16°)", "none"]
)
def test_what_is_no_extent_is_refused(said):
    with pytest.raises(ValueError, match=r"coordinate|range"):
        parse_statement(said)


def test_binary_marc_in_marc_8_and_with_a_damaged_record(tmp_path):
    def data(title):
        record = pymarc.Record(to_unicode=False, leader="00000nem  2200000   4500")
        record.add_field(pymarc.RawField("245", ("1", "0"), [pymarc.Subfield("a", title)]))
        return record.as_marc()

    path = tmp_path / "maps.dat"
    path.write_bytes(
        b"\r\n".join([data(b"Qu\xe2ebec."), data(b"Lost")[9:], data("Köln /".encode())])
    )
    first, damaged, last = found_in(path)
    assert (first.record.title, type(damaged), last.record.title) == ("Québec", Reject, "Köln")
    assert first.key != last.key


def test_no_reader_fetches_a_context_or_opens_another_file(remote, tmp_path):
    server = remote(lambda request: request.reply("{}"))
    (secret := tmp_path / "secret.txt").write_text("Hidden")
    dataset = {
        "@context": [server.url, {"@import": secret.as_uri()}],
        "@type": "dcat:Dataset",
        "title": "A",
    }
    item = {"stac_version": "1.0.0", "type": "Catalog", "id": "A", "stac_extensions": [server.url]}
    item["links"] = [{"rel": "child", "href": each} for each in (server.url, "secret.txt")]
    rdf = (
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
        'xmlns:dcat="http://www.w3.org/ns/dcat#" xmlns:dct="http://purl.org/dc/terms/">'
        "<dcat:Dataset><dct:title>{}</dct:title></dcat:Dataset></rdf:RDF>"
    )
    files = {
        "a.jsonld": json.dumps(dataset),
        "b.json": json.dumps(item),
        "c.rdf": f'<!DOCTYPE rdf:RDF SYSTEM "{server.url}">{rdf.format("A")}',
        "d.rdf": f'<!DOCTYPE rdf:RDF [<!ENTITY x SYSTEM "{secret.as_uri()}">]>{rdf.format("&x;")}',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    *read, refused = found_in(*(tmp_path / name for name in files))
    assert [isinstance(each, ParsedRecord) and each.record.title for each in read] == ["A"] * 3
    assert ("entities" in refused.reason, server.requests) == (True, [])
