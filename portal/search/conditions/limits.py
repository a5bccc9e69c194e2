"""How large a filter may be. Each parser checks before it builds anything."""

import re

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.core.errors import BadInputError

MAX_CHARACTERS = 100_000
MAX_DEPTH = 30
MAX_OPERATORS = 200
MAX_SHAPES = 20
MAX_SECONDS = 20


def bad_filter(cause: str) -> BadInputError:
    """The error for a filter that cannot be used."""
    return BadInputError(f"The filter cannot be used: {cause.rstrip('.')}.", "filter")


def limit_time(db: Session) -> None:
    """Set a statement timeout for this transaction.

    A filter can ask for what no index holds, and anyone may send one.
    """
    db.execute(select(func.set_config("statement_timeout", f"{MAX_SECONDS}s", True)))


def check_text(text: str) -> None:
    if len(text) > MAX_CHARACTERS:
        raise bad_filter(f"it has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}")


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise bad_filter(f"it is nested more than {MAX_DEPTH} levels deep")


def check_brackets(text: str, opening: str, closing: str) -> None:
    """Refuse a text whose brackets nest too deeply."""
    depth = 0
    for bracket in re.findall(f"[{re.escape(opening + closing)}]", text):
        depth += 1 if bracket in opening else -1
        check_depth(depth)


def check_operators(count: int) -> None:
    if count > MAX_OPERATORS:
        raise bad_filter(f"it has {count:,} operators; the limit is {MAX_OPERATORS}")
