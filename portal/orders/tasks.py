"""The job that deletes abandoned baskets."""

import datetime as dt

from sqlalchemy import delete, func
from sqlalchemy.orm import Session

from portal.core.jobs.queue import task
from portal.orders.baskets import KEPT
from portal.orders.models import BasketRow


@task("orders.forget-baskets", every=dt.timedelta(days=1))
def forget_baskets(db: Session) -> None:
    db.execute(delete(BasketRow).where(BasketRow.changed_at < func.now() - KEPT))
