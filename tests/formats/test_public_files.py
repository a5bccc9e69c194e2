import pytest

from portal.formats.record import Attachment, Record
from portal.formats.registry import FORMATS
from tests.support.records import WRITING, entry_of

FILES = (
    Attachment("a" * 64, "open.zip", 5, "application/zip"),
    Attachment("b" * 64, "hidden.zip", 5, "application/zip", hidden=True),
    Attachment("c" * 64, "unpermitted.pdf", 5, "application/pdf"),
)


def check(text):
    assert "open.zip" in text
    assert f"/files/{'a' * 16}/" in text
    assert "hidden" not in text
    assert "unpermitted" not in text


# DataCite's schema has no place for a file's address.
@pytest.mark.parametrize("name", [n for n, f in FORMATS.items() if f.writes and n != "datacite"])
def test_each_format_has_the_public_files_alone(name, tmp_path):
    path = tmp_path / f"out{FORMATS[name].suffixes[0]}"
    FORMATS[name].write([entry_of(Record(title="Isa", attachments=FILES))], path, WRITING)
    check(path.read_text())


def test_each_protocol_has_the_public_files_alone(catalog, client):
    catno = catalog.publish("Isa", attachments=FILES, dataset=True).catno
    records = "/csw?service=CSW&version=2.0.2&request=GetRecords&typeNames=csw:Record"
    records += "&resultType=results&elementSetName=full"
    for path in (
        f"/entries/{catno}",
        f"/api/collections/catalog/items/{catno}",
        records,
        f"{records}&outputSchema=http://www.isotc211.org/2005/gmd",
        "/oai?verb=ListRecords&metadataPrefix=oai_dc",
        "/catalog.jsonld",
        "/feed.atom",
    ):
        text = client.get(path).text
        assert f"/files/{'a' * 16}/open.zip" in text, path
        assert "hidden.zip" not in text
        assert "unpermitted" not in text
