"""The daily job that writes to those who follow a search."""

import datetime as dt
from urllib.parse import parse_qs

from sqlalchemy import select
from sqlalchemy.orm import Session

from config import settings
from portal.core.jobs.queue import task
from portal.search.following import digests, subscriptions
from portal.search.following.models import SubscriptionRow
from portal.search.shapes.store import renew_shapes


@task("following.daily", every=dt.timedelta(days=1))
def daily(db: Session) -> None:
    """Queue a job for each subscription, so that a slow search holds up no other."""
    subscriptions.expire(db)
    followed = select(SubscriptionRow.parameters).where(SubscriptionRow.position.is_not(None))
    renew_shapes(
        db, [key for each in db.scalars(followed) for key in parse_qs(each).get("shape", ())]
    )
    if settings().smtp_url:
        is_behind = SubscriptionRow.position < subscriptions.last_position(db)
        for number in db.scalars(select(SubscriptionRow.id).where(is_behind)).all():
            digest.enqueue(db, number)


@task("following.digest", lane="long")
def digest(db: Session, number: int) -> None:
    digests.send_digest(db, number)
