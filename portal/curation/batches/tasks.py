"""Batches that are too long for a request."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.catalog.index.vacuum import vacuum_after
from portal.core.jobs.queue import task
from portal.curation.batches import service


@task("batches.run", lane="long", attempts=5, given_up=service.give_up)
def run(db: Session, number: int) -> None:
    """Each lot commits with its outcomes, so a batch that is cut short goes on where it was."""
    while service.advance(db, number):
        db.commit()
    done = service.find_batch(db, number).counts["done"]
    db.commit()
    vacuum_after(done)


@task("batches.forget", every=dt.timedelta(hours=6))
def forget(db: Session) -> None:
    service.forget_unconfirmed(db)
