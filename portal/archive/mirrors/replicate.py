"""Replicates a peer's dataset. A version appears with all its files verified, or not at all."""

import time
from collections import Counter
from dataclasses import dataclass, field

from sqlalchemy import delete, select, union
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import DataError
from sqlalchemy.orm import Session

from config import settings
from portal.archive.files import size_limit
from portal.archive.mirrors.client import RefusedError, RemoteDataset
from portal.archive.mirrors.diff import check_name, copies_of, immutability_violations, lacks_files
from portal.archive.mirrors.download import OutOfTime, download_file
from portal.archive.mirrors.models import FetchedRow, PeerRow
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.archive.serializers import Description, serialize_version, store_mirrored
from portal.core.db.database import database
from portal.core.errors import BadInputError, ConflictError
from portal.core.files.maintenance import sweep_only
from portal.core.files.models import FileRow
from portal.core.files.staging import NoRoomError
from portal.core.http.errors import RemoteError

MIRROR = "(mirror)"


@dataclass
class Replicator:
    """Copies datasets from one peer, and counts what it has done."""

    peer: PeerRow
    # By the monotonic clock, when to raise `OutOfTime`.
    until: float
    # Versions that are "new" or "changed", and the "files" and "bytes" fetched.
    counts: Counter[str] = field(default_factory=Counter)

    def take(self, offered: RemoteDataset) -> list[str]:
        """Copies a dataset's versions, and gives the reasons why any were refused."""
        with database().transaction() as db:
            check_name(db, self.peer, offered.name)
            copies = copies_of(db, self.peer, offered.name)
            problems = immutability_violations(offered, copies)
            complete = {name for name, copy in copies.items() if not lacks_files(offered, copy)}
        # Tombstones and passwords first, so that they wait for no download.
        for name in sorted(offered.versions, key=lambda name: name not in complete):
            if name in problems:
                continue
            said = offered.versions[name]
            try:
                wants_files = offered.is_open and said["state"] == "published"
                fetched = (
                    self._fetch(offered.name, said)
                    if wants_files and name not in complete
                    else set()
                )
                self._store(offered, said, fetched)
            except (RemoteError, BadInputError, ConflictError, NoRoomError) as error:
                problems[name] = f"{name}: {error}"
            except DataError:
                problems[name] = f"{name}: Its description holds a value that cannot be stored."
        if not (problems and offered.is_open):
            with database().transaction() as db:
                db.execute(delete(FetchedRow).filter_by(peer=self.peer.id, dataset=offered.name))
        return list(problems.values())

    def _fetch(self, dataset: str, said: Description) -> set[str]:
        if sum(each["size"] for each in said["files"]) > size_limit():
            most = settings().archive_limit_gb
            raise RefusedError(f"It holds more than {most} GB. Raise GRATICULE_ARCHIVE_LIMIT_GB.")
        with database().transaction() as db:
            here = self._from_this_peer(db, [each["sha256"] for each in said["files"]])
        for file in said["files"]:
            checksum, size = file["sha256"], file["size"]
            if (checksum, size) in here:
                continue
            if self.counts["files"] and time.monotonic() > self.until:
                raise OutOfTime
            try:
                download_file(self.peer.url, checksum, size, self.until)
            except RemoteError as error:
                raise RemoteError(f"{file['name'][:200]}: {error}") from error
            with database().transaction() as db:
                row = {"peer": self.peer.id, "dataset": dataset, "checksum": checksum}
                db.execute(insert(FetchedRow).values(row).on_conflict_do_nothing())
            here.add((checksum, size))
            self.counts.update(files=1, bytes=size)
        return {checksum for checksum, _ in here}

    def _from_this_peer(self, db: Session, checksums: list[str]) -> set[tuple[str, int]]:
        """Other bytes in the store do not count, or a peer could open them by their checksum."""
        held = select(VersionFileRow.held).join(VersionRow).join(DatasetRow)
        held = held.where(DatasetRow.origin == self.peer.url, VersionFileRow.held.in_(checksums))
        waiting = select(FetchedRow.checksum).filter_by(peer=self.peer.id)
        sized = select(FileRow.checksum, FileRow.size).where(FileRow.checksum.in_(checksums))
        found = db.execute(sized.where(FileRow.checksum.in_(union(held, waiting))))
        return {(checksum, size) for checksum, size in found}

    def _store(self, offered: RemoteDataset, said: Description, fetched: set[str]) -> None:
        with database().transaction() as db:
            old = copies_of(db, self.peer, offered.name).get(said["name"])
            before, held = (serialize_version(old), _held(old)) if old else (None, set())
            version = store_mirrored(db, said, self.peer.url, MIRROR, fetched)
            if not offered.is_open:
                for each in version.files:
                    each.held = None
            is_changed = (before, held) != (serialize_version(version), _held(version))
            dropped = held - _held(version)
        self.counts["changed" if before else "new"] += is_changed
        sweep_only(dropped)


def _held(version: VersionRow) -> set[str]:
    return {each.held for each in version.files if each.held}
