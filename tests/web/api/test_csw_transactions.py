"""CSW-T, with OWSLib as the client and records that others wrote."""

import zipfile
from dataclasses import replace

import pytest
from lxml import etree
from owslib.csw import CatalogueServiceWeb
from owslib.ows import ExceptionReport

from portal.curation.editing.history import revision_of
from portal.exchange.importing.origins import origin_of
from portal.formats import xml
from portal.formats.record import Link
from portal.web.api.csw.namespaces import CSW, ISO
from tests.support.protocols import schema

NAMESPACES = f"""xmlns:csw="{CSW}" xmlns:dc="http://purl.org/dc/elements/1.1/"
    xmlns:ows="http://www.opengis.net/ows" xmlns:ogc="http://www.opengis.net/ogc" """


def record(title, identifier="", more=""):
    named = f"<dc:identifier>{identifier}</dc:identifier>" * bool(identifier)
    return f"<csw:Record {NAMESPACES}>{named}<dc:title>{title}</dc:title>{more}</csw:Record>"


def where(text):
    return f'<csw:Constraint version="1.1.0"><csw:CqlText>{text}</csw:CqlText></csw:Constraint>'


def insert(*records):
    return f"<csw:Insert>{''.join(records)}</csw:Insert>"


def update(text, *pairs):
    given = "".join(
        f"<csw:RecordProperty><csw:Name>{name}</csw:Name>"
        + f"<csw:Value>{value}</csw:Value>" * (value is not None)
        + "</csw:RecordProperty>"
        for name, value in pairs
    )
    return f"<csw:Update>{given}{where(text)}</csw:Update>"


def delete(text):
    return f"<csw:Delete>{where(text)}</csw:Delete>"


@pytest.fixture
def send(client):
    """Posts actions, and gives the status with the three totals or the refusal."""

    def post(headers, *parts):
        body = f'<csw:Transaction service="CSW" version="2.0.2" {NAMESPACES}>{"".join(parts)}'
        answer = client.post("/csw", data=f"{body}</csw:Transaction>", headers=headers)
        root = etree.fromstring(answer.data)
        refusal = xml.text(root, "Exception/ExceptionText")
        schema("ows" if refusal else "csw-t").assertValid(root)
        totals = [int(each.text) for each in xml.find(root, "TransactionSummary/*")]
        return answer.status_code, refusal or totals

    return post


def test_owslib_keeps_real_records_current(server, bearer, catalog, client, shared, db):
    def real(archive, name):
        with zipfile.ZipFile(shared / "records/metadata" / archive) as files:
            return files.read(name)

    iso = real("pycsw-iso-and-dublin-core.zip", "T_ortho_RAS_1998_284404.xml")
    fgdc = real("harvard-fgdc.zip", "AFRICOVER_BU_POLBND.xml")
    uuid = "94bc9c83-97f6-4b40-9eb8-a8e8787a5c63"
    dublin = real("pycsw-iso-and-dublin-core.zip", f"Record_{uuid}.xml")
    token = bearer("staff", name="kim")["Authorization"].removeprefix("Bearer ")
    csw = CatalogueServiceWeb(f"{server}/csw", username="kim", password=token)
    assert [each["type"] for each in csw.get_operation_by_name("Transaction").methods] == ["Post"]
    for catno, document in enumerate((iso, fgdc, dublin), 1):
        csw.transaction("insert", record=document)
        assert csw.results["insertresults"][0] == f"{server}/entries/{catno}"
    entries = [catalog.entry(catno) for catno in (1, 2, 3)]
    assert {(each.status, each.entered_by) for each in entries} == {("draft", "kim")}
    boxes = [each.record.footprint.rectangle.bounds for each in entries]
    assert (boxes[0], boxes[2]) == (
        (21.478784, 39.76001, 21.527317, 39.790341),
        (-4.097, 47.595, 0.889, 51.217),
    )
    assert entries[1].record.title == "Burundi National Boundaries"
    assert "<gmd:metadataStandardName>" in origin_of(db, 1).original

    identifier = xml.text(etree.fromstring(iso), "fileIdentifier")
    assert "MD_Metadata" not in client.get(f"/csw?request=GetRecordById&id={identifier}").text
    csw.getrecordbyid([identifier], outputschema=ISO)
    assert [each.identification[0].title for each in csw.records.values()] == ["Ortho"]
    with pytest.raises(ExceptionReport, match="Entry 1 has the identifier"):
        csw.transaction("insert", record=iso)

    csw.transaction("update", record=iso.replace(b">Ortho<", b">Orthophoto<", 1))
    assert catalog.entry(1).record == replace(entries[0].record, title="Orthophoto")
    assert ">Orthophoto<" in origin_of(db, 1).original
    csw.transaction("update", propertyname="dc:title", propertyvalue="Burundi", identifier="2")
    assert catalog.entry(2).record == replace(entries[1].record, title="Burundi")
    assert revision_of(db, 2, 1).record == entries[1].record
    csw.transaction("delete", identifier=f"urn:uuid:{uuid}")
    assert [catalog.entry(n).status for n in (1, 2, 3)] == ["draft", "draft", "deleted"]
    csw.transaction("insert", record=dublin)
    csw.transaction("update", propertyname="dc:date", propertyvalue="1999-03", identifier=uuid)
    assert (catalog.entry(4).record.year, catalog.entry(4).record.date) == (1999, "1999-03")


