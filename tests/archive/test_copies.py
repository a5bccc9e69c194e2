"""Datasets that come from an import or from another portal."""

import json

import pytest

from portal.archive import names
from portal.archive.access import denial_reason
from portal.archive.importing import import_dataset
from portal.archive.serializers import public_versions, serialize_version, store_mirrored
from portal.core.errors import BadInputError, ConflictError
from portal.core.files.service import store_bytes

PEER = "https://peer.example"


def test_an_import_is_a_draft_then_published_then_corrected(archive, catalog, database):
    def imported(content, publish):
        with database.transaction() as db:
            files = {"a.csv": store_bytes([content])}
            done = import_dataset(db, "key", archive.metadata(), files, "operator", publish)
            return done.verdict, [each.state for each in done.dataset.versions]

    assert imported(b"1", False) == ("added", ["submitted"])
    assert (catalog.titles(), catalog.titles(staff=True)) == ([], ["Mount Isa assays"])
    assert imported(b"1", False) == ("unchanged", ["submitted"])
    assert imported(b"1", True) == ("updated", ["published"])
    assert imported(b"1", True) == ("unchanged", ["published"])
    assert imported(b"2", True) == ("updated", ["published", "published"])
    assert catalog.titles(sheet="SF54-01", staff=True) == ["Mount Isa assays"]


def test_a_mirrored_version_has_the_same_description_and_only_fetched_bytes(archive, catalog, db):
    first = archive.publish()
    archive.correct(first, {"b.csv": b"2"})
    written = json.dumps([serialize_version(each) for each in public_versions(db)])
    theirs = json.loads(written.replace(first["dataset"], "peer_20200101000000"))
    for each in theirs:
        copy = store_mirrored(db, each, PEER, "mirror")
        assert (serialize_version(copy), denial_reason(db, copy)) == (each, "elsewhere")
    fetched = [each["sha256"] for each in theirs[1]["files"]]
    assert denial_reason(db, store_mirrored(db, theirs[1], PEER, "mirror", fetched)) is None
    assert names.resolve(db, "PEER_20200101000000").number == 2
    db.commit()
    assert len(catalog.titles(sheet="SF54-01")) == 2

    with pytest.raises(ConflictError, match="never changes"):
        store_mirrored(db, theirs[1] | {"files": []}, PEER, "mirror")
    with pytest.raises(ConflictError, match="belongs to this portal"):
        store_mirrored(db, json.loads(written)[0], PEER, "mirror")
    escaping = [theirs[0]["files"][0] | {"name": "../x"}]
    with pytest.raises(BadInputError, match="file name"):
        store_mirrored(db, theirs[0] | {"files": escaping}, PEER, "mirror")
