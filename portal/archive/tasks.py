"""The archive's scheduled jobs."""

import datetime as dt

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.archive import emails, public_files, registration, resumable_uploads
from portal.archive.downloads import downloads_of
from portal.archive.models import DatasetRow, DownloadRow, VersionRow
from portal.core.jobs.queue import task

MAX_LINES = 200


@task("archive.expire", every=dt.timedelta(hours=1))
def expire(db: Session) -> None:
    """Deletes idle uploads and unconfirmed registrations."""
    resumable_uploads.expire(db)
    registration.expire(db)


@task("archive.end-embargoes", every=dt.timedelta(hours=1))
def end_embargoes(db: Session) -> None:
    """Tells harvesters of files whose embargo has ended."""
    public_files.announce_ended_embargoes(db)


@task("archive.tell-of-downloads", every=dt.timedelta(hours=1))
def send_download_digests(db: Session) -> None:
    """Mails one digest for each dataset, so that no visitor can flood a contributor."""
    untold = select(DownloadRow.id).join(VersionRow)
    untold = untold.where(
        VersionRow.dataset_id == DatasetRow.id, DownloadRow.id > DatasetRow.told_up_to
    )
    wanted = select(DatasetRow).where(DatasetRow.tells_owner, untold.exists())
    # The lock waits for downloads that are being logged, so none is passed over.
    for dataset in db.scalars(wanted.order_by(DatasetRow.id).with_for_update()).all():
        taken = downloads_of(db, dataset, MAX_LINES, after=dataset.told_up_to)
        emails.notify_of_downloads(db, dataset, taken)
        dataset.told_up_to = taken[0][0].id
