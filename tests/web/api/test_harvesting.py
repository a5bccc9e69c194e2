"""Harvests of a catalogue that changes meanwhile, over OAI-PMH and OGC API."""

import datetime as dt
import threading

from lxml import etree
from sqlalchemy import event, text

from portal.catalog.saving import save
from portal.formats import topics
from portal.search.keyset_paging import high_water_mark
from portal.web.api.oai import records, sets
from tests.support.protocols import ITEMS, number

LIST = {"verb": "ListRecords", "metadataPrefix": "oai_dc"}


def oai(client, **arguments):
    return etree.fromstring(client.post("/oai", data=arguments).data)


def headers(root):
    found = root.iterfind(".//{*}header")
    return [(number(each.findtext("{*}identifier")), each.get("status")) for each in found]


def backdate(database, moment):
    with database.transaction() as db:
        db.execute(text("UPDATE change SET at = :at"), {"at": moment})


def test_a_token_survives_changes_and_tells_of_withdrawals(catalog, client, monkeypatch):
    monkeypatch.setattr(records, "PAGE", 2)
    entries = [catalog.publish(title, type="Map") for title in "ABCD"]
    catalog.change(catalog.draft("Never public"), status="deleted")
    page = oai(client, **LIST, set="type.map")
    catalog.change(entries[0], status="withdrawn", title="Secret", type="Secret")
    catalog.change(entries[2], title="C, again")
    seen = headers(page)
    while token := page.findtext(".//{*}resumptionToken"):
        page = oai(client, verb="ListRecords", resumptionToken=token)
        assert b"ecret" not in etree.tostring(page)
        seen += headers(page)
    assert seen == [(1, None), (2, None), (4, None), (1, "deleted"), (3, None)]
    assert page.find(".//{*}resumptionToken") is not None
    one = {"verb": "GetRecord", "metadataPrefix": "oai_dc"}
    assert headers(oai(client, **one, identifier="oai:localhost:1")) == [(1, "deleted")]
    assert oai(client, **one, identifier="oai:localhost:5")[2].get("code") == "idDoesNotExist"


def test_a_window_includes_both_its_ends(catalog, client, database):
    catalog.publish("Old")
    backdate(database, dt.datetime(2020, 5, 6, 7, 8, 9, 500_000, dt.UTC))
    catalog.publish("New")
    for moment in ("2020-05-06", "2020-05-06T07:08:09Z"):
        assert headers(oai(client, **LIST, **{"from": moment, "until": moment})) == [(1, None)]
    assert headers(oai(client, **LIST, **{"from": "2020-05-06T07:08:10Z"})) == [(2, None)]
    for test, ids in {"<=": [1], "=": [1], ">": [2], "<": []}.items():
        asked = {"filter": f"updated {test} TIMESTAMP('2020-05-06T17:08:09+10:00')"}
        assert [
            each["id"] for each in client.get(ITEMS, query_string=asked).json["features"]
        ] == ids


def test_an_answer_is_not_dated_after_a_change_that_it_cannot_see(catalog, database):
    seen = []

    def harvest():
        with database.session() as db:
            high_water_mark(db)
            seen.append(db.scalar(text("SELECT count(*) FROM entry")))

    def between_stamp_and_commit(connection):
        harvester.start()
        harvester.join(0.2)

    harvester = threading.Thread(target=harvest)
    with database.transaction() as db:
        save(db, catalog.record("Late"), by="test", status="published")
        event.listen(db.connection(), "commit", between_stamp_and_commit)
    harvester.join()
    assert seen == [1]


def test_paging_by_number_skips_nothing_after_a_withdrawal(catalog, client):
    first, *_ = [catalog.publish(title) for title in "ABC"]
    page = client.get(f"{ITEMS}?sortby=id&limit=2").json
    catalog.change(first, status="withdrawn")
    page = client.get(page["links"][-1]["href"]).json
    assert [each["id"] for each in page["features"]] == [3]
    assert [each["rel"] for each in page["links"]] == ["self"]


def test_sets_come_in_pages(catalog, client, monkeypatch):
    monkeypatch.setattr(sets, "PAGE", 4)
    catalog.publish("A", type="Map", themes=["地図", "+-"])
    catalog.draft("B", type="Secret")
    token = oai(client, verb="ListSets").findtext(".//{*}resumptionToken")
    specs = [s.text for s in oai(client, verb="ListSets", resumptionToken=token).iter("{*}setSpec")]
    assert specs == ["theme.~2B~2D", "theme.~E5~9C~B0-~E5~9B~B3", "type.map"]
    assert all(headers(oai(client, **LIST, set=spec)) == [(1, None)] for spec in specs)


def test_bad_requests_get_the_protocols_errors(client):
    for arguments, code in [
        ({}, "badVerb"),
        ({"verb": "Identify", "set": "x"}, "badArgument"),
        ({"verb": "ListRecords"}, "badArgument"),
        (LIST | {"resumptionToken": "x"}, "badArgument"),
        (LIST | {"from": "2020-02-30"}, "badArgument"),
        (LIST | {"from": "2020-01-01", "until": "2021-01-01T00:00:00Z"}, "badArgument"),
        (LIST | {"metadataPrefix": "oai dc"}, "badArgument"),
        (LIST | {"set": "Économie"}, "badArgument"),
        (LIST | {"metadataPrefix": "marc"}, "cannotDisseminateFormat"),
        (LIST | {"until": "9999-12-31"}, "noRecordsMatch"),
        ({"verb": "ListRecords", "resumptionToken": "é"}, "badResumptionToken"),
        ({"verb": "ListSets", "resumptionToken": "e30"}, "badResumptionToken"),
        ({"verb": "ListMetadataFormats", "identifier": "x"}, "idDoesNotExist"),
    ]:
        _, echo, error = oai(client, **arguments)
        assert error.get("code") == code, arguments
        assert dict(echo.attrib) == ({} if code in ("badVerb", "badArgument") else arguments)


def test_topics_and_dois_are_found_by_their_iso_names(client, catalog):
    oceans = next(theme for theme, code in topics.CODES.items() if code == "oceans")
    catalog.publish("A", themes=[oceans], doi="10.1000/a")
    catalog.publish("B", themes=["Gold"])
    asked = {"request": "GetRecords", "resultType": "results", "constraintLanguage": "CQL_TEXT"}
    for test in ("TopicCategory = 'oceans'", "ResourceIdentifier = 'https://doi.org/10.1000/a'"):
        root = etree.fromstring(client.get("/csw", query_string=asked | {"constraint": test}).data)
        assert [each.text for each in root.iter("{*}title")] == ["A"]
