"""Gives the writers of every format the files of archived datasets that anyone may download."""

import datetime as dt
import functools
from dataclasses import replace
from urllib.parse import quote

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.archive.access import ANYONE, denial_reason
from portal.archive.citation import media_type_of
from portal.archive.entries import log_public_change
from portal.archive.models import DatasetRow
from portal.archive.names import dataset_of_entry, newest
from portal.catalog.models import ChangeRow, EntryRow
from portal.core import clock
from portal.formats.record import Link
from portal.formats.writing import WriteOptions

# A version with more is given as its zip alone.
MAX_LISTED = 20

_ARCHIVED = select(func.array_agg(DatasetRow.catno))


def with_archived_files(db: Session, options: WriteOptions) -> WriteOptions:
    """The options with the archive's files, which are only read when a writer asks for them."""

    @functools.cache
    def archived() -> frozenset[int]:
        return frozenset(db.connection().scalar(_ARCHIVED) or ())

    @functools.lru_cache(maxsize=1)
    def links(catno: int) -> tuple[Link, ...]:
        return _links(db, catno, options.site_url) if catno in archived() else ()

    return replace(options, archived_files=links)


def announce_ended_embargoes(db: Session) -> None:
    """Logs a change to each entry whose files have become public, so that harvesters come back."""
    embargoed = (
        select(DatasetRow, ChangeRow.at)
        .join(EntryRow, EntryRow.catno == DatasetRow.catno)
        .join(ChangeRow, ChangeRow.id == EntryRow.changed)
        .where(EntryRow.status == "published", DatasetRow.embargo <= clock.today())
        .where(ChangeRow.at < DatasetRow.embargo + dt.timedelta(days=2))
        .order_by(DatasetRow.id)
        .with_for_update(of=DatasetRow)
    )
    for dataset, changed in db.execute(embargoed).all():
        if dataset.embargo and changed.astimezone().date() < dataset.embargo:
            log_public_change(db, dataset, "system", "embargo ended")


def _links(db: Session, catno: int, site: str) -> tuple[Link, ...]:
    dataset = dataset_of_entry(db, catno)
    if not (version := dataset and newest(dataset)) or denial_reason(db, version, ANYONE):
        return ()
    page = f"{site}/archive/{version.name}"
    if len(version.files) > MAX_LISTED:
        return (Link(f"{page}/bundle.zip", f"{version.name}.zip", "download", "application/zip"),)
    return tuple(
        Link(f"{page}/files/{quote(each.name)}", each.name, "download", media_type_of(each.name))
        for each in version.files
    )
