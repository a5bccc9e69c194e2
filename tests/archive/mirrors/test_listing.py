import hashlib

from sqlalchemy import text


def test_the_listing_is_paged_and_incremental(archive, client):
    published = [archive.publish(title) for title in "ABC"]
    archive.correct(published[0], {"b": b"b"})
    listed, page = [], {"cursor": "", "more": True}
    while page["more"]:
        page = client.get(f"/api/mirror/changes?limit=2&after={page['cursor']}").json
        assert page["from_start"] == (not listed)
        listed += [each["name"] for each in page["datasets"]]
    assert listed == [published[n]["dataset"] for n in (1, 2, 0)]
    again = client.get(f"/api/mirror/changes?after={page['cursor']}").json
    assert (again["datasets"], again["cursor"]) == ([], page["cursor"])
    for wrong in ("after=x", "limit=0", "limit=-1"):
        assert client.get(f"/api/mirror/changes?{wrong}").status_code == 400
    assert client.get("/api/mirror/datasets/%00").status_code in (400, 404)


def test_a_fetch_by_checksum_counts_as_a_download(archive, client, db):
    archive.publish(files={"a.csv": b"granite"})
    address = f"/api/mirror/files/{hashlib.sha256(b'granite').hexdigest()}"
    got = client.get(address, headers={"Range": "bytes=4-"})
    assert (got.status_code, got.data) == (206, b"ite")
    assert db.scalars(text("SELECT file FROM download")).all() == ["a.csv"]
