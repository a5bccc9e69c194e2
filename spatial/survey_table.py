"""Rows of a surveyor's table: a position among point numbers, heights and remarks."""

import csv
import re
from dataclasses import dataclass
from itertools import pairwise

from phrases import gettext as _
from spatial.errors import SpatialError

MAX_ROW = 500
# In metres, no height is as great, and few eastings or northings are as small.
_HIGHEST = 9000

_ACROSS = {True: r"eastings?|east|m?e|x", False: r"longitude|long?|lng|x"}
_UP = {True: r"northings?|north|m?n|y", False: r"latitude|lat|y"}
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_BARE = re.compile(rf"(?<![^\s,;|(\[\"]){_NUMBER}(?= ?m?(?![^\s,;|)\]\"]))")
_LONG = r"[-+]?\d{4,}(?:\.\d+)?"
_LETTER_AFTER = re.compile(rf"(?<![\w.])({_LONG}) ?m? ?([EN])(?![a-z])", re.I)
_LETTER_BEFORE = re.compile(rf"(?<![a-z])([EN])(?:ast|orth)?(?:ing)?[\s:=]*({_LONG})", re.I)
_GROUPED = re.compile(r"(?<![\d.])\d{1,3}([,'’ \u00a0\u202f])\d{3}(?:\1\d{3})*(?!\d)")
_DECIMAL_COMMA = re.compile(r"(?<=\d{5}),(?=\d{1,4}(?!\d))")
_ZONE = re.compile(r"\bzone\W*(\d\d?)(?!\d)|\b(\d\d)[C-X](?=\s+\d{3})", re.I)


@dataclass(frozen=True)
class Header:
    """A header row: which columns hold the position."""

    # Empty where spaces part the columns: then a name may be several words.
    delimiter: str
    width: int
    x: int
    y: int
    zone: int | None

    def cells(self, line: str) -> list[str]:
        """A row's cells; none if they do not line up with the header's."""
        cells = _split(line, self.delimiter) if self.delimiter else []
        return cells if max(self.x, self.y) < len(cells) <= self.width else []


def read_header(line: str, *, is_projected: bool) -> Header | None:
    """Reads a row such as `Point, Easting (m), Northing (m), RL`."""
    if len(line) > MAX_ROW or re.search(r"(?<![^\s,;])[-+]?\d|\d{5}", line.split("(")[0]):
        return None
    delimiter = next((each for each in "\t;,|" if each in line), "")
    names = _split(line, delimiter)

    def column(pattern: str) -> int | None:
        word = re.compile(rf"(?<![a-z])({pattern})(?![a-z])", re.I)
        return next((place for place, name in enumerate(names) if word.search(name)), None)

    for kind in (is_projected, not is_projected):
        x, y = column(_ACROSS[kind]), column(_UP[kind])
        if x is not None and y is not None and x != y:
            return Header(delimiter, len(names), x, y, column("zone"))
    return None


def grid_position(line: str, header: Header | None) -> tuple[float, float, bool] | None:
    """A row's easting and northing, and whether letters or the header said which is which."""
    if len(line) > MAX_ROW:
        return None
    if header and (cells := header.cells(line)):
        line, header = f"{cells[header.x]}\t{cells[header.y]}", Header("", 2, 0, 1, None)
    line = _plain_numbers(line)
    after = {letter.upper(): number for number, letter in _LETTER_AFTER.findall(line)}
    before = {letter.upper(): number for letter, number in _LETTER_BEFORE.findall(line)}
    if len(lettered := max(after, before, key=len)) == 2:
        return float(lettered["E"]), float(lettered["N"]), True
    numbers = list(map(float, _BARE.findall(line)))
    if len(numbers) < 2 or _are_bounds(numbers):
        return None
    if sum(abs(number) >= 100_000 for number in numbers) > 2:
        raise SpatialError(
            _("more than two numbers could be the position: name the columns in a header row")
        )
    first, second = max(pairwise(numbers), key=lambda pair: sorted(map(abs, pair)))
    if header and header.y < header.x:
        return second, first, True
    return first, second, bool(header)


def degree_position(line: str, header: Header | None, *, is_numbered: bool) -> str | None:
    """The part of a row that is a position in degrees, where there is more in the row.

    Four bare numbers are bounds, unless there is a header or the rows are numbered.
    """
    if len(line) > MAX_ROW:
        return None
    if header and (cells := header.cells(line)):
        pair = [cells[place] for place in sorted((header.x, header.y))]
        return "; ".join(re.sub(r"^([-+]?\d+),(\d+)$", r"\1.\2", cell) for cell in pair)
    cells = re.split(r"\s*[,;|]\s*|\s+", line)
    are_numbers = [bool(re.fullmatch(_NUMBER, cell)) for cell in cells]
    if len(cells) < 3 or re.search(r"[°º'′\"]|(?<![a-z])[NSEW](?![\w-])", line, re.I):
        return None
    if sum(are_numbers) > 3 and not (header or is_numbered):
        return None
    decimals = [is_one and "." in cell for cell, is_one in zip(cells, are_numbers, strict=True)]
    places = (place for place, pair in enumerate(pairwise(decimals)) if all(pair))
    return next((f"{cells[place]}; {cells[place + 1]}" for place in places), None)


def are_numbered(lines: list[str]) -> bool:
    """Whether the rows begin 1, 2, 3 and so on."""
    starts = [re.split(r"[\s,;|]", line.strip())[0] for line in lines if line.strip()]
    return len(starts) > 1 and all(
        start.lstrip("0") == str(number) for number, start in enumerate(starts, 1)
    )


def stated_zone(line: str, header: Header | None) -> int | None:
    """The zone that a row names: in its column, as `zone 54`, or as in `54K 330000 7690000`."""
    if header and header.zone is not None and (cells := header.cells(line)[header.zone :]):
        line = f"zone {cells[0]}"
    found = _ZONE.search(line[:MAX_ROW])
    return int(found[1] or found[2]) if found else None


def _split(line: str, delimiter: str) -> list[str]:
    if not delimiter:
        return line.split()
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row]


def _plain_numbers(line: str) -> str:
    """Takes out thousands separators, and turns decimal commas into points."""
    if re.search(r"\d\.\d{3}(\.\d{3}|,\d+\s)", line) and not re.search(r"\d{4}", line):
        line = line.replace(".", "").replace(",", ".")
    if len(re.findall(r"(?<![\d.])\d{5}", line)) < 2:
        line = _GROUPED.sub(lambda found: found[0].replace(found[1], ""), line)
    if len(_DECIMAL_COMMA.findall(line)) > 1 or re.search(r"[\t;]", line):
        line = _DECIMAL_COMMA.sub(".", line)
    return line


def _are_bounds(numbers: list[float]) -> bool:
    """West, south, east and north, and not a number, an easting, a northing and a height."""
    if len(numbers) != 4:
        return False
    west, south, east, north = numbers
    return abs(north) >= _HIGHEST or (abs(south) < _HIGHEST and west < east and south < north)
