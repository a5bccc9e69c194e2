"""Counting in memory, so that no request waits for a write. The sums are stored now and then."""

import datetime as dt
import logging
import re
import threading
import time
from collections import Counter
from typing import Literal

from sqlalchemy import exc, text

from portal.core import clock
from portal.core.db.database import database
from portal.core.errors import UnavailableError
from portal.core.text.cleaning import line

STORE_SECONDS = 10
# Within this time, a visitor counts once for each thing.
VISIT_SECONDS = 30 * 60
# Whoever does more in that time is taken for a robot.
MAX_BY_A_VISITOR = 200
MAX_REMEMBERED = 200_000
MAX_WORDS = 100
MAX_SEARCHES_A_MONTH = 20_000

Kind = Literal["view", "download"]
# A mail address or a telephone number, pasted into the box by mistake.
_PERSONAL = re.compile(r"@|\+\d[\d ()/-]{6}|(?<![\w-])0\d[\d ()/]{7}")

# In the order of the key, so that two workers never deadlock.
_ADD_USES = text("""
    INSERT INTO entry_usage AS stored (month, catno, views, downloads)
    SELECT month, catno, sum(n * (kind = 'view')::int), sum(n * (kind = 'download')::int)
    FROM unnest(CAST(:a AS date[]), CAST(:b AS int[]), CAST(:c AS text[]), CAST(:n AS int[]))
         AS given (month, catno, kind, n)
    JOIN entry USING (catno) WHERE status = 'published'
    GROUP BY month, catno ORDER BY month, catno
    ON CONFLICT (month, catno) DO UPDATE
    SET views = stored.views + excluded.views, downloads = stored.downloads + excluded.downloads
""")
_ADD_SEARCHES = text(f"""
    INSERT INTO empty_search AS stored (month, words, is_narrowed, times)
    SELECT * FROM
        unnest(CAST(:a AS date[]), CAST(:b AS text[]), CAST(:c AS bool[]), CAST(:n AS int[]))
        AS given (month, words, is_narrowed, n)
    WHERE (SELECT count(*) FROM empty_search WHERE month = (CAST(:a AS date[]))[1])
              < {MAX_SEARCHES_A_MONTH}
       OR EXISTS (SELECT FROM empty_search WHERE (month, words) = (given.month, given.words))
    ORDER BY month, words, is_narrowed
    ON CONFLICT (month, words, is_narrowed) DO UPDATE SET times = stored.times + excluded.times
""")

log = logging.getLogger(__name__)


def this_month() -> dt.date:
    return clock.today().replace(day=1)


class UsageCounter:
    """One process's counts. A `visitor` is kept only as a hash, in memory, for half an hour."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._uses: Counter[tuple[dt.date, int, str]] = Counter()
        self._searches: Counter[tuple[dt.date, str, bool]] = Counter()
        self._seen: set[int] = set()
        self._activity: Counter[int] = Counter()
        self._forgotten_at = time.monotonic()
        self._stored_at = float("-inf")

    def add(self, visitor: str, kind: Kind, catno: int, file: str = "") -> None:
        """Count a view of an entry, or a download of one of its files."""
        with self._lock:
            if self._is_new(visitor, (kind, catno, file)):
                self._uses[this_month(), catno, kind] += 1

    def add_empty_search(self, visitor: str, typed: str, is_narrowed: bool) -> None:
        """Count words that found nothing, unless they look personal."""
        words = line(typed[: 4 * MAX_WORDS]).lower()
        if words and not _PERSONAL.search(words):
            words = words[:MAX_WORDS]
            with self._lock:
                if self._is_new(visitor, (words, is_narrowed)):
                    self._searches[this_month(), words, is_narrowed] += 1

    @property
    def is_due(self) -> bool:
        """Whether counts are waiting, and the last were stored some seconds ago."""
        now = time.monotonic()
        if self._seen and now - self._forgotten_at > VISIT_SECONDS:
            with self._lock:
                self._forget()
        return bool(self._uses or self._searches) and now - self._stored_at > STORE_SECONDS

    def store(self) -> None:
        """Add the counts to those in the database. If that fails, they wait for the next time."""
        with self._lock:
            uses, searches = self._uses, self._searches
            self._uses, self._searches, self._stored_at = Counter(), Counter(), time.monotonic()
        if not uses and not searches:
            return
        try:
            with database().transaction() as db:
                db.execute(text("SET LOCAL statement_timeout = 5000"))
                for statement, counts in ((_ADD_USES, uses), (_ADD_SEARCHES, searches)):
                    if counts:
                        columns = dict(
                            zip("abc", map(list, zip(*counts, strict=True)), strict=True)
                        )
                        db.execute(statement, {**columns, "n": list(counts.values())})
        except (UnavailableError, exc.DBAPIError) as error:
            log.warning("Views and downloads could not be stored: %s", type(error).__name__)
            if len(uses) + len(searches) < MAX_REMEMBERED:
                with self._lock:
                    self._uses.update(uses)
                    self._searches.update(searches)

    def _is_new(self, visitor: str, thing: object) -> bool:
        is_old = time.monotonic() - self._forgotten_at > VISIT_SECONDS
        if is_old or len(self._seen) >= MAX_REMEMBERED:
            self._forget()
        who, what = hash(visitor), hash((visitor, thing))
        if what in self._seen or self._activity[who] >= MAX_BY_A_VISITOR:
            return False
        self._seen.add(what)
        self._activity[who] += 1
        return True

    def _forget(self) -> None:
        self._seen, self._activity, self._forgotten_at = set(), Counter(), time.monotonic()