@pytest.mark.parametrize("standard", [CSW, ISO])
def test_a_record_that_is_read_and_sent_back_changes_only_what_was_edited(
    client, send, bearer, catalog, standard
):
    entry = catalog.publish(
        "Old",
        sheet="SF54-01",
        wkt="POINT (140 -25)",
        authors="Blake, D.",
        type="Map",
        themes=["Geology"],
        keywords=["Isa"],
        links=[Link("https://example.org/map.zip", "Data", "download", size="3 MB")],
        staff_notes="Keep",
        pages="12",
    )
    asked = f"/csw?request=GetRecordById&id=1&ElementSetName=full&outputSchema={standard}"
    served = etree.tostring(etree.fromstring(client.get(asked).data)[0], encoding="unicode")
    edited = served.replace(">Old<", ">New<").replace(">Isa<", ">Cloncurry<")
    answer = send(bearer("data-administrator"), f"<csw:Update>{edited}</csw:Update>")
    assert answer == (200, [0, 1, 0])
    assert catalog.entry(1).record == replace(entry.record, title="New", keywords=("Cloncurry",))


def test_properties_are_set_and_cleared(send, bearer, catalog):
    for title in ("Gold one", "Gold two", "Copper"):
        catalog.draft(title, by="kim", abstract="Gone", themes=["Geology", "Soils"])
    box = """<ows:BoundingBox crs="urn:ogc:def:crs:EPSG::4326">
        <ows:LowerCorner>51 172</ows:LowerCorner><ows:UpperCorner>55 -170</ows:UpperCorner>
        </ows:BoundingBox>"""
    given = [("/csw:Record/dct:abstract", None), ("apiso:Denominator", "1:250 000")]
    given += [("dc:subject", "Geology"), ("dc:subject", "Reefs"), ("ows:BoundingBox", box)]
    answer = send(bearer("staff", name="kim"), update("AnyText LIKE 'gold'", *given))
    assert answer == (200, [0, 2, 0])
    found = catalog.entry(2).record
    assert (found.abstract, found.scale) == ("", 250_000)
    assert (found.themes, found.keywords) == (("Geology",), ("Reefs",))
    assert found.footprint.rectangle.bounds == (172, 51, -170, 55)
    assert catalog.entry(3).revision == 1


def test_a_transaction_is_all_or_nothing(send, bearer, catalog):
    catalog.draft("Kept", by="kim")
    catalog.draft("Another's", by="lee")
    kim = bearer("staff", name="kim")
    good = [
        insert(record("New", "map-7")),
        update("dc:identifier = 'map-7'", ("dc:title", "Newer")),
    ]
    good += [update("dc:identifier = '1'", ("dc:title", "Changed"))]
    far = "<dc:coverage>northlimit=95; southlimit=x; westlimit=1; eastlimit=2</dc:coverage>"
    for bad, status, said in [
        (delete("catno = 2"), 403, "Action 4 (Delete): Entry 2: Staff may delete"),
        ("<csw:Delete/>", 400, "needs a Constraint"),
        (delete("colour = 'red'"), 400, "colour"),
        (insert(record("Fine"), record("")), 400, "Record 2: The record cannot be used"),
        (insert(record("Far", more=far)), 400, "would be lost"),
        (insert("<dc:title>Bare</dc:title>"), 400, "not a whole record"),
        (insert(record("Again", "MAP-7")), 409, "Use Update"),
        (insert(*[record("Many")] * 498), 400, "up to 500 entries"),
        (f"<csw:Update>{record('Stranger', '2')}</csw:Update>", 404, "No entry has"),
        (f"<csw:Update>{record('Two')}{where('catno > 0')}</csw:Update>", 400, "3 entries"),
        (insert(record("Theirs", "1")) + delete("dc:identifier = '1'"), 409, "could mean"),
        (update("catno = 1", ("dc:title", None)), 400, "needs a title"),
        (update("catno = 1", ("dc:date", "soon")), 400, "not a date"),
        (update("catno = 1", ("price", "5")), 403, "sales centre"),
        (update("catno = 1", ("status", "published")), 400, "no property"),
        (update("catno = 1", ("gmd:thesaurusName/gmd:title", "X")), 400, "no property"),
        (update("catno = 1", ("dct:modified", "1999")), 400, "cannot be set"),
        (update("catno = 1", ("ows:BoundingBox", "1 2 3 4")), 400, "footprint"),
    ]:
        answer = send(kim, *good, bad)
        assert (answer[0], said in answer[1]) == (status, True), answer
        assert sorted(catalog.titles(staff=True)) == ["Another's", "Kept"]
    assert send(kim, *good, delete("dc:identifier = 'unknown'")) == (200, [1, 2, 0])
    assert sorted(catalog.titles(staff=True)) == ["Another's", "Changed", "Newer"]


def test_the_roles_and_approvals_of_the_pages_hold(send, bearer, catalog, client):
    entry = catalog.publish("Public", by="kim", sheet="SF54-01", type="Map", authors="Blake, D.")
    for headers, status in [({}, 401), ({"Authorization": "Bearer x"}, 401), (bearer(), 403)]:
        for action in (insert(record("New")), delete("catno = 9")):
            assert send(headers, action)[0] == status
    lee = bearer("staff", name="lee")
    assert send(lee, update("catno = 1", ("dc:title", "Mine")))[0] == 403
    assert send(lee, update("catno = 1", ("dc:creator", "Blake, D. H."))) == (202, [0, 0, 0])
    assert catalog.entry(1) == entry
    long = record("Long", more=f"<dc:description>{'rock ' * 50_000}</dc:description>")
    assert send(lee, insert(long)) == (200, [1, 0, 0])
    assert catalog.titles() == ["Public"]
