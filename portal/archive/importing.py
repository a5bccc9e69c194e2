"""Imports datasets into the archive. They have no contributor here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.archive import review
from portal.archive.deposits import add_draft, lock_dataset
from portal.archive.entries import list_as_draft
from portal.archive.files import clean_given_name, put_file
from portal.archive.metadata import Metadata, write_metadata
from portal.archive.models import DatasetRow, VersionRow
from portal.archive.names import lock_names
from portal.core import clock
from portal.core.accounts.tokens import digest
from portal.core.files.staging import Blob


@dataclass(frozen=True, slots=True)
class Imported:
    """The outcome of importing one dataset."""

    verdict: Literal["added", "updated", "unchanged", "conflict"]
    dataset: DatasetRow
    # Why, for a conflict.
    message: str = ""


def import_dataset(
    db: Session, key: str, metadata: Metadata, files: Mapping[str, Blob], by: str, publish: bool
) -> Imported:
    """Imports a dataset for review, or publishes it at once and marks it as not checked.

    `key` knows it again: other files or metadata under the same key make its next version.
    """
    lock_names(db)
    key = digest(key)
    if dataset := db.scalar(select(DatasetRow).filter_by(import_key=key)):
        lock_dataset(db, dataset)
    last = dataset.versions[-1] if dataset and dataset.versions else None
    if dataset and (last is None or last.state in ("deleted", "rejected")):
        return Imported("conflict", dataset, "it was deleted or rejected here, and stays so")
    is_same = last is not None and _is_same(last, metadata, files)
    if last and is_same and not (publish and last.state == "submitted" and last.is_imported):
        return Imported("unchanged", last.dataset)
    if last and (last.state == "draft" or not last.is_imported):
        return Imported("conflict", last.dataset, "staff have worked on it, and it stays as it is")
    dataset = dataset or DatasetRow(import_key=key)
    if last and last.name is None:
        dataset.versions.remove(last)
        db.flush()
    if dataset.name and not metadata.changes:
        metadata = replace(metadata, changes="Imported again from changed files.")
    version = add_draft(db, dataset, by, metadata)
    for name, kept in files.items():
        put_file(version, name, kept)
    version.state, version.submitted_at = "submitted", clock.now()
    version.is_imported = True
    if publish:
        review.publish(db, version, by)
    else:
        list_as_draft(db, version, by)
    db.flush()
    return Imported("updated" if last else "added", dataset)


def _is_same(version: VersionRow, metadata: Metadata, files: Mapping[str, Blob]) -> bool:
    write_metadata(new := VersionRow(), metadata)
    if version.name:
        # Publishing gave it these.
        given = {name: version.record[name] for name in ("publisher", "year")}
        new.record = given | new.record | {"year": given["year"]}
    had = {each.given_name: each.checksum for each in version.files}
    return had == {clean_given_name(name): kept.checksum for name, kept in files.items()} and all(
        getattr(new, name) == getattr(version, name)
        for name in ("record", "nature", "sources", "extras")
    )
