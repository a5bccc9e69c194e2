"""Published records, against what their files say when read with other means."""

import gzip
import json
import re
import zipfile

import pytest
import shapely
from lxml import etree

from portal.formats.files import read_files
from portal.formats.reading import ParsedRecord, ReadOptions
from spatial.rectangle import Rectangle
from tests.support.records import readings_in

LEVELS = {"Public": "open", "Restricted": "restricted"}


def tidy(text):
    return " ".join(text.split())


def by_name(path):
    found = read_files([path], ReadOptions(grids=None))
    return {source.name.rpartition("/")[2]: each for source, each in found}


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {n.rpartition("/")[2]: archive.read(n) for n in archive.namelist() if n[-1] != "/"}


def envelope(text):
    west, east, north, south = map(float, text.removeprefix("ENVELOPE(")[:-1].split(","))
    return Rectangle(west, south, east, north)


def summary(reading):
    record = reading.record
    boxes = [str(part.rectangle) for part in record.footprint.parts]
    return record.year, [author.name for author in record.authors], boxes


@pytest.fixture(scope="module")
def metadata(shared):
    return shared / "records/metadata"


@pytest.mark.parametrize("name", ["ga-gravity-surveys", "ga-topographic-maps", "usgs-alaska-maps"])
def test_the_surveys_catalogues(shared, name):
    path = shared / f"records/catalogue/{name}.geojsonl.gz"
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    for line, reading in zip(lines, readings_in(path), strict=True):
        feature, record = json.loads(line), reading.record
        said = feature["properties"]
        assert (reading.original, reading.key, reading.local) == (line, feature["id"], False)
        assert (record.title, record.type) == (tidy(said["title"]), said["type"])
        assert record.year == (feature["time"] and int(feature["time"]["date"][:4]))
        assert [a.name for a in record.authors] == [c["organization"] for c in said["contacts"]]
        assert record.themes == tuple(said["keywords"])
        assert [(link.url, link.kind) for link in record.links] == [
            (link["href"], "download") for link in feature["links"]
        ]
        assert (
            record.footprint.geometry.bounds == shapely.geometry.shape(feature["geometry"]).bounds
        )
        assert record.scale == 250_000 or "1:250" not in record.title


def test_the_library_catalogue(shared):
    path = shared / "records/catalogue/stanford-aardvark.jsonl.gz"
    count, years, placeless = 0, {}, 0
    for _, reading in read_files([path], ReadOptions(grids=None)):
        count += 1
        said, record = json.loads(reading.original), reading.record
        assert reading.key == said["id"]
        assert not said["dct_title_s"].isascii() or record.title == tidy(said["dct_title_s"])
        creators, authors = said.get("dct_creator_sm", []), [a.name for a in record.authors]
        assert len(set(authors)) == len(authors) <= len(creators)
        # Only a heading that starts like another one may have been taken for it.
        assert len(authors) >= len({tidy(each).lstrip("[")[:4].lower() for each in creators})
        assert record.access_level == LEVELS[said["dct_accessRights_s"]]
        members_of = [each.identifier for each in record.relations if each.kind == "member of"]
        assert members_of == said.get("pcdm_memberOf_sm", [])
        layers = [each.layer for each in record.links if each.protocol == "wms"]
        assert layers == [said.get("gbl_wxsIdentifier_s")] * ("ogc/wms" in said["dct_references_s"])
        years[said.get("dct_issued_s")] = record.year
        if record.footprint:
            assert record.footprint.rectangle == envelope(said["dcat_bbox"])
        else:
            placeless += 1
            assert reading.warnings == ["the extent was left out: all of its numbers are 0"]
    assert (count, placeless) == (18_218, 4)
    for issued, year in years.items():
        assert issued is None or str(year)[:2] in issued
        assert not re.fullmatch(r"\D*\d{4}\D*", issued or "") or str(year) in issued


def test_fgdc_records(metadata):
    found, files = by_name(metadata / "harvard-fgdc.zip"), members(metadata / "harvard-fgdc.zip")
    assert len(found) == len(files) == 276
    for name, data in files.items():
        about, record = etree.fromstring(data).find("idinfo"), found[name].record
        year = re.search(r"\d{4}", about.findtext("citation/citeinfo/pubdate"))
        assert record.title == tidy(about.findtext("citation/citeinfo/title"))
        assert record.year == (year and int(year[0]))
        assert (found[name].key, found[name].local) == (name, True)
        assert record.authors[0].name[:4] in about.findtext("citation/citeinfo/origin")
        edges = [about.findtext(f".//{edge}bc") for edge in ("west", "south", "east", "north")]
        assert record.footprint.rectangle.bounds == pytest.approx(tuple(map(float, edges)))
    record = found["G3743_R6_1857_C4_SH4.xml"].record
    assert (record.type, record.scale, record.themes) == ("Map", 15_840, ("Imagery",))
    assert [(a.name, a.corporate) for a in record.authors[1:3]] == [
        ("Chace, J.", False),
        ("Swasey & Rowell", True),
    ]


