"""Results in PostgreSQL's binary form, which halves the size of long byte strings."""

from typing import Any

from psycopg.pq import Format
from sqlalchemy import Engine, event

# Given as a statement's `execution_options`.
IN_BINARY = {"in_binary": True}


@event.listens_for(Engine, "before_cursor_execute", named=True)
def _choose_format(cursor: Any, context: Any, **_: Any) -> None:
    if context is not None and context.execution_options.get("in_binary"):
        cursor.format = Format.BINARY
