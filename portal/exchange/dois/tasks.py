"""The job that keeps DataCite up to date."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.exchange.dois.sync import synchronise


@task("dois.synchronise", lane="fetch", every=dt.timedelta(minutes=1))
def synchronise_dois(db: Session) -> None:
    synchronise(db)
