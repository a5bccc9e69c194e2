"""Small inputs that were once read wrongly, each standing for a kind of fault."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from portal.formats import access, fgdc, iso19139, languages, names, registry
from portal.formats.html_text import plain_text
from portal.formats.inferred_year import inferred_year
from portal.formats.record import (
    SOURCE_RELATIONS,
    Attribute,
    Author,
    Identifier,
    Link,
    Record,
    SourceRelation,
    Translation,
)
from portal.formats.scales import stated_scale
from tests.formats.test_round_trips import schema
from tests.support.records import WRITING, entry_of, found_in, readings_in

CASES = Path(__file__).parent / "cases"
FILES = {
    **{"aardvark": "a.json", "ogc-records": "a.geojson", "bibtex": "a.bib", "ris": "a.ris"},
    **dict.fromkeys(("iso19139", "fgdc", "dublin-core"), "a.xml"),
}


def case(name):
    (reading,) = readings_in(CASES / name)
    return reading


def through(format, record, folder):
    registry.get_format(format).write([entry_of(record)], folder / FILES[format], WRITING)
    return readings_in(folder / FILES[format])[0].record


@pytest.mark.parametrize(
    ("name", "field", "right"),
    [
        ("iso-html-abstract.xml", "abstract", "Drill holes & assays.\n\nGrains < 2 mm."),
        ("iso-freetext-main-language-second.xml", "title", "Glissements du Valais"),
        ("iso-doi-in-anchor-href.xml", "doi", "10.5555/grav.77"),
        (
            "iso-identifier-slash.xml",
            "identifiers",
            (Identifier("10.5555/survey/2011.4", "Record ID"),),
        ),
        (
            "iso-translations-dropped.xml",
            "translations",
            (
                Translation("en", "title", "Aquifers of the Aare valley"),
                Translation("en", "abstract", "Thickness of the gravels."),
                Translation("en", "keyword", "groundwater"),
            ),
        ),
        ("esri-arcgis-metadata.xml", "title", "Faults of the Example Range"),
        ("esri-arcgis-metadata.xml", "year", 2018),
        ("ris-doi-in-m3.ris", "doi", "10.5555/b2"),
        ("ris-doi-in-m3.ris", "subtype", ""),
        (
            "csv-last-author-initials-with-stop.csv",
            "authors",
            (Author("Alder, DK"), Author("Birch, DM"), Author("Cedar, R.E.")),
        ),
        ("aardvark-language-authors-scale.json", "language", "en"),
        ("aardvark-language-authors-scale.json", "scale", 100_000),
        (
            "aardvark-language-authors-scale.json",
            "authors",
            (Author("Alder, Thomas"), Author("Birch, W. J.")),
        ),
    ],
)
def test_a_case_gives_its_right_value(name, field, right):
    assert getattr(case(name).record, field) == right


def test_the_cases_lie_in_their_boxes():
    assert str(case("esri-arcgis-metadata.xml").record.footprint.rectangle) == "-150,61,-149,62"
    reading = case("iso-shape-outside-own-box.xml")
    assert [str(part.shape) for part in reading.record.footprint.parts] == ["139,-21,140,-20"]
    assert "outside the record's own box" in reading.warnings[-1]


def test_a_national_profile_with_anchors_and_repeats(read_file):
    def said(tag, text, href=""):
        value = f'<Anchor x:href="{href}">{text}</Anchor>' if href else f"<Text>{text}</Text>"
        return f"<{tag}>{value}</{tag}>"

    def period(start, end):
        ends = f"<beginPosition>{start}</beginPosition><endPosition>{end}</endPosition>"
        extent = f"<extent><TimePeriod>{ends}</TimePeriod></extent>"
        return f"<temporalElement><T>{extent}</T></temporalElement>"

    licence = "https://creativecommons.org/licenses/by/4.0/"
    closed = "http://inspire.ec.europa.eu/x/INSPIRE_Directive_Article13_1e"
    (record,) = read_file(
        "a.xml",
        f"""<che:CHE_MD_Metadata xmlns:che="urn:che" xmlns:x="http://www.w3.org/1999/xlink">
        {said("parentIdentifier", "series-1")}
        <referenceSystemInfo><R><referenceSystemIdentifier><I>
        {said("code", "LV95", "http://www.opengis.net/def/crs/EPSG/0/2056")}
        </I></referenceSystemIdentifier></R></referenceSystemInfo>
        <identificationInfo><che:CHE_MD_DataIdentification><citation><C>
        {said("title", "Karte")}{said("alternateTitle", "A")}{said("alternateTitle", "B")}
        <citedResponsibleParty><che:CHE_CI_ResponsibleParty>
        <role><Code codeListValue="RI_419">originator; créateur</Code></role>
        {said("che:individualFirstName", "Ann")}{said("che:individualLastName", "Hale")}
        </che:CHE_CI_ResponsibleParty></citedResponsibleParty></C></citation>
        <resourceConstraints><L>{said("otherConstraints", "Nein", closed)}</L></resourceConstraints>
        <resourceConstraints><L>{said("otherConstraints", "CC", licence)}</L></resourceConstraints>
        {said("language", "ger; CHE")}{said("language", "fre")}{said("language", "de")}
        <extent><E>{period(2005, 2009)}{period(1990, 1995)}</E></extent>
        </che:CHE_MD_DataIdentification></identificationInfo>
        <distributionInfo><D><onLine><O>{said("linkage", "https://a.example/ows")}
        {said("protocol", "Karte", "http://www.opengis.net/def/serviceType/ogc/wms")}
        {said("name", "ch.geo")}</O></onLine></D></distributionInfo></che:CHE_MD_Metadata>""",
    ).records
    assert (record.alternative_title, record.language) == ("A; B", "ger; fre")
    assert (record.access_level, record.licence) == ("restricted", licence)
    assert (record.period_start.year, record.period_end.year) == (1990, 2009)
    assert (record.authors, record.reference_system) == ((Author("Hale, Ann"),), "EPSG:2056")
    assert record.relations == (SourceRelation("member of", "series-1"),)
    assert [(each.protocol, each.layer) for each in record.links] == [("wms", "ch.geo")]


RICH = Record(
    title="Isa",
    abstract="Faults.",
    keywords=("Verwerfung",),
    reference_system="EPSG:4283",
    identifiers=(Identifier("OF1981-1", "Report number"),),
    relations=tuple(SourceRelation(kind, f"id-{n}") for n, kind in enumerate(SOURCE_RELATIONS)),
    attributes=(Attribute("DIP", "Dip of the fault", values="0 to 90 degrees"),),
    translations=tuple(Translation("en", of, "Fault") for of in ("title", "abstract", "keyword")),
    links=(
        Link("https://a.example/ows", kind="service", protocol="wms", layer="ga:isa"),
        Link("https://a.example/ows", kind="service", protocol="wfs", layer="ga:isa"),
        Link("https://a.example/t.png", kind="thumbnail"),
        *(
            Link(f"https://a.example/{code}", kind=kind, protocol=code)
            for kind, codes in (
                ("service", "iiif-manifest iiif-image xyz arcgis-map arcgis-features pmtiles"),
                ("download", "cog index-map"),
            )
            for code in codes.split()
        ),
    ),
)


@pytest.mark.parametrize("format", ["aardvark", "iso19139", "fgdc"])
def test_relations_and_services_come_back(format, tmp_path):
    back = through(format, RICH, tmp_path)
    held = {each for each in RICH.relations if (format, each.kind) != ("aardvark", "has part")}
    assert set(back.relations) == held
    assert {replace(each, label="") for each in back.links} >= set(RICH.links)
    assert format == "aardvark" or back.reference_system == "EPSG:4283"
    assert format != "fgdc" or back.attributes == RICH.attributes
    assert format != "iso19139" or back.translations[:2] == RICH.translations[:2]


def test_iso_with_all_of_these_is_valid():
    gmd = schema("pycsw/plugins/profiles/apiso/schemas/ogc/iso/19139/20070417/gmd/gmd.xsd")
    gmd.assertValid(iso19139.element(entry_of(replace(RICH, access_level="open")), WRITING))


@pytest.mark.parametrize("format", FILES)
def test_access_licence_and_identifiers_come_back(format, tmp_path):
    for level, licence in (("restricted", "Site licence"), ("open", "CC-BY-4.0"), ("", "")):
        back = through(format, replace(RICH, access_level=level, licence=licence), tmp_path)
        assert (back.access_level, back.licence, back.access_constraints) == (level, licence, "")
        assert "OF1981-1" in [each.value for each in back.identifiers]


def test_a_writer_states_nothing_that_the_record_does_not():
    entry = entry_of(Record(title="Isa", type="Map"))
    written = fgdc.element(entry, WRITING)
    said = {written.findtext(f".//{n}") for n in ("progress", "current", "accconst", "useconst")}
    assert said == {"Unknown"}
    assert b'Digital"' not in etree.tostring(iso19139.element(entry, WRITING))


def test_real_fgdc_keeps_its_access_system_and_attributes(shared):
    readings = readings_in(shared / "records/metadata/harvard-fgdc.zip")
    for each in readings:
        said, record = etree.fromstring(each.original), each.record
        labels = {" ".join(label.text.split()) for label in said.iter("attrlabl") if label.text}
        assert {attribute.name for attribute in record.attributes} == labels - {""}
        assert (said.findtext(".//horizdn") or "").strip()[:8] in record.reference_system
        assert record.reference_system
        terms = said.findtext("idinfo/accconst") or ""
        assert (record.access_level == "restricted") >= (" only" in terms), terms
        assert (record.access_level == "open") >= (terms == "None")


def test_real_arcgis_metadata(shared):
    for path in (shared / "records/formats/esri").iterdir():
        (reading,) = found_in(path)
        record, said = reading.record, etree.parse(path)
        assert record.title == " ".join(said.findtext("dataIdInfo/idCitation/resTitle").split())
        assert bool(record.year) == bool(said.findtext("dataIdInfo/idCitation/date/*"))
        assert bool(record.footprint) == bool(said.findtext("dataIdInfo//westBL"))
        roles = {each.get("value") for each in said.iterfind("dataIdInfo/idCitation//RoleCd")}
        assert record.authors or "006" not in roles
        assert bool(record.abstract) == bool(said.findtext("dataIdInfo/idAbs"))
        assert "<SPAN" not in record.abstract


PAPER = ("Scarps", "Geology Today", "Of faults.", 2019, "10.5555/x1")
EXPORTS = {
    "scopus.csv": "Authors,Title,Year,Source title,Volume,Issue,Page start,Page end,DOI,Abstract\n"
    "Hale A.,Scarps,2019,Geology Today,4,2,7,9,10.5555/x1,Of faults.",
    "zotero.csv": "Key,Publication Year,Author,Title,Publication Title,Url,Abstract Note\n"
    'K,2019,"Hale, A.",Scarps,Geology Today,https://doi.org/10.5555/x1,Of faults.',
    "cinahl.csv": "Article Title,Author,Journal Title,Publication Date,DOI,Abstract\n"
    'Scarps,"Hale, A.",Geology Today,="Jun2019",10.5555/x1,Of faults. [ABSTRACT FROM AUTHOR]',
    "covidence.csv": "Title,Authors,Abstract,Published Year,Journal,DOI\n"
    'Scarps,"Hale, A.",Of faults.,2019,Geology Today,https://dx.doi.org/10.5555/x1',
    "ovid.ris": "1.\nTY  - JOUR\nDO  - https://dx.doi.org/10.5555/x1\nT1  - Scarps\n"
    "A1  - Hale, A.\nA2  - Alder, T., Birch, W., Alder, Cedar\nY1  - 2019//\nN2  - Of faults.\n"
    "JF  - Geology Today\nM1  - Alder (2001) https://dx.doi.org/10.5555/no\nER  - \n",
    "cinahl.ris": "TY  - JOUR\nAU  - Hale, A.\nT1  - Scarps\nJO  - Geology Today\n"
    "Y1  - 2019/06//\nAB  - Of <i>faults</i>.\nL3  - 10.5555/x1\nER  - \n",
    "pubmed.nbib": "PMID- 123\nDP  - 2019 Jun 4\nTI  - Scarps\nLID - S01 [pii]\n"
    "LID - 10.5555/x1 [doi]\nAB  - Of\n      faults.\nFAU - Hale, A.\nAU  - Hale A\n"
    "TA  - Geol Today\nJT  - Geology Today\n",
    "refworks.txt": "RT Journal Article\nA1 Hale,A.\nT1 Scarps\nJF Geology Today\nYR 2019\n"
    "AB Of faults.\nDO 10.5555/x1\n",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_a_programs_export(read_file, name):
    (record,) = read_file(name, EXPORTS[name]).records
    assert (record.title, record.source, record.abstract, record.year, record.doi) == PAPER
    assert record.authors == (Author("Hale, A."),)
    assert name != "scopus.csv" or (record.volpart, record.pages) == ("4 (2)", "7-9")


def test_a_sheet_of_an_index_map_keeps_its_links(read_file):
    urls = {
        "websiteUrl": "https://a.example/1",
        "download": "https://a.example/get/1",
        "thumbUrl": "https://a.example/1.jpg",
        "iiifUrl": "https://a.example/1/iiif/manifest",
    }
    point = {"type": "Point", "coordinates": [4, 43]}
    sheet = {"type": "Feature", "geometry": point, "properties": {"label": "39", **urls}}
    index = json.dumps({"type": "FeatureCollection", "features": [sheet]})
    (record,) = read_file("index.geojson", index).records
    assert [(each.kind, each.protocol) for each in record.links] == [
        *(("page", ""), ("download", ""), ("thumbnail", ""), ("service", "iiif-manifest"))
    ]


def test_a_name_says_what_it_is(read_file):
    typed = "Rio Tinto; {Mount Lyell}; Cape Flattery (organisation); Ann Mines (person); Jo Hale"
    found = read_file("a.csv", f"id,title,authors\nOF1981-1,Isa,{typed}\n2,Cobar,\n")
    first, second = found.records
    assert [(each.name, each.corporate) for each in first.authors] == [
        *(("Rio Tinto", True), ("Mount Lyell", True), ("Cape Flattery", True)),
        *(("Mines, Ann", False), ("Hale, Jo", False)),
    ]
    assert "read as persons: Hale, Jo. Write" in found.notices[-1]
    assert tuple(names.author(names.typed(each)) for each in first.authors) == first.authors
    assert (first.identifiers, second.identifiers) == ((Identifier("OF1981-1"),), ())


def test_only_html_loses_its_tags():
    assert plain_text("Grains <b and >c") == "Grains <b and >c"
    listed = '<ul><li>One <a href="http://a.example">map</a></li><li>< 2 mm</li></ul>'
    assert plain_text(listed + "<script>x</script>") == "One map (http://a.example)\n< 2 mm"


def test_languages_scales_and_access_in_words():
    assert {languages.code(each) for each in ("ger", "deu", "de-AT", "German", "Deutsch")} == {"de"}
    assert [languages.three_letters(each) for each in ("fr", "Arabic", "x y")] == [
        "fre",
        "ara",
        "x y",
    ]
    assert (
        stated_scale("Mapped at a scale of 1:24,000. Roads are from 1:100,000 scale maps.")
        == 24_000
    )
    assert access.level_of(Record(access_constraints="Access is restricted.")) == "restricted"
    assert access.level_of(Record(access_constraints="Use is for teaching only.")) == ""


@pytest.mark.parametrize(
    ("title", "year"),
    [
        ("Gravity Survey 1997, WA, A53858", 1997),
        ("SA Gravity Survey 1992A7", 1992),
        ("Collie Area Grav 1982-1991", 1982),
        ("EL 1950 traverses, CR19990513", None),
        ("Cook 1:100 000 1936", None),
        ("Plan at 1:2000 of the 1800 m level, sheet 1956", None),
    ],
)
def test_a_year_in_the_title(title, year):
    assert inferred_year(Record(title=title)) == year
    assert inferred_year(Record(title=title, year=2001)) is None
