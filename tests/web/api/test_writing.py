"""Creating, replacing and deleting with a personal API token."""

import hashlib
from dataclasses import replace
from decimal import Decimal

from owslib.ogcapi.records import Records

from portal.catalog.authorities.lookup import find_value
from portal.catalog.authorities.tables import TABLES
from portal.curation.authorities.service import rename
from tests.support.protocols import ITEMS

NEW = {
    "type": "Feature",
    "geometry": {"type": "Point", "coordinates": [139.5, -20.7]},
    "properties": {"title": "Borehole log", "type": "Report"},
}


def test_owslib_creates_replaces_and_deletes_a_draft(server, bearer, catalog, client):
    own = Records(f"{server}/api", headers=bearer("staff", name="kim"))
    own.collection_item_create("catalog", NEW)
    assert (catalog.entry(1).status, catalog.entry(1).entered_by) == ("draft", "kim")
    assert client.get(f"{ITEMS}/1").status_code == 404
    record = own.collection_item("catalog", 1)
    record["properties"] |= {"year": 1999, "status": "published", "staff_notes": "Sent"}
    own.collection_item_update("catalog", 1, record)
    entry = catalog.entry(1)
    assert (entry.record.year, entry.status, entry.record.staff_notes) == (1999, "draft", "")
    own.collection_item_delete("catalog", 1)
    assert (catalog.entry(1).status, catalog.entry(1).revision) == ("deleted", 3)


def test_a_replacement_keeps_what_a_record_cannot_say(client, bearer, catalog):
    hidden = {"staff_notes": "Keep", "confidential": True, "price": Decimal("5.50")}
    entry = catalog.draft("Old", by="kim", sheet="SF54-01", abstract="Gone", **hidden)
    kim, address = bearer("staff", name="kim"), f"{ITEMS}/1"
    read = client.get(address, headers=kim | {"Accept-Encoding": "identity"})
    record, matching = read.json, kim | {"If-Match": read.headers["ETag"]}
    record["properties"]["title"] = "New"
    del record["properties"]["description"], record["properties"]["price"]
    assert client.put(address, json=record, headers=matching).status_code == 204
    assert catalog.entry(1).record == replace(entry.record, title="New", abstract="")
    assert client.put(address, json=NEW, headers=matching).status_code == 412
    assert client.delete(address, headers=matching).status_code == 412
    packed = client.get(address, headers=kim | {"Accept-Encoding": "gzip"}).headers["ETag"]
    assert client.delete(address, headers=kim | {"If-Match": packed}).status_code == 204
    assert client.put(address, json=NEW, headers=kim).status_code == 404


def test_the_rules_of_the_forms_hold(client, bearer, catalog):
    entry = catalog.publish("Released", by="kim", sheet="SF54-01", type="Map", authors="Blake, D.")
    kim, address = bearer("staff", name="kim"), f"{ITEMS}/1"
    record = client.get(address).json
    for headers, status in [({}, 401), ({"Authorization": "Bearer x"}, 401), (bearer(), 403)]:
        assert client.post(ITEMS, json=NEW, headers=headers).status_code == status
        assert client.put(address, json=record, headers=headers).status_code == status
        assert client.delete(address, headers=headers).status_code == status
    assert client.delete(address, headers=kim).status_code == 403
    retitled = record | {"properties": record["properties"] | {"title": "Mine"}}
    assert client.put(address, json=retitled, headers=kim).status_code == 403
    record["properties"]["contacts"].append({"name": "Wyborn, L."})
    assert client.put(address, json=record, headers=kim).status_code == 202
    assert catalog.entry(1) == entry


def test_a_record_that_cannot_be_saved_whole_is_refused(client, bearer, catalog):
    kim = bearer("staff")
    for document, cause in [
        ([], "one GeoJSON Feature"),
        (NEW | {"properties": {}}, "no title"),
        (NEW | {"properties": {"title": "A", "scale": "big"}}, "scale"),
        (NEW | {"geometry": {"type": "Point", "coordinates": [500, 500]}}, "would be lost"),
    ]:
        answer = client.post(ITEMS, json=document, headers=kim)
        assert (answer.status_code, cause in answer.json["description"]) == (400, True), answer.json
    assert (
        client.post(ITEMS, data="{", content_type="application/json", headers=kim).status_code
        == 400
    )
    assert client.post(ITEMS, data="title=A", headers=kim).status_code == 415
    assert catalog.titles(staff=True) == []
    assert client.post(ITEMS, json=NEW, headers=kim).location == f"http://localhost{ITEMS}/1"


def test_a_former_name_is_replaced_as_in_an_import(client, bearer, catalog, database):
    with database.transaction() as db:
        rename(db, find_value(db, TABLES["types"], "Report"), "Survey report", "kim")
    client.post(ITEMS, json=NEW, headers=bearer("staff"))
    assert catalog.entry(1).record.type == "Survey report"


def test_a_file_is_attached_once_and_listed_with_its_checksum(client, bearer, catalog):
    catalog.draft("Report", by="kim")
    kim, address, paper = bearer("staff", name="kim"), f"{ITEMS}/1/files", b"%PDF-1.4 Gold"
    assert client.put(f"{address}/a.pdf", data=paper).status_code == 401
    assert client.put(f"{address}/a.pdf", data=b"", headers=kim).status_code == 400
    assert client.put(f"{address}/a.pdf", data=paper, headers=kim).status_code == 201
    # As curl labels a body unless it is told otherwise.
    form = kim | {"Content-Type": "application/x-www-form-urlencoded"}
    again = client.put(f"{address}/a.pdf?permission=Chief", data=paper, headers=form)
    assert again.status_code == 200
    [listed] = client.get(address, headers=kim).json["files"]
    assert (listed["sha256"], listed["public"]) == (hashlib.sha256(paper).hexdigest(), True)
