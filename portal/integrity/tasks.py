"""A check reads the whole catalogue, which is too long for a request."""

from sqlalchemy.orm import Session

from portal.integrity import service
from portal.jobs.queue import task


@task("integrity.check", lane="long", attempts=2, given_up=service.give_up)
def check(db: Session, kind: service.Kind) -> None:
    service.run(db, kind)
