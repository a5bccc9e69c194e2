"""The job that deletes expired shapes."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.search.shapes.store import delete_expired


@task("shapes.expire", every=dt.timedelta(days=1))
def expire(db: Session) -> None:
    delete_expired(db)
