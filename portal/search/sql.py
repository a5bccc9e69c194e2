"""`Sql`: SQL written as text, in a type that cannot hold a user's text by accident.

Building the arithmetic of places as SQLAlchemy expressions took longer than running it. Such text
holds numbers and hexadecimal shapes alone: whatever a user typed stays a bound parameter.
"""

from collections.abc import Callable, Iterable
from typing import Any, LiteralString, NoReturn, Union

from sqlalchemy import BindParameter, Boolean, ColumnElement, TypeDecorator, bindparam, false, or_

from spatial.rectangle import Rectangle

Clause = ColumnElement[bool]
Value = Union["Sql", float, bytes, Rectangle]


class Sql:
    """A fragment of SQL, from a literal template in the syntax of `str.format`.

    The values are numbers, rectangles, bytes (written as hexadecimal) and other fragments. A `str`
    raises `TypeError`. A test holds that every template is a literal, which mypy does not check.
    """

    __slots__ = ("text",)

    def __init__(self, template: LiteralString, /, *values: Value, **named: Value) -> None:
        safe = {name: _safe(value) for name, value in named.items()} if named else named
        self.text: str = template.format(*map(_safe, values), **safe)

    def join(self, parts: Iterable["Sql"]) -> "Sql":
        """The parts with this fragment between them."""
        joined = object.__new__(Sql)
        joined.text = self.text.join([part.text for part in parts])
        return joined

    def __repr__(self) -> str:
        return f"Sql({self.text!r})"

    def __format__(self, spec: str) -> NoReturn:
        raise TypeError("Sql does not go into an f-string: use Sql(template, values).")


def _safe(value: Value) -> object:
    if isinstance(value, Sql):
        return value.text
    if isinstance(value, (float, int, Rectangle)):
        return value
    if isinstance(value, bytes):
        return value.hex()
    raise TypeError(f"Sql takes no {type(value).__name__}: use a bound parameter.")


TRUE, FALSE, NULL = Sql("true"), Sql("false"), Sql("NULL")
_AND, _OR = Sql(" AND "), Sql(" OR ")


class _InlineSql(TypeDecorator[bool]):
    """The type of a parameter whose value is pasted into the statement. It takes only `Sql`."""

    impl = Boolean
    cache_ok = True

    def literal_processor(self, dialect: object) -> Callable[[Any], str]:
        return lambda sql: sql.text


def inline(sql: Sql, name: str | None = None) -> BindParameter[bool]:
    """Put a fragment into a statement after compiling, so that one statement serves every place."""
    return bindparam(name, sql, _InlineSql(), literal_execute=True)


def sql_and(tests: Iterable[Sql]) -> Sql:
    """The conjunction in brackets; true if there are no tests."""
    return Sql("({})", _AND.join(parts)) if (parts := list(tests)) else TRUE


def sql_or(tests: Iterable[Sql]) -> Sql:
    """The disjunction in brackets; false if there are no tests."""
    return Sql("({})", _OR.join(parts)) if (parts := list(tests)) else FALSE


def integer_array(numbers: Iterable[int]) -> Sql:
    """Whole numbers as an array constant."""
    array = object.__new__(Sql)
    array.text = "'{" + ",".join([f"{number:d}" for number in numbers]) + "}'::integer[]"
    return array


def any_of(tests: Iterable[Clause]) -> Clause:
    """The disjunction of SQLAlchemy clauses; false if there are none."""
    return or_(false(), *tests)
