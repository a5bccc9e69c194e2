"""The log of the search index's changes, which tells a process whether what it holds is current."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, cast

from sqlalchemy import delete, func, insert, select, text
from sqlalchemy.orm import Session

from portal.catalog.index.held.models import ListingChangeRow

# Every search adds up the log, so it is kept short.
MAX_LOGGED = 1_000
_ALL = 0
_READ_ONCE = "checksum"

_CHECKSUM = text("""
    SELECT sum(id) FROM listing_change WHERE pg_current_xact_id_if_assigned() IS NULL
        AND current_setting('transaction_isolation') = 'read committed'
""")
_SINCE = text("""
    SELECT ARRAY(SELECT id FROM listing_change), ARRAY(
        SELECT unnest(catnos) FROM listing_change
        WHERE id <> ALL(CAST(:seen AS bigint[])) LIMIT :most
    )
""")


class Changes(NamedTuple):
    """The rows of the log, and the entries that the new ones name. None stands for any."""

    logged: frozenset[int]
    catnos: list[int] | None


def checksum(db: Session) -> int | None:
    """The sum of the log's ids, which every change alters.

    None in a transaction that has written or keeps one snapshot: it sees what others do not.
    """
    read = db.info.get(_READ_ONCE, [])
    if not read:
        total = db.scalar(_CHECKSUM)
        read.append(None if total is None else int(total))
    return cast(int | None, read[0])


@contextmanager
def checksum_read_once(db: Session) -> Iterator[None]:
    """Let all steps of one search share a reading of the checksum. They must save no entry."""
    is_outermost = _READ_ONCE not in db.info
    db.info.setdefault(_READ_ONCE, [])
    try:
        yield
    finally:
        if is_outermost:
            del db.info[_READ_ONCE]


def changes_since(db: Session, seen: frozenset[int], most: int) -> Changes:
    """What has changed since these rows of the log, if that is fewer than `most` entries."""
    folded = _folded_id(seen)
    ids, catnos = db.execute(_SINCE, {"seen": [*seen, folded], "most": most}).one()
    logged = frozenset(ids)
    is_known = _ALL not in catnos and len(catnos) < most and (seen <= logged or folded in logged)
    return Changes(logged, catnos if is_known else None)


def restart_log(db: Session) -> None:
    """Start the log anew, so that every process reads the index again."""
    db.execute(delete(ListingChangeRow))
    db.execute(insert(ListingChangeRow).values(catnos=[_ALL]))


def shorten_log(db: Session) -> None:
    """Fold a long log into one row. A process that had read all of it need read nothing again."""
    if db.execute(select(func.count()).select_from(ListingChangeRow)).scalar_one() > MAX_LOGGED:
        gone = db.scalars(delete(ListingChangeRow).returning(ListingChangeRow.id))
        db.execute(insert(ListingChangeRow).values(id=_folded_id(gone), catnos=[_ALL]))


def _folded_id(ids: Iterable[int]) -> int:
    """The id of the row that stands for just these rows: their sum, as a `bigint`."""
    return (sum(ids) + 2**63) % 2**64 - 2**63
