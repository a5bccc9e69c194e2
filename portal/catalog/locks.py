"""The catalogue's advisory locks. Each lasts until its transaction ends."""

from enum import IntEnum

from sqlalchemy import func, select
from sqlalchemy.orm import Session

# Keeps these apart from the locks of other programs that use the same database.
_NAMESPACE = 0x47524154


class Lock(IntEnum):
    """The advisory locks. Whoever needs several takes them in this order, to avoid deadlock."""

    IMPORT = 1
    SHEETS = 2
    FOLDING = 3
    COMMIT_ORDER = 4
    INVOICES = 5


def acquire_lock(db: Session, lock: Lock, *, shared: bool = False) -> None:
    """Wait for a lock, and hold it until the transaction ends."""
    take = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
    db.execute(select(take(_NAMESPACE, int(lock))))


def try_acquire_lock(db: Session, lock: Lock) -> bool:
    """Take a lock if it is free, and return whether it was."""
    return bool(db.scalar(select(func.pg_try_advisory_xact_lock(_NAMESPACE, int(lock)))))


def acquire_named_lock(db: Session, name: str) -> None:
    """Wait for a lock on one thing, before any of the others, until the transaction ends."""
    db.execute(select(func.pg_advisory_xact_lock(_NAMESPACE + 1, func.hashtext(name))))
