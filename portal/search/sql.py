"""SQL that is written as text, and its way into a statement.

Building the arithmetic of places as SQLAlchemy expressions took longer than running it. Such text
holds numbers and hexadecimal shapes alone: whatever a user typed stays a bound parameter.
"""

from collections.abc import Callable, Iterable
from typing import Any

from sqlalchemy import BindParameter, Boolean, ColumnElement, TypeDecorator, bindparam, false, or_

Clause = ColumnElement[bool]
Sql = str


class _Verbatim(TypeDecorator[bool]):
    impl = Boolean
    cache_ok = True

    def literal_processor(self, dialect: object) -> Callable[[Any], str]:
        return str


def inline(sql: Sql, name: str | None = None) -> BindParameter[bool]:
    """It is filled in after compiling, so one compiled statement serves every place."""
    return bindparam(name, sql, _Verbatim(), literal_execute=True)


def sql_and(tests: Iterable[Sql]) -> Sql:
    return f"({' AND '.join(tests) or 'true'})"


def sql_or(tests: Iterable[Sql]) -> Sql:
    return f"({' OR '.join(tests) or 'false'})"


def any_of(tests: Iterable[Clause]) -> Clause:
    return or_(false(), *tests)
