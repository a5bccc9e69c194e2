"""Closed files by every route, and what the public can tell of a submission."""

import datetime as dt
import io
import zipfile

import pytest

from portal.archive import deposits, names, review
from portal.core.clock import today

SECRET = b"sample,Au\nunannounced,41.5\n"
MIF = b"""MIF Version,MIF_Version,1.0.2
ADO,GEO_Gold_FileName,gold.csv
Header Rows,GEO_Gold_NmbHeaderRows,1
Sample ID,GEO_Gold_SampleID,col=1
Au,GEO_Gold_Au,col=2:unit=ppm
"""
PASSWORD = "gold in them hills"
KNOWN = {"word": "assays", "typo": "asays", "sheet": "SF54-01"}


def ways_to(*versions):
    return [
        f"{root}/{name}/{what}"
        for root in ("/archive", "/api/archive")
        for name in (versions[0]["dataset"], *(each["name"] for each in versions))
        for what in ("bundle.zip", "files/gold.csv")
    ]


def test_no_public_route_of_the_portal_gives_a_closed_file(archive, public_view, client):
    files = {"gold.csv": SECRET, "gold.mif": MIF}
    versions = [
        archive.publish(files=files, password=PASSWORD),
        archive.publish(files=files, embargo=today() + dt.timedelta(1)),
    ]
    checksum = versions[0]["files"][0]["sha256"]
    named = {"catno": [1, 2], "name": [each["name"] for each in versions], "file": "gold.csv"}
    seen = public_view(**KNOWN, **named, key=checksum[:16], checksum=checksum)
    assert [address for address, (_, text) in seen.items() if "unannounced" in text] == []
    refused = [address for address, (status, _) in seen.items() if status == 403]
    assert len(refused) >= 12

    # Open, the same file does show on the routes that were walked.
    name = archive.publish(files=files)["name"]
    previews = [f"/archive/{name}", "/entries/3", f"/api/mirror/files/{checksum}"]
    assert ["unannounced" in client.get(each).text for each in previews] == [True] * 3


@pytest.mark.parametrize(
    "closed",
    [{"password": PASSWORD}, {"embargo": today() + dt.timedelta(1), "password": PASSWORD}],
    ids=["password", "embargo"],
)
def test_a_closed_file_is_only_for_those_it_is_meant_for(
    closed, archive, catalog, visitor, client_as
):
    old = archive.publish(files={"gold.csv": SECRET}, **closed)
    new = archive.correct(old, {"gold.csv": SECRET + b"more,1\n"})
    assert catalog.titles(sheet="SF54-01") == ["Mount Isa assays"]

    ways, guesser = ways_to(old, new), visitor()
    assert guesser.post(f"/archive/{old['name']}/unlock", data={"password": "x"}).status_code == 400
    for who in (guesser, client_as("administrator"), client_as("contributor", name="ben")):
        own = [f"/deposits/{each['id']}/files/gold.csv" for each in (old, new)]
        for way in ways + own:
            assert who.get(way, headers={"Range": "bytes=0-30"}).status_code in (302, 403), way
    assert guesser.get(ways[-1], headers=archive.token("ben")).status_code == 403
    assert client_as("contributor", name="ana").get(ways[3]).data == SECRET
    assert guesser.get(ways[-3], headers=archive.token()).data == SECRET

    guesser.post(f"/archive/{old['name']}/unlock", data={"password": PASSWORD})
    statuses = {guesser.get(way, auth=("", PASSWORD)).status_code for way in ways}
    assert statuses == ({403} if "embargo" in closed else {200})


def test_a_password_is_hashed_throttled_and_ended_by_the_next(archive, visitor, client_as, db):
    version = archive.publish(files={"gold.csv": SECRET}, password=PASSWORD)
    page, reader = f"/archive/{version['name']}", visitor()
    assert names.resolve(db, version["name"]).dataset.password_hash.startswith("$argon2id$")
    reader.post(f"{page}/unlock", data={"password": PASSWORD})
    opened = reader.get(page)
    assert ("files/gold.csv" in opened.text, opened.cache_control.no_store) == (True, True)
    # A shared cache may keep this one.
    assert "files/gold.csv" not in reader.get(f"/entries/{version['catno']}").text

    change = {"action": "access", "password": "another one altogether"}
    client_as(name="ana").post(f"/deposits/{version['id']}", data=change)
    assert reader.get(f"{page}/files/gold.csv").status_code == 403
    tries = [reader.get(f"/api{page}/bundle.zip", auth=("", PASSWORD)) for _ in range(6)]
    assert [each.status_code for each in tries] == [400] * 5 + [429]


def test_an_embargo_ends_on_its_day(archive, client, days_pass):
    day = today() + dt.timedelta(30)
    address = f"/archive/{archive.publish(embargo=day)['name']}/bundle.zip"
    days_pass(29)
    assert client.get(address).status_code == 403
    days_pass(1)
    assert zipfile.ZipFile(io.BytesIO(client.get(address).data)).testzip() is None


def test_a_submission_and_its_rejection_change_nothing_public(
    archive, catalog, client, client_as, database, user
):
    def public_view():
        pages = ["/archive", f"/archive/{first['name']}", "/entries/1", "/search?q=assays"]
        feeds = ["/api/archive", f"/api/archive/{first['dataset']}", "/api/mirror/changes"]
        assert client.get("/entries/2").status_code == 404
        return [client.get(address).text for address in pages + feeds]

    first = archive.publish()
    before = public_view()
    submitted = archive.submit(archive.draft("Gold assays", {"gold.csv": SECRET}))
    with database.transaction() as db:
        dataset = names.resolve(db, first["name"]).dataset
        deposits.start_version(db, user(name="ana"), dataset).changes = "Not yet."

    page = f"/deposits/{submitted['id']}"
    for who, status in [("qc", 200), ("staff", 404), ("sales", 404), ("contributor", 404)]:
        for address in (page, f"{page}/files/gold.csv"):
            assert client_as(who).get(address).status_code == status
    assert catalog.titles(staff=True) == ["Mount Isa assays"]

    with database.transaction() as db:
        version = review.lock_submission(db, user("qc"), submitted["id"], submitted["stamp"])
        review.reject(db, user("qc"), version, "Out of scope.")
    assert public_view() == before
    assert "Out of scope." in client_as(name="ana").get(page).text
    assert client_as("qc").get(page).status_code == 404
    assert archive.publish("The next")["catno"] == 2
