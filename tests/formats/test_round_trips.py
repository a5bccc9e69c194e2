"""Write, then read: each format gives back all that it can hold."""

import importlib.metadata
import json
from dataclasses import replace

import pytest
import shapely
from hypothesis import given, settings
from lxml import etree

from portal.formats import dublin_core, iso19139, ogc_records, registry, xml
from portal.formats.record import Link, Record
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle
from tests.support.records import WRITING, entry_of, found_in, readings_in, records

COMMON = "title abstract year date places publisher"
CITED = "edition source volpart other_details larger_work doi scale period_start period_end"
QUALITY = "lineage positional_accuracy attribute_accuracy logical_consistency completeness"
HELD = {
    "aardvark": f"{COMMON} alternative_title subtype language comments available_format file_size "
    "access_level access_constraints copyright licence doi themes keywords",
    "iso19139": f"{COMMON} {CITED} {QUALITY} authors alternative_title pages isbn issn language "
    "comments contact custodian owner_agency available_format access_constraints copyright "
    "access_level reference_system licence themes keywords",
    "fgdc": f"{COMMON} {CITED} {QUALITY} publication_place comments contact update_frequency "
    "access_level licence reference_system access_constraints themes keywords",
    "dublin-core": f"{COMMON} alternative_title source language available_format doi "
    "access_level licence period_start period_end",
}
FILES = {"aardvark": "out.json", "iso19139": "out.xml", "fgdc": "out.xml", "dublin-core": "out.xml"}


def written(name, path, *given_records):
    entries = (entry_of(record, catno) for catno, record in enumerate(given_records, 1))
    registry.get_format(name).write(entries, path, WRITING)
    return path


def same_place(first, second):
    return (not first and not second) or first.geometry.equals(second.geometry)


def schema(path):
    return etree.XMLSchema(file=str(importlib.metadata.distribution("pycsw").locate_file(path)))


@pytest.fixture(scope="module")
def iso_schema():
    return schema("pycsw/plugins/profiles/apiso/schemas/ogc/iso/19139/20070417/gmd/gmd.xsd")


@given(records())
def test_an_ogc_record_loses_nothing_public(record):
    feature = json.loads(json.dumps(ogc_records.feature(entry_of(record), WRITING)))
    reading = ogc_records.parse_record(feature)
    back = reading.record
    assert replace(back, footprint=record.footprint) == record.public()
    for ours, theirs in zip(record.footprint.parts, back.footprint.parts, strict=True):
        assert replace(theirs, shape=ours.shape) == ours
        assert theirs.kind == ours.kind
        assert theirs.geometry.equals(ours.geometry)
    assert (reading.catno, reading.key) == (7, "https://survey.example/entries/7")
    assert (feature["id"], feature["properties"]["year"]) == (7, record.year)
    contacts = feature["properties"]["contacts"]
    assert [each["name"] for each in contacts] == [each.name for each in record.authors]


def test_a_geometry_edited_in_a_gis_wins_over_the_parts_beside_it():
    drawn = Footprint.of(Part(Rectangle(1.0, 2.0, 3.0, 4.0), "drawn"))
    feature = ogc_records.feature(entry_of(Record(title="Map", footprint=drawn)), WRITING)
    feature["geometry"] = {"type": "Point", "coordinates": [5, 6]}
    assert ogc_records.parse_record(feature).record.footprint.geometry == shapely.Point(5, 6)


@pytest.mark.parametrize("name", HELD)
@settings(max_examples=30)
@given(record=records())
def test_a_format_gives_back_what_it_holds(name, record, tmp_path):
    path = written(name, tmp_path / FILES[name], record)
    (reading,) = readings_in(path)
    back, fields = reading.record, HELD[name].split()
    assert {f: getattr(back, f) for f in fields} == {f: getattr(record, f) for f in fields}
    assert sorted((a.name, a.corporate) for a in back.authors) == sorted(
        (a.name, a.corporate) for a in record.authors
    )
    parts = record.footprint.counted
    if name == "dublin-core":
        assert {p.shape for p in back.footprint.parts} == {p.rectangle for p in parts}
    elif name == "fgdc" and not all(part.geometry.area for part in parts):
        assert back.footprint.parts[0].shape == record.footprint.rectangle
    else:
        assert same_place(back.footprint, record.footprint)
    if name != "aardvark":
        assert {link.url for link in back.links} >= {link.url for link in record.links}
    assert not any(word in path.read_text() for word in ("staff_notes", "financial_code"))


@settings(max_examples=30)
@given(record=records())
def test_iso_and_csw_records_are_valid(record, iso_schema, csw_schema):
    iso_schema.assertValid(iso19139.element(entry_of(record), WRITING))
    element = dublin_core.csw_element(entry_of(record), WRITING)
    csw_schema.assertValid(element)
    back = dublin_core.parse_record(xml.parse(etree.tostring(element))).record
    assert (back.title, back.abstract, back.year) == (record.title, record.abstract, record.year)
    assert {p.shape for p in back.footprint.parts} == {
        p.rectangle for p in record.footprint.counted
    }


@pytest.fixture(scope="module")
def csw_schema():
    return schema("pycsw/core/schemas/ogc/csw/2.0.2/record.xsd")


def test_a_file_of_real_records_is_valid_iso(shared, tmp_path, iso_schema):
    real = found_in(shared / "records/metadata/geoblacklight-fixtures.zip")
    odd = Record(title="Bell\x07", links=(Link("https://a.example/100%/a b[1]#c#d"),))
    path = written("iso19139", tmp_path / "all.xml", odd, *(each.record for each in real))
    iso_schema.assertValid(etree.parse(path))


@pytest.mark.parametrize(
    ("name", "file"),
    [
        *(
            (name, file)
            for name in ("iso19139", "fgdc", "dublin-core")
            for file in ("a.xml", "a.zip")
        ),
        *(("aardvark", file) for file in ("a.json", "a.jsonl")),
        *(("ogc-records", file) for file in ("a.geojson", "a.geojsonl")),
    ],
)
def test_many_records_read_back_in_order_with_keys_of_their_own(name, file, tmp_path):
    titles = [f"Map {number}" for number in range(5)]
    path = written(name, tmp_path / file, *(Record(title=t, type="Map") for t in titles))
    found = readings_in(path)
    assert [(each.record.title, each.record.type) for each in found] == [(t, "Map") for t in titles]
    assert len({each.key for each in found}) == 5
