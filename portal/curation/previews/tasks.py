"""The jobs that make previews and fetch outside pictures."""

import datetime as dt

from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.curation.previews import making
from portal.curation.previews.sources import Kind


def _given_up(db: Session, cause: str, key: str, *arguments: object) -> None:
    making.fail(db, key, "the portal could not prepare it", dt.timedelta(hours=1))


@task("previews.make", lane="long", attempts=3, given_up=_given_up)
def make(db: Session, key: str, kind: Kind, files: list[list[str]], crs: str) -> None:
    making.make_preview(db, key, kind, files, crs)


@task("previews.fetch", lane="fetch", attempts=3, given_up=_given_up)
def fetch(db: Session, key: str, links: list[list[str]]) -> None:
    from portal.curation.previews.outside import fetch_picture

    fetch_picture(db, key, links)
