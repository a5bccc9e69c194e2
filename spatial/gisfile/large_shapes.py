"""Takes shapes of too many points out of JSON text, before a parser would hold them.

The `coordinates` of such a shape become `{"points": N}`, so that only its own feature fails.
"""

import re
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, TextIO

from spatial.gisfile import sizes
from spatial.repair import MAX_VERTICES

# Too short a text to hold such a shape.
PIECE = 2**16

_KEY = '"coordinates"'
_NUMBERS = re.compile(r"[-+.,0-9eE\[\] \t\r\n]*")
_UNFINISHED = re.compile(rf"{_KEY}\s*:\s*(\[{_NUMBERS.pattern}+)\Z")
_AS_ZEROS = bytes.maketrans(b"-123456789", b"0" * 10)
# Enough for a key that is cut in two by the end of a piece.
_KEPT_BACK = 200


def without_large_shapes(pieces: Iterable[str]) -> Iterator[str]:
    """The same text in other pieces, some of them empty. Give it at most `PIECE` at a time."""
    rest, text = iter(pieces), ""
    for piece in rest:
        text += piece
        while found := _UNFINISHED.match(text, max(0, text.rfind(_KEY))):
            yield text[: found.start(1)]
            text = yield from _coordinates(chain([found[1]], rest))
        yield text[:-_KEPT_BACK]
        text = text[-_KEPT_BACK:]
    yield text


class JsonStream:
    """A text file as the UTF-8 that `ijson` reads, without large shapes, and within the limits."""

    def __init__(self, text: TextIO, gauge: sizes.Gauge) -> None:
        self._gauge = gauge
        self._pieces = filter(None, without_large_shapes(iter(partial(text.read, PIECE), "")))

    def read(self, size: int) -> bytes:
        # A GeoJSON text sequence has a separator before each feature.
        piece = next(self._pieces, "").replace("\x1e", " ") if size else ""
        return self._gauge.json(piece.encode())


def points_left_out(geometry: Any) -> int:
    """How many points were taken out of a parsed GeoJSON geometry."""
    match geometry:
        case {"coordinates": {"points": int(points)}}:
            return points
        case {"geometries": list(members)}:
            return sum(map(points_left_out, members))
    return 0


def too_large(name: str, points: int) -> str:
    """Says why a feature's shape is left out."""
    return (
        f"the shape{f' of {name[:80]!r}' * bool(name)} has {points:,} points; "
        f"the limit is {MAX_VERTICES:,}"
    )


def _coordinates(pieces: Iterable[str]) -> Generator[str, None, str]:
    """Yields the coordinates that the pieces begin with, and returns what was read past them."""
    held: list[str] = []
    points, size, last, rest = 0, 0, b"", ""
    for piece in pieces:
        found = _NUMBERS.match(piece)
        numbers, rest = (found[0], piece[found.end() :]) if found else ("", piece)
        bare = last + numbers.encode().translate(_AS_ZEROS, b" \t\r\n")
        points, size, last = points + bare.count(b"[0"), size + len(numbers), bare[-1:]
        held.append(numbers)
        if points > MAX_VERTICES:
            held.clear()
        elif size > sizes.MAX_BYTES:
            break  # The limit on a record will refuse it.
        if rest:
            break
    if points > MAX_VERTICES:
        held = [f'{{"points":{points}}}{"," * (last == b",")}']
    yield from held
    return rest
