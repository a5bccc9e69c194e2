"""The lines of a CSV file, whatever parts its cells."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice

from portal.formats.reading import UnreadableError
from portal.formats.rows.lines import HEADER_WITHIN, Grid, Known, Line
from portal.formats.source import Source, bounded_lines
from portal.formats.spreadsheet import unescape_formula
from spatial.gisfile.sizes import Gauge

# Room for the WKT of the largest shape that a footprint may have.
MAX_CELL = 25_000_000
# As in Excel.
MAX_COLUMNS = 16_384
# Each quote that is never closed has the lines after it read again, at worst to the file's end.
MAX_READ_AGAIN = 100_000

_DELIMITERS = ",;\t|"
_STATED = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_AS_TEXT = re.compile(r'="([^"]*)"')

csv.field_size_limit(max(MAX_CELL, csv.field_size_limit()))


def grid(source: Source, known: Known) -> Grid:
    """Reads a CSV file, and detects its delimiter."""
    if source.is_binary:
        raise UnreadableError("it is neither text, a workbook nor a DBF file")
    stated = _STATED.match(source.head)
    delimiter = stated[1] if stated else max(_DELIMITERS, key=lambda d: _fit(source.head, d, known))
    return Grid(_lines(source, delimiter, skip_first=bool(stated)), delimiter=delimiter)


def _fit(head: str, delimiter: str, known: Known) -> tuple[int, bool, int]:
    """The delimiter that shows the most known names wins, then the one with the most even rows."""
    reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
    rows = list(islice(filter(any, reader), HEADER_WITHIN))
    names, _, header = max(
        ((sum(map(known, row)), -place, row) for place, row in enumerate(rows)), default=(0, 0, [])
    )
    if names == 1:
        # A lone column keeps the commas in its cells.
        return names, len(header) > 1, delimiter == "\t"
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return names, True, max(widths.values(), default=0)


def _lines(source: Source, delimiter: str, *, skip_first: bool) -> Iterator[Line]:
    taken: list[tuple[int, str]] = []
    again: deque[tuple[int, str]] = deque()
    gauge, read_again = Gauge(UnreadableError), 0

    def feed() -> Iterator[str]:
        while numbered := again.popleft() if again else next(texts, None):
            if not taken:
                gauge.next_record()
            gauge.line(numbered[1], delimiter)
            taken.append(numbered)
            yield numbered[1]

    with source.open_text() as file:
        texts = islice(enumerate(bounded_lines(file), 1), int(skip_first), None)
        while True:
            for cells in _rows(feed(), delimiter):
                place, first = f"line {taken[0][0]}", taken[0][1]
                if len(taken) > 1 and not _is_closed([text for _, text in taken], delimiter):
                    if (read_again := read_again + len(taken)) > MAX_READ_AGAIN + 2 * taken[-1][0]:
                        raise UnreadableError(
                            f'too many quotes (") are never closed, as in {place}'
                        )
                    # The lines that the quote swallowed are rows of their own.
                    again.extendleft(reversed(taken[1:]))
                    taken.clear()
                    fault = 'a cell opens with a quote (") that is never closed'
                    yield Line(place, first.rstrip("\n").split(delimiter), fault)
                    break
                if len(cells) > MAX_COLUMNS:
                    raise UnreadableError(f"{place} has more than {MAX_COLUMNS:,} cells")
                taken.clear()
                yield Line(place, [_text(cell) for cell in cells])
            else:
                return


def _rows(texts: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    try:
        yield from csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    except csv.Error:
        raise UnreadableError(
            f'a cell is longer than {MAX_CELL:,} characters, or its quote (") is never closed'
        ) from None


def _is_closed(texts: list[str], delimiter: str) -> bool:
    tight = [re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text) for text in texts]
    try:
        next(csv.reader(tight, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _text(cell: str) -> str:
    if cell.startswith("=") and (found := _AS_TEXT.fullmatch(cell)):
        return found[1]
    return unescape_formula(cell).strip().strip("\ufeff\x1a\0")
