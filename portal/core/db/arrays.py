"""Many values as one parameter, since a statement can have only 65,535."""

from collections.abc import Callable, Iterable
from typing import Any

import orjson
from sqlalchemy import Integer, TypeDecorator, any_, literal
from sqlalchemy.dialects.postgresql import ARRAY


class _Integers(TypeDecorator[list[int]]):
    """An array that is sent as text, which is ten times quicker than number by number."""

    impl = ARRAY(Integer)
    cache_ok = True

    def bind_processor(self, dialect: object) -> Callable[[Any], str]:
        def written(numbers: list[int]) -> str:
            listed = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)
            return "{" + listed[1:-1].decode() + "}"

        return written


def among(numbers: Iterable[int]) -> Any:
    """Many integers as one array parameter, for `column == among(numbers)`."""
    return any_(literal(list(numbers), _Integers()))
