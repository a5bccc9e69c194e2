"""The sparse matrix, against numpy's dense arithmetic."""

import numpy as np
import pytest

from portal.catalog.index import sparse
from portal.catalog.index.sparse import Matrix


def cells_of(dense):
    rows, columns = np.nonzero(dense)
    return [rows.tolist(), columns.tolist(), dense[rows, columns].tolist()]


def cells(matrix):
    return [matrix.rows.tolist(), matrix.columns.tolist(), matrix.values.tolist()]


@pytest.mark.parametrize("block", [700, 1 << 21])
@pytest.mark.parametrize("filled", [0, 0.003, 0.05, 0.9])
def test_arithmetic_agrees_with_dense_arrays(filled, block, monkeypatch):
    monkeypatch.setattr(sparse, "_BLOCK", block)
    monkeypatch.setattr(sparse, "_PRODUCTS", block)
    random = np.random.default_rng(1)
    a, b, c = (
        random.integers(-2, 3, shape) * (random.random(shape) < filled)
        for shape in [(90, 70), (70, 60), (90, 70)]
    )
    left, right, other = (Matrix.of(*cells_of(each)) for each in (a, b, c))
    assert cells(left @ right) == cells_of(a @ b)
    assert cells(left + other * -1) == cells_of(a - c)
    assert cells(left.transposed()) == cells_of(a.T)


def test_repeated_cells_add_up_however_far_apart_their_numbers_are():
    far = 2**31 - 1
    matrix = Matrix.of([9, 0, 9], [far, 1, far])
    assert cells(Matrix.of([3], [9], 5) @ matrix) == [[3], [far], [10]]


@pytest.mark.parametrize("block", [200, 1 << 21])
def test_a_sum_of_products_with_short_and_long_rows(block, monkeypatch):
    monkeypatch.setattr(sparse, "_BLOCK", block)
    random, sums, due = np.random.default_rng(1), sparse.ProductSum(), np.zeros((9, 100), int)
    for inner in (1, 30, 12):
        left = random.integers(-3, 4, (9, inner)) * (random.random((9, 1)) < 0.7)
        right = (random.random((inner, 100)) < random.random((inner, 1))).astype(int)
        sums.add(*(Matrix.of(*m.nonzero(), m[m.nonzero()]) for m in (left, right)), due.shape)
        due += left @ right
    found = np.zeros_like(due)
    for row, columns, values in sums.rows():
        found[row, columns] = values
    assert (found == due).all()
