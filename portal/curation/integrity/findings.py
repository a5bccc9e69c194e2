"""A check's finding, and a way to pair likely duplicates without comparing all pairs."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Finding(NamedTuple):
    """One problem that a check found. Its module says what the fields hold."""

    first: str
    second: str = ""
    detail: str = ""


def neighbours(ordered: Iterable[T], reach: int) -> Iterator[tuple[T, T]]:
    """Pair each item with the few before it (sorted neighbourhood; Hernández and Stolfo, 1995)."""
    before: deque[T] = deque(maxlen=reach)
    for each in ordered:
        yield from ((earlier, each) for earlier in before)
        before.append(each)
