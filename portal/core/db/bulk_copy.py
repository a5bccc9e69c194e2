"""Bulk inserts with PostgreSQL's COPY."""

from collections.abc import Iterable, Sequence
from typing import Any

from psycopg import sql
from sqlalchemy.orm import Session

from portal.core.db.database import driver_connection


def copy_rows(
    db: Session, table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert rows with COPY, in the session's transaction.

    A value that has no Python type of its own is given in PostgreSQL's text form.
    """
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(table), names)
    with driver_connection(db).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)
