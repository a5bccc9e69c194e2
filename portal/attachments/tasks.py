"""The file store's upkeep."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.jobs.queue import task
from portal.store.files.upkeep import sweep


@task("files.sweep", lane="long", every=dt.timedelta(days=1))
def sweep_files(db: Session) -> None:
    sweep()
