"""The .mif files of an import, which are archived in the transaction that loads its records."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.archive.files import put_file
from portal.archive.importing import Imported, import_dataset
from portal.archive.metadata import NATURES, Metadata, write_metadata
from portal.archive.mif import bundles, prefill
from portal.archive.mif.models import MifOriginRow
from portal.archive.models import DatasetRow, VersionRow
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.saving import why_not_public
from portal.core.errors import BadInputError
from portal.core.files.models import FileRow
from portal.core.files.service import chunks_of, store_bytes
from portal.core.files.staging import Blob
from portal.exchange.importing.outcomes import ImportOptions, Listener, Outcome, Summary, Verdict
from portal.exchange.importing.pipeline import Provenance
from portal.formats.mif import ParsedDataset, reject_of
from portal.formats.mif.errors import MifError
from portal.formats.reading import ReadResult, Reject


@dataclass(frozen=True, slots=True)
class _PendingDataset:
    """A checked dataset that is archived when the import ends."""

    name: str
    source: str
    metadata: Metadata
    files: dict[str, Blob]

    @property
    def content(self) -> str:
        return _digest(sorted(each.checksum for each in self.files.values()))


class DatasetImporter:
    """Archives the .mif datasets of an import.

    Import what `set_aside` lets through, and conclude the import with `archive`.
    """

    def __init__(self, options: ImportOptions, listener: Listener) -> None:
        self._options, self._listener = options, listener
        self._waiting: list[_PendingDataset] = []

    def set_aside(
        self, findings: Iterable[tuple[Provenance, ReadResult]]
    ) -> Iterator[tuple[Provenance, ReadResult]]:
        """All that can refuse a dataset does so here, in time for a strict import to know."""
        for source, found in findings:
            if not isinstance(found, ParsedDataset):
                yield source, found
                continue
            try:
                self._waiting.append(self._prepared(source, found))
            except MifError as error:
                yield source, reject_of(found.source, error.faults)
            except (BadInputError, OSError) as error:
                yield source, Reject(place="", reason=str(error), original=found.original)

    def archive(self, db: Session, summary: Summary) -> None:
        if self._waiting and summary.is_kept:
            acquire_lock(db, Lock.IMPORT)
        met: dict[str, str] = {}
        for each in self._waiting:
            outcome = self._archive(db, each, met, is_real=summary.is_kept)
            summary.counts[outcome.verdict] += 1
            self._listener(outcome)

    def _prepared(self, source: Provenance, found: ParsedDataset) -> _PendingDataset:
        record, mif, own = found.record, found.dataset.mif, found.source
        if reason := why_not_public(record):
            raise BadInputError(f"the archive's metadata is public, but {reason}")
        metadata = Metadata(
            record,
            nature=next((n for each in mif.values("nature") if (n := each.lower()) in NATURES), ""),
            sources=bundles.sources_of(mif),
            extras=prefill.with_mif_extras({}, [found.dataset]),
        )
        write_metadata(trial := VersionRow(state="draft"), metadata)
        names = {name: _inside(own.folder, each.path) for name, each in found.dataset.files.items()}
        paths = {name: own.folder / name for name in names.values()} | {own.path.name: own.path}
        for name, path in paths.items():
            put_file(trial, name, Blob("", path.stat().st_size))
        files = {name: self._kept(path) for name, path in paths.items()}
        bundles.verify_checksums(
            mif, {given: files[name].checksum for given, name in names.items()}
        )
        return _PendingDataset(source.name, _digest([source.identity]), metadata, files)

    def _kept(self, path: Path) -> Blob:
        with path.open("rb") as file:
            if self._options.dry_run:
                return Blob(hashlib.file_digest(file, "sha256").hexdigest(), file.tell())
            return store_bytes(chunks_of(file))

    def _archive(
        self, db: Session, waiting: _PendingDataset, met: dict[str, str], *, is_real: bool
    ) -> Outcome:
        """`met` has the content of each dataset that this import has already brought, by key."""
        record, content, by = waiting.metadata.record, waiting.content, self._options.by
        outcome = Outcome("created", waiting.name, "", "", record.title, record=record)
        origin = db.get(MifOriginRow, waiting.source) or db.scalar(
            select(MifOriginRow).filter_by(content=content).order_by(MifOriginRow.dataset_id)
        )
        key = origin.key if origin else waiting.source
        dataset = db.get(DatasetRow, origin.dataset_id) if origin else None
        outcome = outcome._replace(catno=dataset.catno if dataset else None)
        last = dataset.versions[-1] if dataset and dataset.versions else None
        is_same = last is not None and content == _digest(sorted(f.checksum for f in last.files))
        # A copy that was left behind must not undo what another has corrected since.
        is_stale = (
            origin and origin.content == content and last and last.is_imported and not is_same
        )
        if is_stale or content in met.values():
            return outcome._replace(verdict="unchanged")
        if key in met:
            message = "another file of this import is the same dataset, and that one stands"
            return outcome._replace(verdict="conflict", message=message)
        met[key] = content
        if not (is_real or dataset):
            return outcome
        is_release = is_same and last is not None and last.name is None and self._options.publish
        imported = self._import(db, key, waiting, is_real=is_real)
        # Only its importer's copy of a dataset becomes a way to change it.
        if is_real and imported.verdict != "conflict" and (not origin or origin.by == by):
            known = {"content": content, "key": key, "dataset_id": imported.dataset.id, "by": by}
            db.merge(MifOriginRow(source=waiting.source, **known))
        verdict: Verdict = "created" if imported.verdict == "added" else imported.verdict
        verdict = "published" if is_release and verdict == "updated" else verdict
        return outcome._replace(
            verdict=verdict, message=imported.message, catno=imported.dataset.catno
        )

    def _import(
        self, db: Session, key: str, waiting: _PendingDataset, *, is_real: bool
    ) -> Imported:
        options, files = self._options, waiting.files
        if is_real:
            return import_dataset(db, key, waiting.metadata, files, options.by, options.publish)
        trial = db.begin_nested()
        stand_ins = [{"checksum": each.checksum, "size": each.size} for each in files.values()]
        db.execute(insert(FileRow).on_conflict_do_nothing(), stand_ins)
        imported = import_dataset(db, key, waiting.metadata, files, options.by, options.publish)
        trial.rollback()
        return imported


def _inside(folder: Path, path: Path) -> str:
    return path.relative_to(folder).as_posix()


def _digest(texts: list[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="backslashreplace")).hexdigest()
