"""The sets of published entries that are counted ahead of any search, by their stored names."""

import math

# Everything, with its type, theme and decade; and everything again, with its authors.
EVERYTHING = "all"
AUTHORS = "authors"

# Each entry belongs to the one cell that holds a chosen point of its footprint.
CELLS_A_DEGREE = 2


def sheet(number: int, local: bool = False) -> str:
    """The key for the entries that overlap a sheet, or for those that are local to it."""
    return f"{'n' if local else 's'}{number}"


def word(lexeme: str) -> str:
    """The key for the entries that have a word."""
    return f"w{lexeme}"


def grid(lexeme: str, local: bool = False) -> str:
    """The key for the entries with a common word, counted by sheet instead of by label."""
    return f"{'h' if local else 'g'}{lexeme}"


def label(number: int) -> str:
    """The key for the entries that have one facet value."""
    return f"l{number}"


def cell(column: int, row: int) -> str:
    """The key for the entries that belong to a cell."""
    return f"c{column:03}{row:03}"


def cell_of(key: str) -> tuple[int, int]:
    """The column and row in a cell's key."""
    return int(key[1:4]), int(key[4:])


def cell_at(longitude: float, latitude: float) -> tuple[int, int]:
    """The column and row of the cell at a position. Doubling never rounds, so edges are exact."""
    return (
        math.floor(longitude * CELLS_A_DEGREE) + 180 * CELLS_A_DEGREE,
        math.floor(latitude * CELLS_A_DEGREE) + 90 * CELLS_A_DEGREE,
    )


def corner_of(column: int, row: int) -> tuple[float, float]:
    """The south-west corner of a cell."""
    return column / CELLS_A_DEGREE - 180, row / CELLS_A_DEGREE - 90
