"""The job that deletes unused files, and their previews, from the file store."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.core.files.maintenance import sweep
from portal.core.jobs.queue import task
from portal.curation.previews.making import sweep_previews


@task("files.sweep", lane="long", every=dt.timedelta(days=1))
def sweep_files(db: Session) -> None:
    sweep()
    sweep_previews(db)
