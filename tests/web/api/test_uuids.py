"""UUIDs in every protocol, and the identifiers and codes of OGC API records."""

import uuid

import pytest
from lxml import etree
from sqlalchemy import text

from config import settings
from portal.catalog.models import MergeRow, OriginRow
from portal.catalog.uuids import lookup
from portal.catalog.uuids.models import UuidStemRow
from portal.core.db.migrate import migrate
from portal.formats.ogc_records import parse_record
from portal.formats.record import Identifier
from portal.web.api.csw.namespaces import ISO
from tests.support.protocols import ITEMS

LISTED, OF_ORIGIN, HIDDEN, MERGED = (str(uuid.uuid5(uuid.NAMESPACE_URL, each)) for each in "abcd")
CSW = {"service": "CSW", "version": "2.0.2", "elementSetName": "brief", "outputSchema": ISO}


def csw(client, **asked):
    root = etree.fromstring(client.get("/csw", query_string=CSW | asked).data)
    return root.findtext(".//{*}title/*"), root.findtext(".//{*}fileIdentifier/*")


def found_by(client, identifier):
    """The title that each way of asking gives."""
    asked = {"verb": "GetRecord", "metadataPrefix": "oai_dc", "identifier": identifier}
    search = {"request": "GetRecords", "typeNames": "csw:Record", "resultType": "results"}
    search |= {"constraintLanguage": "CQL_TEXT", "constraint": f"dc:identifier = '{identifier}'"}
    page = client.get(f"/entries/{identifier}")
    features = [
        client.get(f"{ITEMS}/{identifier}").json,
        client.get(f"{ITEMS}/{(page.location or '/0').rpartition('/')[2]}").json,
        *(
            (client.get(ITEMS, query_string={name: identifier}).json["features"] or [{}])[0]
            for name in ("ids", "externalIds")
        ),
    ]
    return {
        csw(client, request="GetRecordById", id=identifier)[0],
        csw(client, **search)[0],
        etree.fromstring(client.get("/oai", query_string=asked).data).findtext(".//{*}title"),
        *(each.get("properties", {}).get("title") for each in features),
    }


def test_every_uuid_resolves_everywhere(catalog, client, db):
    braced = (Identifier(f"{{{LISTED.upper()}}}", "UUID"),)
    catalog.draft("A later copy", identifiers=braced)
    listed, older = catalog.publish("Listed", identifiers=braced), catalog.publish("Older")
    catalog.draft("Hidden", identifiers=(Identifier(HIDDEN, "UUID"),))
    double = catalog.add("Double", status="deleted", identifiers=(Identifier(MERGED, "UUID"),))
    blank = {"lookup": 0, "issuer": "", "source": "", "work": "", "digest": b"", "original": ""}
    db.add(OriginRow(catno=older.catno, key=f"oai:old.example:{OF_ORIGIN}", **blank))
    db.add(MergeRow(catno=double.catno, successor=older.catno))
    db.commit()
    own = csw(client, request="GetRecordById", id=f"http://localhost/entries/{listed.catno}")[1]
    assert uuid.UUID(own).version == 4
    expected = {
        **dict.fromkeys((own, own.upper(), LISTED, f"urn:uuid:{LISTED}"), "Listed"),
        **dict.fromkeys((OF_ORIGIN, f"oai:old.example:{OF_ORIGIN}", MERGED), "Older"),
        **dict.fromkeys((HIDDEN, f"{own[:-8]}00000001", f"{own[:-8]}ffffffff"), None),
    }
    assert {each: found_by(client, each) for each in expected} == {
        each: {title} for each, title in expected.items()
    }


def test_a_sources_uuid_is_found_by_index(db):
    # An empty table is cheapest to read whole, also by way of another index.
    db.execute(text("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off"))
    asked = {"spellings": ["[1]"], "uuid": LISTED}
    plan = " ".join(db.scalars(text(f"EXPLAIN {lookup._OF_SOURCE.text}"), asked))
    assert ("ix_entry_identifiers" in plan, "ix_origin_uuid" in plan) == (True, True)


def test_the_setting_chooses_what_records_are_called(catalog, client, monkeypatch):
    catalog.publish("Map")
    own = csw(client, request="GetRecordById", id="1")[1]
    monkeypatch.setenv("GRATICULE_RECORD_IDENTIFIERS", "url")
    settings.cache_clear()
    assert csw(client, request="GetRecordById", id=own) == ("Map", "http://localhost/entries/1")


def test_an_upgraded_catalogue_keeps_its_addresses(empty_database):
    migrate(empty_database.engine, "0018")
    with empty_database.transaction() as db:
        db.execute(text("INSERT INTO entry VALUES (1, 'published', 1, 1, 1, NULL, '{}')"))
    migrate(empty_database.engine)
    with empty_database.transaction() as db:
        assert db.query(UuidStemRow).one().is_default is False


@pytest.mark.parametrize(
    ("asked", "titles"),
    [
        ("10.1000/a", ["Paper"]),
        ("DOI:10.1000/a,Well:27-023", ["Log", "Paper"]),
        ("isbn:10.1000/a,API:27-023", []),
        ("well:", ["Log"]),
        ("https://example.org/7", ["Log"]),
    ],
)
def test_external_ids_may_have_a_scheme(catalog, client, asked, titles):
    catalog.publish("Paper", doi="10.1000/a")
    own = (Identifier("27-023", "Well"), Identifier("https://example.org/7", "URI"))
    catalog.publish("Log", identifiers=own)
    features = client.get(ITEMS, query_string={"externalIds": asked}).json["features"]
    assert sorted(each["properties"]["title"] for each in features) == titles


@pytest.mark.parametrize(
    ("licence", "language", "codes"),
    [("CC BY 4.0", "German; fre", ("CC-BY-4.0", "de")), ("Ask us", "Unknown", ("other", "und"))],
)
def test_a_record_has_the_standards_codes_and_loses_no_words(
    catalog, client, licence, language, codes
):
    catalog.publish("Karte", licence=licence, language=language, doi="10.1000/a")
    asked = {"filter": f"license = '{codes[0]}'"}
    (feature,) = client.get(ITEMS, query_string=asked).json["features"]
    said = feature["properties"]
    assert (said["license"], said["language"]["code"]) == codes
    assert said["externalIds"] == [{"scheme": "doi", "value": "10.1000/a"}]
    assert any(each["rel"] == "license" for each in feature["links"]) == (codes[0] == "other")
    read = parse_record(feature).record
    assert (read.licence, read.language, read.links) == (licence, language, ())
