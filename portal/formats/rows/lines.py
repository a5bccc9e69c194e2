"""The raw lines of a table of any kind, before its header is found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

# Whether a column of this name means something to the reader.
Known = Callable[[str], bool]

# The header is looked for in this many filled rows.
HEADER_WITHIN = 40


class Line(NamedTuple):
    """The cells of one line, and what is wrong with it."""

    place: str
    cells: list[str]
    fault: str = ""


@dataclass(frozen=True, slots=True)
class Grid:
    """A text file, a DBF file or one worksheet."""

    lines: Iterator[Line]
    name: str = ""
    delimiter: str = ""
