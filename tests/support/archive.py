"""Archived datasets, in a line each."""

import base64
import datetime as dt

import pytest

FILES = {"assays.csv": b"sample,SiO2\nCY-1,48.8\n"}


class Archive:
    """Each method commits, and gives the version's description with its `id` and `catno`."""

    def __init__(self, database, catalog, user):
        self.database, self.catalog, self.user = database, catalog, user

    def metadata(self, title="Mount Isa assays", **fields):
        from portal.archive.metadata import Metadata

        own = {name: fields.pop(name) for name in ("sources", "extras") if name in fields}
        usual = {
            "authors": ["Reed, A."],
            "abstract": "Major elements of drill core.",
            "themes": ["Geochemistry"],
            "licence": "CC-BY-4.0",
            "sheet": "SF54-01",
            "period_start": dt.date(1998, 3, 1),
            "period_end": dt.date(1999, 6, 30),
        }
        return Metadata(self.catalog.record(title, **usual | fields), "measured", **own)

    def draft(self, title="Mount Isa assays", files=FILES, *, by="ana", **fields):
        """Takes `password`, `embargo`, `sources`, `extras`, and what `catalog.record` takes."""
        from portal.archive import deposits

        owner = self.user("contributor", name=by)
        password, embargo = fields.pop("password", None), fields.pop("embargo", None)
        with self.database.transaction() as db:
            version = deposits.start_dataset(db, owner, self.metadata(title, **fields))
            deposits.protect(db, owner, version.dataset, password, embargo)
            return self._filled(db, version, files)

    def submit(self, draft):
        from portal.archive import deposits

        owner = self.user(name=draft["by"])
        with self.database.transaction() as db:
            version = deposits.own_deposit(db, owner, draft["id"])
            deposits.submit(db, owner, version)
            return self._described(version)

    def accept(self, submitted):
        from portal.archive import review

        reviewer = self.user("qc")
        with self.database.transaction() as db:
            version = review.lock_submission(db, reviewer, submitted["id"], submitted["stamp"])
            review.accept(db, reviewer, version, "checked")
            return self._described(version)

    def publish(self, *args, **kwargs):
        return self.accept(self.submit(self.draft(*args, **kwargs)))

    def correct(self, published, files, changes="A typing error is mended."):
        """Publishes the next version, in which `files` are added or replaced."""
        from portal.archive import deposits, names

        owner = self.user(name=published["by"])
        with self.database.transaction() as db:
            dataset = names.resolve(db, published["name"]).dataset
            version = deposits.start_version(db, owner, dataset)
            version.changes = changes
            draft = self._filled(db, version, files)
        return self.accept(self.submit(draft))

    def delete(self, published, reason="It was published in error."):
        from portal.archive import deletion, names

        administrator = self.user("administrator")
        with self.database.transaction() as db:
            version = names.resolve(db, published["name"])
            deletion.delete_version(db, administrator, version, reason)
            return self._described(version)

    def token(self, name="ana"):
        """The headers of a contributor's requests to the API, tus included."""
        from portal.core.accounts.tokens import new_api_token

        self.user("contributor", name=name)
        with self.database.transaction() as db:
            token = new_api_token(db, name, "tests")
        return {"Authorization": f"Bearer {token}", "Tus-Resumable": "1.0.0"}

    def upload_headers(self, name, size, **said):
        """What a POST to /api/deposits/ID/uploads needs beside `token`."""
        pairs = {"filename": name, **said}.items()
        coded = [f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in pairs]
        return {"Upload-Length": str(size), "Upload-Metadata": ",".join(coded)}

    def fill_every_table(self):
        """Two versions, a download, half an upload and an applicant. Gives the newest version."""
        import io

        from portal.archive import deposits, downloads, names, registration, resumable_uploads
        from portal.archive.access import Reader

        newest = self.correct(self.publish(), {"notes.txt": b"Logged in 1998.\n"})
        draft, reader = self.draft("Half uploaded"), self.user(name="reader")
        with self.database.transaction() as db:
            registration.apply(db, reader, "Gravity readings.")
            downloads.log_download(db, names.resolve(db, newest["name"]), "", Reader(reader), "")
            version = deposits.own_deposit(db, self.user(name="ana"), draft["id"])
            transfer = resumable_uploads.create_upload(db, version, "grid.bin", 10)
        resumable_uploads.append(transfer, 0, io.BytesIO(b"12345").read)
        return newest

    def _filled(self, db, version, files):
        from portal.archive.files import put_file
        from portal.core.files.service import store_bytes

        for name, content in files.items():
            put_file(version, name, store_bytes([content]))
        db.flush()
        return self._described(version)

    def _described(self, version):
        from portal.archive.review import submission_stamp
        from portal.archive.serializers import serialize_version

        own = {"id": version.id, "catno": version.dataset.catno, "by": version.by}
        return serialize_version(version) | own | {"stamp": submission_stamp(version)}


@pytest.fixture
def archive(database, catalog, user):
    return Archive(database, catalog, user)
