"""Names, review, corrections and deletion, and that the catalogue's own paths respect them."""

import datetime as dt
import io
import json
import re
import zipfile
from dataclasses import replace

import bagit
import pytest
from datacite import schema45

from config import settings
from portal.archive.deposits import start_version
from portal.archive.files import remove_file, safe_path
from portal.archive.names import resolve
from portal.catalog.saving import save
from portal.core.errors import ConflictError, ForbiddenError
from portal.core.files.maintenance import sweep
from portal.curation.batches.apply import check_entries
from portal.curation.batches.operations import BatchOperation
from portal.curation.editing import merging
from portal.curation.editing import service as editing
from portal.curation.signoff import release

ODD = {
    "../x": "x",
    "x": "x (2)",
    "X/y": "X (3)/y",
    'it\'s "raw".csv': 'it\'s "raw".csv',
    "地質図\u3000": "地質図",
    "C:\\Users\\a\r\nb.txt": "C_/Users/ab.txt",
    "/etc/50% #1?%0A.html": "etc/50% #1?_0A.html",
    "<script>.svg": "<script>.svg",
}


def test_a_correction_is_a_new_version_and_the_old_keeps_its_name_and_bytes(
    archive, catalog, client, client_as, mailbox, monkeypatch, run_jobs
):
    monkeypatch.setenv("GRATICULE_PUBLISHER_CODE", "GSQ")
    settings.cache_clear()
    old, twin = archive.publish(files={"a.csv": b"old"}), archive.publish("In the same second")
    assert re.fullmatch(r"gsq_(\d{14})_\1", old["name"])
    assert twin["dataset"] > old["dataset"]
    ana = client_as(name="ana")
    ana.post(f"/deposits/{old['id']}", data={"action": "access", "tells_owner": "yes"})
    file, reader = (
        f"/archive/{old['name']}/files/a.csv",
        client_as(name="rea", full_name="R. Eader"),
    )
    for part in ("0-0", "1-"):
        assert reader.get(file, headers={"Range": f"bytes={part}"}).status_code == 206
    client.head(file), ana.get(file)
    assert "A visitor" not in ana.get(f"/archive/{old['name']}/downloads").text

    new = archive.correct(old, {"a.csv": b"new"}, "Sample 7 was mistyped.")
    assert (new["number"], new["previous"], new["catno"]) == (2, old["name"], old["catno"])
    assert client.get(file).data == b"old"
    assert f'href="/archive/{new["name"]}">Go to version 2' in client.get(file[:-12]).text
    assert client.get(f"/archive/{old['dataset'].upper()}").location == f"/archive/{new['name']}"
    assert client.get(f"/api/archive/{old['dataset']}/files/a.csv").data == b"new"
    assert f"/archive/{new['name']}</p>" in client.get(f"/entries/{new['catno']}").text
    assert len(catalog.titles(sheet="SF54-01", theme="Geochemistry")) == 2
    for period, count in [("1999-01-01/2005-01-01", 2), ("1999-07-01/..", 0)]:
        found = client.get(f"/api/collections/catalog/items?datetime={period}")
        assert found.json["numberMatched"] == count

    log = ana.get(f"/archive/{old['name']}/downloads").text
    assert (log.count("R. Eader, rea@survey.example"), log.count("A visitor")) == (1, 2)
    assert client_as("administrator").get(f"/archive/{old['name']}/downloads").status_code == 403
    run_jobs(periodic=True), run_jobs(periodic=True)
    mails = [(m["To"], m["Subject"].split(":")[0], m.get_content()) for m in mailbox.received()]
    [corrected] = [text for to, _, text in mails if to == "rea@survey.example"]
    [downloaded] = [text for _, subject, text in mails if subject == "Downloaded"]
    assert ("Sample 7 was mistyped." in corrected, downloaded.count("R. Eader")) == (True, 1)


def test_a_version_shows_which_files_differ_from_the_one_before(archive, client, database, user):
    old = archive.publish(files={"kept": b"1", "mended": b"2", "dropped": b"3"})
    assert "What changed" not in client.get(f"/archive/{old['name']}").text
    with database.transaction() as db:
        draft = start_version(db, user(name="ana"), resolve(db, old["name"]).dataset)
        remove_file(draft, "dropped")
    page = client.get(f"/archive/{archive.correct(old, {'mended': b'4', 'added': b''})['name']}")
    marked = re.findall(r'>(\w+)</a>\s*<span class="badge info">(\w+)<', page.text)
    assert marked == [("added", "New"), ("mended", "Changed")]
    assert "No longer in this version: dropped<" in page.text


