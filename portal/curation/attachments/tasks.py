"""The job that deletes unused files from the file store."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.core.files.maintenance import sweep
from portal.core.jobs.queue import task


@task("files.sweep", lane="long", every=dt.timedelta(days=1))
def sweep_files(db: Session) -> None:
    sweep()
