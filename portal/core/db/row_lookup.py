"""Looking up a row by an id from a URL, which may be too large for its column."""

from typing import TypeVar

from sqlalchemy import BigInteger, inspect
from sqlalchemy.orm import Session

from portal.core.db.base import Base

R = TypeVar("R", bound=Base)


def parse_id(text: str) -> int | None:
    """The id that a text stands for; None unless it is digits, and few enough for any column."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None


def row_by_id(db: Session, table: type[R], number: int, *, lock: bool = False) -> R | None:
    """The row with this primary key, or None. A row that is to be locked is read anew."""
    [key] = inspect(table).primary_key
    if not 0 < number < 2 ** (63 if isinstance(key.type, BigInteger) else 31):
        return None
    return db.get(table, number, with_for_update=lock or None, populate_existing=lock)
