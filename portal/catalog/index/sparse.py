"""A sparse matrix of counts on numpy, with the few operations that `count_deltas` needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.integer[Any]]

# The most cells of a dense array that are worked on at a time.
_BLOCK = 1 << 21
# The same for sparse products: few enough to stay in the processor's cache.
_PRODUCTS = 1 << 16
# BLAS does about this many multiplications in the time that one sparse product takes.
_DENSE_GAIN = 200
# Below this many products, building dense arrays cannot pay.
_SMALL = 50_000
# From so many cells on, a row is multiplied as a dense one.
_LONG_ROW = 64


@dataclass(frozen=True, slots=True)
class Matrix:
    """The cells that are not zero, by row and then by column. It has no fixed shape."""

    rows: Integers
    columns: Integers
    values: Integers

    @classmethod
    def of(cls, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> "Matrix":
        """From cells in any order. A cell that is repeated gets the sum of its values."""
        rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
        width = int(columns.max(initial=0)) + 1
        cells, sums = _summed(rows * width + columns, np.broadcast_to(values, rows.shape))
        rows = cells // width
        return cls(rows, cells - rows * width, sums)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, cells: slice | NDArray[np.bool_]) -> "Matrix":
        return Matrix(self.rows[cells], self.columns[cells], self.values[cells])

    def __mul__(self, factor: int) -> "Matrix":
        return Matrix(self.rows, self.columns, self.values * factor)

    def __add__(self, other: "Matrix") -> "Matrix":
        return total([self, other])

    def __matmul__(self, other: "Matrix") -> "Matrix":
        if not (len(self) and len(other)):
            return EMPTY
        inner = int(max(self.columns.max(), other.rows[-1])) + 1
        ends = other.row_ends(inner)
        lengths = np.diff(ends)[self.columns]
        (rows, row_places), (columns, column_places) = _ranked(self.rows), _ranked(other.columns)
        left = Matrix(row_places, self.columns, self.values)
        right = Matrix(other.rows, column_places, other.values)
        products, cells = int(lengths.sum()), inner * len(columns)
        if products > max(_SMALL, len(rows) * cells // _DENSE_GAIN) and cells <= 8 * _BLOCK:
            result = _dense_product(left, right, (len(rows), inner, len(columns)))
        else:
            result = _sparse_product(left, right, ends[self.columns], lengths)
        return Matrix(rows[result.rows], columns[result.columns], result.values)

    def transposed(self) -> "Matrix":
        return Matrix.of(self.columns, self.rows, self.values)

    def row_ends(self, height: int) -> Integers:
        """Row `n` has the cells from `ends[n]` up to `ends[n + 1]`."""
        return np.searchsorted(self.rows, np.arange(height + 1))


EMPTY = Matrix(*np.zeros((3, 0), np.int64))


def total(matrices: list[Matrix]) -> Matrix:
    """The sum of some matrices. It sorts all their cells, so many are best added at once."""
    parts = [each for each in matrices if len(each)]
    if len(parts) < 2:
        return parts[0] if parts else EMPTY
    cells = _joined(parts)
    return Matrix.of(cells.rows, cells.columns, cells.values)


class ProductSum:
    """A sum of products in a dense array, for where most cells come to be filled."""

    def __init__(self) -> None:
        self._sum = np.zeros((0, 0), np.int32)
        self._used: set[int] = set()

    def add(self, left: Matrix, right: Matrix, shape: tuple[int, int]) -> None:
        """Add `left @ right`, which has the same shape each time, and no cell over 2 ** 24."""
        if not self._sum.size:
            self._sum = np.zeros(shape, np.int32)
        used, row_places = np.unique(left.rows, return_inverse=True)
        self._used.update(used.tolist())
        is_long = np.bincount(right.rows) >= _LONG_ROW
        short = left @ right[~is_long[right.rows]]
        self._sum[short.rows, short.columns] += short.values
        long, step = np.flatnonzero(is_long), max(1, _BLOCK // max(shape))
        for start in range(0, len(long), step):
            inner = long[start : start + step]
            first = _block(row_places, left.columns, left.values, len(used), inner)
            second = _block(right.columns, right.rows, right.values, shape[1], inner)
            self._sum[used] += (first @ second.T).astype(np.int32)

    def rows(self) -> Iterator[tuple[int, Integers, Integers]]:
        """The rows that were added to, each with the columns and values that are not zero."""
        for row in sorted(self._used):
            columns = np.flatnonzero(self._sum[row])
            yield row, columns, self._sum[row, columns]


def _block(
    rows: Integers, columns: Integers, values: Integers, height: int, chosen: Integers
) -> NDArray[np.float32]:
    """The chosen columns of some cells as a dense array, in floats for BLAS."""
    block, kept = np.zeros((height, len(chosen)), np.float32), np.isin(columns, chosen)
    block[rows[kept], np.searchsorted(chosen, columns[kept])] = values[kept]
    return block


def _sparse_product(left: Matrix, right: Matrix, starts: Integers, lengths: Integers) -> Matrix:
    """Multiplies each cell of `left` by the `lengths` cells of `right` from `starts` on."""
    done = np.cumsum(lengths)
    cut_rows = left.rows[np.searchsorted(done, np.arange(_PRODUCTS, done[-1], _PRODUCTS))]
    parts = []
    for start, end in pairwise(np.unique([0, *np.searchsorted(left.rows, cut_rows), len(left)])):
        part, times = left[start:end], lengths[start:end]
        met = np.repeat(starts[start:end] - (np.cumsum(times) - times), times)
        met += np.arange(len(met))
        values = np.repeat(part.values, times) * right.values[met]
        parts.append(Matrix.of(np.repeat(part.rows, times), right.columns[met], values))
    return _joined(parts)


def _dense_product(left: Matrix, right: Matrix, shape: tuple[int, int, int]) -> Matrix:
    """In floats, which BLAS needs, and which hold any count exactly."""
    height, inner, width = shape
    factor = np.zeros((inner, width))
    factor[right.rows, right.columns] = right.values
    step, parts = max(1, _BLOCK // max(inner, width)), []
    for top in range(0, height, step):
        part = left[slice(*np.searchsorted(left.rows, [top, top + step]))]
        block = np.zeros((min(step, height - top), inner))
        block[part.rows - top, part.columns] = part.values
        product = block @ factor
        rows, columns = np.nonzero(product)
        parts.append(Matrix(rows + top, columns, product[rows, columns].astype(np.int64)))
    return _joined(parts)


def _summed(keys: Integers, values: Integers) -> tuple[Integers, Integers]:
    """The keys whose values do not add up to zero, in order, and those sums."""
    if not len(keys):
        return keys, keys
    least = keys.min()
    if keys.max() - least < 8 * len(keys):
        sums = np.bincount(keys - least, values)
        found = np.flatnonzero(sums != 0)
        return found + least, sums[found].astype(np.int64)
    # A stable sort is quick on the runs that are in order already.
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    totals = np.add.reduceat(values[order], firsts)
    return keys[firsts][totals != 0], totals[totals != 0]


def _ranked(numbers: Integers) -> tuple[Integers, Integers]:
    """The distinct numbers in order, and the place of each of `numbers` among them."""
    if numbers.max() > 8 * len(numbers):
        return np.unique(numbers, return_inverse=True)
    present = np.bincount(numbers) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[numbers]


def _joined(parts: list[Matrix]) -> Matrix:
    return Matrix(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.columns for part in parts]),
        np.concatenate([part.values for part in parts]),
    )
