"""The job that cleans up the queue."""

import datetime as dt

from sqlalchemy import delete, func
from sqlalchemy.orm import Session

from portal.core.jobs.models import JobRow
from portal.core.jobs.queue import task

KEPT = dt.timedelta(days=30)


@task("jobs.forget", every=dt.timedelta(days=1))
def forget_failed_jobs(db: Session) -> None:
    """Delete old jobs that were given up."""
    db.execute(delete(JobRow).where(JobRow.run_at.is_(None), JobRow.made_at < func.now() - KEPT))