def test_an_anomaly_is_told_once_to_the_contributor_and_to_those_who_took_it(
    archive, client_as, mailbox
):
    version = archive.publish()
    client_as(name="rea").get(f"/archive/{version['name']}/files/assays.csv")
    for quality in ("peer-reviewed", "anomaly", "anomaly"):
        said = {"action": "regrade", "quality": quality, "quality_note": "SiO2 drifts."}
        client_as("qc").post(f"/staff/archive/deposits/{version['id']}", data=said)
    told = [each["To"] for each in mailbox.received() if "SiO2 drifts." in each.get_content()]
    assert sorted(told) == ["ana@survey.example", "rea@survey.example"]


def test_the_bundle_is_a_valid_bag_with_odd_names_made_safe(archive, client, tmp_path, monkeypatch):
    monkeypatch.setenv("GRATICULE_DOI_PREFIX", "10.5072")
    settings.cache_clear()
    sources = ("doi:10.1029/2002GC000318", "Field notebook 7")
    first = archive.publish(files={name: name.encode() for name in ODD}, sources=sources)
    version = archive.correct(first, {"empty": b""})
    page = f"/archive/{version['name']}"
    zipfile.ZipFile(io.BytesIO(client.get(f"{page}/bundle.zip").data)).extractall(tmp_path / "out")
    bag = tmp_path / "out" / version["name"]
    bagit.Bag(str(bag)).validate()
    assert "<script>" not in client.get(page).text
    links = re.findall(r'href="([^"]*/files/[^"]*)"', client.get(page).text.replace("&#39;", "%27"))
    answers = [client.get(link) for link in links]
    assert {each.data for each in answers} == {b"", *(name.encode() for name in ODD)}
    assert {each.mimetype for each in answers} == {"application/octet-stream"}
    for given, name in ODD.items():
        assert (bag / "data" / name).read_bytes() == given.encode()
        assert safe_path(name) == name
    assert "Mount Isa assays" in (bag / "metadata.mif").read_text()

    said = json.loads((bag / "datacite.json").read_text())
    schema45.validator.validate(said)
    assert said == client.get(f"/api{page}/datacite.json").json
    assert said["doi"] == f"10.5072/{version['name']}"
    assert [(e["relationType"], e["relatedIdentifier"]) for e in said["relatedIdentifiers"]] == [
        ("IsNewVersionOf", first["doi"]),
        ("IsDerivedFrom", "10.1029/2002GC000318"),
    ]
    assert {"date": "1998-03-01/1999-06-30", "dateType": "Collected"} in said["dates"]
    assert said["geoLocations"][0]["geoLocationBox"]["eastBoundLongitude"] == 139.5


def test_review_takes_a_second_person_who_saw_what_is_published(archive, client_as, catalog):
    author, other = client_as("administrator"), client_as("qc")
    submitted = archive.submit(draft := archive.draft(by="administrator"))
    page, verdict = f"/deposits/{draft['id']}", f"/staff/archive/deposits/{draft['id']}"
    accept = {"action": "accept", "quality": "peer-reviewed", "stamp": submitted["stamp"]}
    assert author.post(verdict, data=accept).status_code == 403
    assert other.post(page, data={"action": "discard"}).status_code == 403
    assert author.post(f"{page}/edit", data={"title": "Swapped"}).status_code == 400

    author.post(page, data={"action": "take-back"})
    author.post(f"{page}/edit", data={"title": "Swapped"})
    accept_now = accept | {"stamp": archive.submit(draft)["stamp"]}
    assert other.post(verdict, data=accept).status_code == 409
    assert catalog.titles() == []
    public = other.post(verdict, data=accept_now).location
    assert (catalog.titles(), "Peer reviewed" in other.get(public).text) == (["Swapped"], True)

    for action in ("remove-file", "discard", "take-back"):
        assert author.post(page, data={"action": action, "file": "assays.csv"}).status_code == 409
    anomaly = {"action": "regrade", "quality": "anomaly", "quality_note": "SiO2 drifts."}
    assert [each.post(verdict, data=anomaly).status_code for each in (author, other)] == [403, 303]
    assert "SiO2 drifts." in author.get("/entries/1").text


