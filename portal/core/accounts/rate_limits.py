"""Rate limits, counted in the database so that they hold across all servers."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

from sqlalchemy import case, func, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.core.accounts.models import ThrottleRow
from portal.core.accounts.tokens import digest
from portal.core.db.database import database
from portal.core.errors import GraticuleError


class ThrottledError(GraticuleError):
    """A rate limit was exceeded: HTTP 429."""

    def __init__(self, seconds: int) -> None:
        minutes = math.ceil(seconds / 60)
        wait = _("a minute") if minutes <= 1 else _("%(count)s minutes", count=minutes)
        super().__init__(_("Too many attempts. Try again in %(wait)s.", wait=wait))
        self.seconds = seconds


def throttle(key: str, limit: int, per: dt.timedelta, within: Session | None = None) -> None:
    """Apply a rate limit: count one try, and raise past `limit` tries within `per`.

    The count stands even if the request rolls back, unless it is made `within` that transaction.
    """
    over = ThrottleRow.until <= func.now()
    # Hashed, because people type passwords into name fields.
    first = insert(ThrottleRow).values(key=digest(key), tries=1, until=func.now() + per)
    counted = first.on_conflict_do_update(
        index_elements=[ThrottleRow.key],
        set_={
            "tries": case((over, 1), else_=ThrottleRow.tries + 1),
            "until": case((over, first.excluded.until), else_=ThrottleRow.until),
        },
    ).returning(ThrottleRow.tries, ThrottleRow.until, func.now())
    with nullcontext(within) if within else database().transaction() as db:
        tries, until, now = db.execute(counted).one()
    if tries > limit:
        raise ThrottledError(math.ceil((until - now).total_seconds()))


@contextmanager
def limit_guesses(limits: Mapping[str, int], per: dt.timedelta) -> Iterator[None]:
    """Rate limit a password check: it counts against each key only if the block raises."""
    # Counted first, so that guesses sent all at once are counted too.
    for key, limit in limits.items():
        throttle(key, limit, per)
    yield
    for key in limits:
        _forgive(key)


def _forgive(key: str) -> None:
    """Take back one try, which turned out well."""
    row = update(ThrottleRow).where(ThrottleRow.key == digest(key), ThrottleRow.tries > 0)
    with database().transaction() as db:
        db.execute(row.values(tries=ThrottleRow.tries - 1))
