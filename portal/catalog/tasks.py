"""Upkeep of the search index."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.catalog.index import facet_counts
from portal.catalog.index.common_words import count_common_words
from portal.catalog.index.vacuum import vacuum_if_due
from portal.core.jobs.queue import task


@task("catalog.upkeep", lane="long", every=dt.timedelta(minutes=10))
def maintain_index(db: Session) -> None:
    vacuum_if_due()
    count_common_words()
    facet_counts.fold(db)
