"""Jobs that run long batches and delete unconfirmed ones."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.catalog.index.vacuum import vacuum_after
from portal.core.jobs.queue import task
from portal.curation.batches import service


@task("batches.run", lane="long", attempts=5, given_up=service.mark_failed)
def run(db: Session, number: int) -> None:
    """Run a batch. Each chunk commits, so an interrupted batch resumes where it stopped."""
    while service.process_chunk(db, number):
        db.commit()
    done = service.find_batch(db, number).counts["done"]
    db.commit()
    vacuum_after(done)


@task("batches.forget", every=dt.timedelta(hours=6))
def forget(db: Session) -> None:
    service.delete_unconfirmed(db)
