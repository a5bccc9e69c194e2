"""Public files are downloads in every export and protocol, and no other file is mentioned."""

import datetime as dt
import io
import zipfile

import pyarrow.parquet
import pytest
from pypdf import PdfReader

from portal.archive import public_files
from portal.core.accounts.tokens import new_api_token
from portal.exchange.exporting.formats import TARGETS
from portal.formats.record import Attachment

# Every other format of the registry must pass.
WITHOUT_FILES = {
    "html": "a map, whose shapes lead to the entries' pages",
    **dict.fromkeys(("shp", "kml"), "they take no further columns"),
    "pdf": "staff's report names hidden files too, so it is read below as the public",
    "pdf-list": "one line for each entry",
    **dict.fromkeys(("bibliography-html", "text", "tex"), "a citation style has one address"),
}
CSW = "/csw?service=CSW&version=2.0.2&request=GetRecords&resultType=results&elementSetName=full"
OAI = "/oai?verb=ListRecords&metadataPrefix="
PROTOCOLS = [
    *("/api/collections/catalog/items", "/stac/search", "/feed.atom", "/catalog.jsonld"),
    *(CSW, f"{CSW}&outputSchema=http://www.isotc211.org/2005/gmd"),
]
ATTACHED = (
    Attachment("a" * 64, "report.pdf", 5, "application/pdf", permission="Given by the author"),
    Attachment("b" * 64, "secret-hidden.csv", 5, "text/csv", hidden=True),
    Attachment("c" * 64, "secret-unpermitted.pdf", 5, "application/pdf"),
)


def text_of(data):
    if data.startswith(b"PAR1"):
        return str(pyarrow.parquet.read_table(io.BytesIO(data)).to_pylist())
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            return " ".join(text_of(packed.read(name)) for name in packed.namelist())
    return data.decode("latin-1")


def test_every_export_and_protocol_has_the_public_files_and_no_others(
    archive, catalog, client, graticule, tmp_path
):
    from portal.web.api.oai.protocol import FORMATS

    catalog.publish("Attached", sheet="SF54-01", attachments=ATTACHED)
    first = archive.publish("Archived", {"assays.csv": b"1"})
    version = archive.correct(first, {"assays.csv": b"2"})["name"]
    archive.publish("Locked", {"secret-locked.csv": b"3"}, password="correct horse")
    archive.publish("Embargoed", {"secret-early.csv": b"4"}, embargo=dt.date(2999, 1, 1))

    said = {"search": graticule("search", "--json", "--all").stdout}
    for name, target in TARGETS.items():
        if name not in WITHOUT_FILES:
            path = tmp_path / f"{name}{target.suffixes[0]}"
            more = ["--all-fields"] * target.has_shapes
            done = graticule("export", path, "--format", name, "--all", *more)
            assert done.exit_code == 0, done.stderr
            said[name] = text_of(path.read_bytes())
    for address in (*PROTOCOLS, *(OAI + name for name in FORMATS), "/export?format=ris"):
        said[address] = client.get(address).text
    with client.get("/export?format=pdf") as report:
        printed = PdfReader(io.BytesIO(report.data)).pages
    said["pdf"] = "".join(page.extract_text() for page in printed).replace("\n", "")
    pages = (client.get(f"/entries/{catno}").text for catno in (1, first["catno"]))
    said["schema.org"] = " ".join(p.split("ld+json")[1].split("</script>")[0] for p in pages)

    def lacks(text, folder, file):
        # IGA has a column for each part of an address.
        return folder not in text or file not in text

    assert [n for n, text in said.items() if lacks(text, f"1/files/{'a' * 16}", "report.pdf")] == []
    assert [n for n, text in said.items() if lacks(text, f"{version}/files/", "assays.csv")] == []
    assert [n for n, text in said.items() if "secret-" in text or f"{first['name']}/" in text] == []


def downloads(client, catno):
    assets = client.get(f"/stac/collections/catalog/items/{catno}").json["assets"]
    return [each["href"] for each in assets.values()]


@pytest.mark.parametrize(("most", "start"), [(2, b"1"), (1, b"PK")])
def test_the_links_download_the_files_or_the_zip_of_many(archive, client, monkeypatch, most, start):
    monkeypatch.setattr(public_files, "MAX_LISTED", most)
    version = archive.publish("Archived", {"a #1 ü.csv": b"1", "b.csv": b"2"})
    found = downloads(client, version["catno"])
    assert len(found) == most
    with client.get(found[0]) as answer:
        assert answer.data.startswith(start)


def test_harvesters_are_told_once_when_an_embargo_ends(archive, catalog, client, database):
    from sqlalchemy import text

    catno = archive.publish("Embargoed", embargo=dt.date(2999, 1, 1))["catno"]
    revision = catalog.entry(catno).revision
    with database.transaction() as db:
        public_files.announce_ended_embargoes(db)
        db.execute(text("UPDATE dataset SET embargo = '2020-02-02'"))
        db.execute(text("UPDATE change SET at = '2020-01-01'"))
    assert downloads(client, catno)
    for _ in range(2):
        with database.transaction() as db:
            public_files.announce_ended_embargoes(db)
    assert catalog.entry(catno).revision == revision + 1


def test_a_record_that_is_sent_back_does_not_store_its_files_as_links(
    catalog, client, user, database
):
    catalog.draft("Attached", attachments=ATTACHED)
    name = user("administrator").name
    with database.transaction() as db:
        token = {"Authorization": f"Bearer {new_api_token(db, name, 'test')}"}
    record = client.get(f"{PROTOCOLS[0]}/1", headers=token).json
    assert "report.pdf" in str(record["links"])
    record["links"].append({"rel": "related", "href": "https://example.org/more"})
    assert client.put(f"{PROTOCOLS[0]}/1", json=record, headers=token).status_code == 204
    assert [each.url for each in catalog.entry(1).record.links] == ["https://example.org/more"]
