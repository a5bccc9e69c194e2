"""The job that runs an integrity check, which takes too long for a request."""

from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.curation.integrity import service


@task("integrity.check", lane="long", attempts=2, given_up=service.mark_failed)
def check(db: Session, kind: service.Kind) -> None:
    service.run(db, kind)