def test_iso_19139_records(metadata):
    found, files = by_name(metadata / "uwm-iso19139.zip"), members(metadata / "uwm-iso19139.zip")
    assert len(found) == len(files) == 126
    for name, data in files.items():
        about, record = etree.fromstring(data).find("{*}identificationInfo"), found[name].record
        assert record.title == tidy(about.findtext(".//{*}title/*"))
        years = {int(day.text[:4]) for day in about.iterfind("*/{*}citation//{*}Date") if day.text}
        assert record.year in (years or {None})
        boxes = {
            Rectangle(*(float(box[-4:][index][0].text) for index in (0, 2, 1, 3)))
            for box in about.iter("{*}EX_GeographicBoundingBox")
        }
        assert {part.shape for part in record.footprint.parts} == boxes
    assert summary(found["gmgs348gf8t_ISO.xml"])[::2] == (
        2012,
        ["-88.077167,42.919564,-87.859488,43.194853"],
    )
    assert summary(found["gmgs31zcrwp_ISO.xml"]) == (2023, ["East View Geospatial"], [])


def test_an_iso_19115_3_record_with_two_boxes(metadata):
    (reading,) = readings_in(metadata / "ga-iso19115-3.xml")
    assert reading.record.title == "L208 Southeast Lachlan Seismic Survey 2018"
    assert summary(reading) == (
        2018,
        ["Fomin, T.", "Costello, R."],
        ["146,-37.5,150.5,-36", "112,-44,154,-9"],
    )
    assert "Digital Elevation Model" in reading.warnings[0]


def test_mixed_iso_and_dublin_core(metadata):
    found = by_name(metadata / "pycsw-iso-and-dublin-core.zip")
    rejected = [each for each in found.values() if not isinstance(each, ParsedRecord)]
    assert len(found) == 34
    assert [(r.reason, "title>" in r.original) for r in rejected] == [
        ("it has no title", False)
    ] * 3
    latitude_first = found["Record_9a669547-b69b-469f-a11f-2d875366bbdc.xml"]
    assert latitude_first.record.title == "Ñunç elementum"
    assert summary(latitude_first) == (2005, [], ["-6.171,44.792,-2.228,51.126"])
    assert summary(found["auscope-3d-model.xml"]) == (
        2010,
        ["SKLADZIEN, P. B.", "Jorand, C.", "Krassay, A.", "Hall, L."],
        ["143,-39.4,144,-38.4"],
    )
    assert found["metawal.wallonie.be-srv.xml"].record.type == "Service"


def test_geoblacklight_1_records_even_those_saved_as_strings(metadata):
    path = metadata / "harvard-geoblacklight-1.zip"
    found = by_name(path)
    assert len(found) == 165
    for name, data in members(path).items():
        said, record = json.loads(data), found[name].record
        said = json.loads(said) if isinstance(said, str) else said
        assert found[name].key == said["layer_slug_s"]
        assert not record.title.isascii() or record.title == tidy(said["dc_title_s"])
        assert record.authors[0].name[:4] in said["dc_creator_sm"][0]
        assert record.footprint.rectangle == envelope(said["solr_geom"])
        year = re.search(r"\d{4}", said.get("dct_issued_s") or "")
        assert not year or record.year == int(year[0])


def test_aardvark_fixtures(metadata):
    found = by_name(metadata / "geoblacklight-fixtures.zip")
    assert [type(each) for each in found.values()] == [ParsedRecord] * 57
    assert not found["no_spatial.json"].record.footprint
    # Despite its name, this file has its west edge west of its east one.
    assert summary(found["bbox-spans-180.json"])[2] == ["-124.7333333,-53.23333333,68,62.45"]
    assert len(found["complex-geom.json"].record.footprint.geometry.geoms) == 5
    asia = found["iiif-eastern-hemisphere.json"].record.footprint
    assert asia.rectangle == Rectangle(25, -12.93, -168.35, 81.66)
    links = found["multiple-downloads.json"].record.links
    assert sum(link.kind == "download" for link in links) > 1
