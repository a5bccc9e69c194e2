"""The jobs that read stored entries again from their originals."""

from collections import Counter

from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.exchange.importing.rereading import reread


@task("imports.reread", lane="long")
def reread_all(db: Session, after: int = 0) -> None:
    """A chain of jobs, so that other long jobs get their turn."""
    if last := reread(db, after, Counter()):
        reread_all.enqueue(db, last)


@task("imports.fill_field", lane="long")
def fill_own_field(db: Session, name: str, after: int = 0) -> None:
    """Fill one of the survey's own fields from the rows that entries were imported from."""
    if last := reread(db, after, Counter(), [name]):
        fill_own_field.enqueue(db, name, last)
