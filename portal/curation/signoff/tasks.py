"""Jobs for scheduled releases, stale drafts and the purge of financial codes."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.core.clock import today
from portal.core.jobs.queue import task
from portal.curation.signoff import purge, release, stale_drafts


@task("signoff.release-due", every=dt.timedelta(minutes=5))
def release_due(db: Session) -> None:
    release.release_due(db)


@task("signoff.cull", lane="long", every=dt.timedelta(days=1))
def cull(db: Session) -> None:
    stale_drafts.delete_stale(db)


@task("signoff.purge-at-year-end", lane="long", every=dt.timedelta(days=1))
def purge_at_year_end(db: Session) -> None:
    purge.purge_if_due(db)


@task("signoff.purge-now", lane="long")
def purge_now(db: Session, by: str) -> None:
    purge.purge(db, by, today())
