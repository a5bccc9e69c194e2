"""The jobs that check and import uploads, and let old ones go."""

import datetime as dt

from sqlalchemy import delete, func, update
from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.exchange.importing.uploads.models import UploadRow
from portal.exchange.importing.uploads.runner import fail, run

FILES_KEPT = dt.timedelta(days=30)


@task("uploads.check", lane="long", attempts=3, given_up=fail)
def check_upload(db: Session, number: int) -> None:
    run(number, "checking")


@task("uploads.import", lane="long", attempts=3, given_up=fail)
def import_upload(db: Session, number: int) -> None:
    run(number, "importing")


@task("uploads.forget", every=dt.timedelta(days=1))
def forget_old_files(db: Session) -> None:
    """Deletes the files of old uploads.

    What was imported stays on the list, and each entry keeps its original record.
    """
    is_old = UploadRow.made_at < func.now() - FILES_KEPT
    db.execute(delete(UploadRow).where(is_old, UploadRow.state.in_(["checked", "discarded"])))
    is_over = UploadRow.state.in_(["imported", "refused", "failed"])
    db.execute(update(UploadRow).where(is_old, is_over).values(checksum=None, rejects=None))
