"""A row by a number from an address, which may be past what its column holds."""

from typing import TypeVar

from sqlalchemy import BigInteger, inspect
from sqlalchemy.orm import Session

from portal.core.db.base import Base

R = TypeVar("R", bound=Base)


def parse_id(text: str) -> int | None:
    """Digits alone, and few enough for any column."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None


def row_by_id(db: Session, table: type[R], number: int, *, lock: bool = False) -> R | None:
    """A locked row is read anew."""
    [key] = inspect(table).primary_key
    if not 0 < number < 2 ** (63 if isinstance(key.type, BigInteger) else 31):
        return None
    return db.get(table, number, with_for_update=lock or None, populate_existing=lock)
