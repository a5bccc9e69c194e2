"""The job that forgets old searches."""

import datetime as dt

from sqlalchemy import delete
from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.curation.usage.figures import Period
from portal.curation.usage.models import EmptySearchRow


@task("usage.forget", every=dt.timedelta(days=1))
def forget_old_searches(db: Session) -> None:
    db.execute(delete(EmptySearchRow).where(EmptySearchRow.month < Period.recent().first))
