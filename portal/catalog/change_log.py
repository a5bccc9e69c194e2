"""The log of changes, numbered and timed in the order in which they commit.

A harvester that has read up to one position can therefore never miss a long import that began
before it and committed after.
"""

from sqlalchemy import event, func, insert, update
from sqlalchemy.orm import Session, SessionTransaction

from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import COMMIT_ORDER, ChangeRow

_OPEN = "open changes"


def begin_change(db: Session, by: str, action: str, note: str = "") -> int:
    """Log a change, and return the id to save entries under. `action` reads as in "edited"."""
    new = insert(ChangeRow).values(by=by, action=action, note=note).returning(ChangeRow.id)
    change = db.execute(new).scalar_one()
    db.info.setdefault(_OPEN, []).append(change)
    return change


@event.listens_for(Session, "before_commit")
def _stamp(db: Session) -> None:
    if db.in_nested_transaction() or not db.info.get(_OPEN):
        return
    # All other writing comes first, since the lock is held until the commit is done.
    db.flush()
    acquire_lock(db, Lock.COMMIT_ORDER)
    stamp = {"position": COMMIT_ORDER.next_value(), "at": func.clock_timestamp()}
    db.execute(update(ChangeRow).where(ChangeRow.id.in_(db.info[_OPEN])).values(stamp))


@event.listens_for(Session, "after_transaction_end")
def _forget(db: Session, transaction: SessionTransaction) -> None:
    if transaction.parent is None:
        db.info.pop(_OPEN, None)
