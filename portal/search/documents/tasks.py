"""The jobs that read the text of files."""

import datetime as dt

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.search.documents import reading
from portal.search.documents.models import DocumentRow


def _has_work(db: Session) -> bool:
    return bool(db.scalar(select(exists().where(reading.is_due()))))


@task("documents.find", every=dt.timedelta(minutes=1))
def find(db: Session) -> None:
    """Look for new and removed files, and start reading if any is due."""
    reading.list_files(db)
    read.enqueue_if_needed(db)


@task("documents.read", lane="long", needed=_has_work)
def read(db: Session) -> None:
    """Read for one turn, and queue the next."""
    if reading.read_next(db):
        read.enqueue(db)


@task("documents.retry", every=dt.timedelta(days=1))
def retry(db: Session) -> None:
    reading.read_again(db, DocumentRow.warning == reading.UNAVAILABLE)
