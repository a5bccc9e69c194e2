"""STAC, DataCite, MARCXML, ISO 19115-3 and data.json, written, checked by others and read back."""

import json
from dataclasses import replace

import pymarc
import pystac.validation
import pytest
from datacite import schema45
from hypothesis import Phase, given, settings
from lxml import etree
from owslib import iso3

from portal.formats import datacite, iso19115_3, registry, stac
from portal.formats.datacite import in_xml
from portal.formats.record import Author, Identifier, Link, Record, SourceRelation
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle
from tests.support.records import WRITING, entry_of, readings_in, records

# The validators are too slow to shrink an example with.
FEW = settings(max_examples=15, phases=[Phase.generate])
ADAK = Record(
    title="Geologic map of Adak & Attu",
    abstract="Volcanic rocks.\n\nMapped on foot.",
    type="Map",
    year=1971,
    date="1971-06-30",
    scale=250000,
    edition="2nd ed.",
    source="Miscellaneous Investigations",
    volpart="I-685",
    publisher="Geological Survey",
    doi="10.3133/i685",
    access_level="restricted",
    licence="https://creativecommons.org/licenses/by/4.0/",
    keywords=("andesite", "Pleistocene"),
    places=("Aleutian Islands",),
    authors=(
        Author("Coats, R.R."),
        Author("Mount Lyell", corporate=True),
        Author("Ōta, K.", "editor"),
    ),
    identifiers=(Identifier("I-685", "Report number"),),
    relations=(SourceRelation("replaces", "https://a.example/old"),),
    links=(Link("https://a.example/i685.pdf", "Plate 1", "download", "application/pdf"),),
    footprint=Footprint.of(Part(Rectangle(172.5, 51.25, -176.125, 53.0))),
)
COMMON = "title abstract year date publisher doi access_level licence keywords"
WHOLE = f"{COMMON} type scale edition source volpart places authors relations"
HELD = {
    "stac": WHOLE,
    "datacite": WHOLE,
    "datacite-xml": WHOLE,
    "marcxml": WHOLE,
    "iso19115-3": WHOLE,
    "data-json": COMMON.replace(" doi", ""),
}


def written(name, folder, *given_records):
    format = registry.get_format(name)
    path = folder / f"out{format.suffixes[0]}"
    format.write((entry_of(r, n) for n, r in enumerate(given_records, 1)), path, WRITING)
    return path


@pytest.mark.parametrize("name", HELD)
def test_a_format_gives_back_what_it_holds(name, tmp_path):
    first, second = readings_in(written(name, tmp_path, ADAK, Record(title="Bare\x07")))
    back, fields = first.record, HELD[name].split()
    assert {f: getattr(back, f) for f in fields} == {f: getattr(ADAK, f) for f in fields}
    assert back.footprint.rectangle == ADAK.footprint.rectangle
    assert name == "data-json" or ADAK.identifiers[0] in back.identifiers
    assert "datacite" in name or (ADAK.links[0].url, "download") in {
        (e.url, e.kind) for e in back.links
    }
    assert (second.record.title, bool(second.record.footprint)) == ("Bare", False)
    assert first.key != second.key


@pytest.mark.parametrize("name", HELD)
@FEW
@given(record=records())
def test_any_record_is_written_and_read_back(name, record, tmp_path):
    path = written(name, tmp_path, record)
    (reading,) = readings_in(path)
    assert (reading.record.title, bool(reading.record.footprint)) == (
        record.title,
        bool(record.footprint),
    )
    assert not any(word in path.read_text() for word in ("staff_notes", "financial_code"))


@FEW
@given(records())
def test_a_stac_item_is_valid(record):
    item = json.loads(json.dumps(stac.item(entry_of(record), WRITING)))
    # The core schemas are in the package; an extension's might be fetched.
    pystac.validation.validate_dict(item, extensions=[])


@FEW
@given(records())
def test_datacite_json_is_valid(record):
    said = datacite.attributes(entry_of(record), WRITING, doi="10.5072/abc")
    schema45.validator.validate(json.loads(json.dumps(said)))


def test_datacite_xml_is_what_datacites_client_makes_of_the_json():
    def facts(root):
        return {
            (
                root.getroottree().getelementpath(e).split("[")[0],
                (e.text or "").strip(),
                *sorted(e.items()),
            )
            for e in root.iterdescendants()
        }

    theirs = facts(
        etree.fromstring(schema45.tostring(datacite.attributes(entry_of(ADAK), WRITING)).encode())
    )
    (extra,) = (ours := facts(in_xml.element(entry_of(ADAK), WRITING))) - theirs
    assert (theirs - ours, extra[1]) == (set(), "https://survey.example/entries/7")


def test_pymarc_reads_the_marcxml(tmp_path):
    found, _ = pymarc.parse_xml_to_array(str(written("marcxml", tmp_path, ADAK, ADAK)), strict=True)
    assert (found.title, found.publisher, found.leader[6]) == (ADAK.title, ADAK.publisher, "e")
    assert (len(str(found.leader)), len(found["008"].data), found["008"].data[6:11]) == (
        24,
        40,
        "s1971",
    )
    assert found["034"].get_subfields(*"bdefg") == [
        "250000",
        "E172.500000",
        "W176.125000",
        "N053.000000",
        "N051.250000",
    ]
    assert found["255"]["c"] == "(E 172°30ʹ00ʺ--W 176°07ʹ30ʺ/N 53°00ʹ00ʺ--N 51°15ʹ00ʺ)"


def test_isbn_and_issn_are_in_the_namespace_of_iso_19115_3s_citation():
    root = iso19115_3.element(entry_of(replace(ADAK, isbn="0-00", issn="0000-0000")), WRITING)
    assert [each.prefix for each in root.iter("{*}ISBN", "{*}ISSN")] == ["cit", "cit"]


def test_owslib_reads_the_iso_19115_3():
    found = iso3.MD_Metadata(iso19115_3.element(entry_of(replace(ADAK, lineage="Mapped")), WRITING))
    (about,) = found.identification
    assert (found.identifier, about.title) == ("https://survey.example/entries/7", ADAK.title)
    assert (about.bbox.minx, about.bbox.maxx, about.denominators) == (
        "172.5",
        "-176.125",
        ["250000"],
    )
    assert found.distribution.online[0].url == ADAK.links[0].url
