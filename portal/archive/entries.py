"""Keeps a dataset's catalogue entry in step with its newest version."""

from dataclasses import replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from config import settings
from portal.archive.metadata import record_of
from portal.archive.models import DatasetRow, VersionRow
from portal.archive.names import newest
from portal.catalog.archived import ARCHIVED
from portal.catalog.authorities.former_names import FormerNames
from portal.catalog.entries import load
from portal.catalog.saving import save
from portal.core.mail.addresses import link_to
from portal.formats.record import Link, Record, Status


def sync_entry(db: Session, dataset: DatasetRow, by: str, note: str = "") -> None:
    """Updates a dataset's entry from its newest version, or deletes it if none is left."""
    if version := newest(dataset):
        _save(db, dataset, _listed(db, version), "published", by, note)
    elif dataset.catno:
        _save(db, dataset, load(db, dataset.catno).record, "deleted", by, note)


def log_public_change(db: Session, dataset: DatasetRow, by: str, note: str) -> None:
    """Saves a published dataset's entry again, so that harvesters see that it changed."""
    if dataset.name:
        sync_entry(db, dataset, by, note)


def list_as_draft(db: Session, version: VersionRow, by: str) -> None:
    """Gives an unpublished import a draft entry, so that staff see it like other imports."""
    dataset = version.dataset
    if dataset.name is None:
        _save(db, dataset, _listed(db, version), "draft", by, "", first_action="imported")


def published_entries(db: Session, offset: int, limit: int) -> tuple[list[int], int]:
    """A page of the datasets' catalogue numbers, latest version first, and their total."""
    listed = select(DatasetRow.catno).join(VersionRow).where(VersionRow.state == "published")
    listed = listed.group_by(DatasetRow.id)
    total = db.execute(select(func.count()).select_from(listed.subquery())).scalar_one()
    latest = listed.order_by(func.max(VersionRow.published_at).desc(), DatasetRow.id)
    return list(filter(None, db.scalars(latest.offset(offset).limit(limit)))), total


def _listed(db: Session, version: VersionRow) -> Record:
    record = FormerNames(db)(record_of(version))
    # Without the setting the portal's address is a guess, which must not be stored.
    if version.name and settings().site_url:
        page = Link(link_to(f"/archive/{version.dataset.name}"), "Data files")
        record = replace(record, links=(*record.links, page))
    return replace(record, doi=version.doi or record.doi)


def _save(
    db: Session,
    dataset: DatasetRow,
    record: Record,
    status: Status,
    by: str,
    note: str,
    first_action: str = ARCHIVED,
) -> None:
    catno = dataset.catno
    action = ARCHIVED if catno else first_action
    saved = save(db, record, by=by, action=action, note=note, status=status, catno=catno)
    dataset.catno = saved.catno
    db.flush()
