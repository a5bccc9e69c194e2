"""Many values as one parameter, since a statement can have only 65,535."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Integer, any_, literal
from sqlalchemy.dialects.postgresql import ARRAY


def among(numbers: Iterable[int]) -> Any:
    """Many integers as one array parameter, for `column == among(numbers)`."""
    return any_(literal(list(numbers), ARRAY(Integer)))