def test_only_what_nobody_took_is_the_contributors_to_delete(archive, catalog, client, client_as):
    old = archive.publish(files={"a.csv": b"old"})
    new = archive.correct(old, {"a.csv": b"new"})
    client.get(f"/archive/{old['name']}/bundle.zip")
    ana, why = client_as(name="ana"), {"reason": "It names a landowner."}

    def delete(who, version, data=why):
        return who.post(f"/deposits/{version['id']}/delete", data=data).status_code

    assert [delete(ana, old), delete(client_as("qc"), new), delete(ana, new, {})] == [403, 403, 400]
    assert delete(ana, new) == 303
    assert client.get(f"/archive/{old['dataset']}/files/a.csv").data == b"old"
    assert [each.size for each in sweep(dt.timedelta(0))] == [3]
    assert delete(client_as("administrator"), old) == 303

    assert catalog.titles() == []
    tombstone = client.get(f"/entries/{old['catno']}", follow_redirects=True)
    assert tombstone.status_code == 410
    assert all(each in tombstone.text for each in ("Mount Isa assays", "a.csv", why["reason"]))
    for what in ("bundle.zip", "files/a.csv"):
        assert ana.get(f"/archive/{old['name']}/{what}").status_code == 410
    assert client.get(f"/api/archive/{old['name']}").json["deleted"]["reason"] == why["reason"]


def test_the_catalogues_own_paths_leave_an_archived_entry_alone(
    archive, catalog, user, db, client, client_as
):
    version, other = archive.publish(), catalog.publish("Another", dataset=True)
    entry, admin = catalog.entry(version["catno"]), user("administrator")
    catno, changed = entry.catno, replace(entry.record, title="Changed")
    for attempt in [
        lambda: editing.edit(db, admin, catno, changed, None),
        lambda: editing.edit(db, admin, catno, replace(entry.record, themes=("Other",)), None),
        lambda: editing.revert(db, admin, catno, 1),
        lambda: editing.delete(db, admin, catno),
        lambda: release.withdraw(db, admin, catno, entry.revision, "Why not"),
        lambda: release.withdraw_all(db, [entry], "system", "Why not"),
        lambda: merging.merge(db, admin, catno, other.catno),
        lambda: merging.merge(db, admin, other.catno, catno),
        lambda: save(db, changed, by="import", action="imported", catno=catno),
    ]:
        with pytest.raises((ForbiddenError, ConflictError), match="is an archived dataset"):
            attempt()
        db.rollback()
    verdicts = check_entries(
        db, admin, BatchOperation("withdraw", value="Why not"), {catno: 1, other.catno: 1}
    )
    assert [verdict.outcome for _, verdict in verdicts] == ["refused", "done"]
    item = f"/api/collections/catalog/items/{catno}"
    token, swapped = archive.token("administrator"), client.get(item).json
    swapped["properties"]["title"] = "Changed"
    scan = {"file": (io.BytesIO(b"%PDF"), "scan.pdf")}
    for answer in [
        client.delete(item, headers=token),
        client.put(item, json=swapped, headers=token),
        client_as(admin).post(f"/staff/entries/{catno}/files", data=scan),
    ]:
        assert (answer.status_code, "is an archived dataset" in answer.text) == (403, True)
    assert "is an archived dataset" in client_as(admin).get(f"/staff/entries/{catno}").text
    assert catalog.entry(catno) == entry
    assert version["files"][0]["sha256"] not in [each.checksum for each in sweep(dt.timedelta(0))]


def test_imported_shapes_pass_over_an_archived_entry_and_reach_the_others(
    archive, catalog, graticule, tmp_path
):
    catnos = [archive.publish()["catno"], catalog.publish("A map").catno]
    point = {"type": "Point", "coordinates": [149.2, -35.2]}
    features = [{"type": "Feature", "geometry": point, "properties": {"n": n}} for n in catnos]
    (path := tmp_path / "bores.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    for more in (["--dry-run"], []):
        told = graticule("import", path, "--join", "n", *more).stderr
        assert ("is an archived dataset" in told, "1 updated" in told) == (True, True)
    assert catalog.titles(sheet="SI55-16") == ["A map"]


def test_a_draft_is_discarded_with_its_files_and_uploads(archive, client):
    headers, published = archive.token(), archive.publish()
    corrected = client.post("/api/deposits", json={"corrects": published["name"]}, headers=headers)
    for draft in (archive.draft(), corrected.json):
        address = f"/api/deposits/{draft['id']}"
        begun = client.post(f"{address}/uploads", headers=headers | archive.upload_headers("a", 9))
        gone = [client.delete(address, headers=headers), client.get(address, headers=headers)]
        assert [each.status_code for each in (begun, *gone)] == [201, 204, 404]
    assert client.get(f"/api/archive/{published['name']}/files/assays.csv").status_code == 200
