"""What a check finds, and the way of pairing that spares it from comparing all with all."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Finding(NamedTuple):
    first: str
    second: str = ""
    detail: str = ""


def neighbours(ordered: Iterable[T], reach: int) -> Iterator[tuple[T, T]]:
    """Each with the few before it: the sorted neighbourhood of Hernández and Stolfo (1995)."""
    before: deque[T] = deque(maxlen=reach)
    for each in ordered:
        yield from ((earlier, each) for earlier in before)
        before.append(each)
