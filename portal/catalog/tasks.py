"""Jobs that maintain and rebuild the search index."""

import datetime as dt
from itertools import islice

from sqlalchemy.orm import Session

from portal.catalog.index import facet_counts, rebuild
from portal.catalog.index.common_words import count_common_words
from portal.catalog.index.held.change_log import shorten_log
from portal.catalog.index.postings import lists
from portal.catalog.index.vacuum import vacuum_if_due
from portal.core.jobs.queue import task

# A rebuild is a chain of jobs, so that other long jobs get their turn.
BATCHES_A_JOB = 100


@task("catalog.upkeep", lane="long", every=dt.timedelta(minutes=10))
def maintain_index(db: Session) -> None:
    """Vacuum the index and compact its counts, and notice an older backup that was restored."""
    vacuum_if_due()
    count_common_words()
    facet_counts.fold(db)
    lists.fold(db)
    shorten_log(db)
    reindex.enqueue_if_needed(db)


@task("catalog.reindex", lane="long", needed=rebuild.is_outdated)
def reindex(db: Session, after: int = 0) -> None:
    """Index again the entries that an earlier version indexed, from the number `after` on."""
    if not after:
        rebuild.rebuild_counts()
    batches = list(islice(rebuild.reindex_batches(after, only_outdated=True), BATCHES_A_JOB))
    rebuild.compact(sum(map(len, batches)))
    if len(batches) == BATCHES_A_JOB:
        reindex.enqueue(db, batches[-1][-1])
