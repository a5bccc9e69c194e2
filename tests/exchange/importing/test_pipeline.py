"""How far an import reads ahead of what it has written."""

import itertools
import threading
from contextlib import closing
from types import SimpleNamespace

import pytest

from portal.exchange.importing import pipeline
from portal.exchange.importing.outcomes import ImportOptions
from portal.formats.reading import FileWarning
from sheets.grids import builtin


@pytest.mark.parametrize(("size", "ahead"), [(100, 3), (99, 1)])
def test_small_records_are_read_further_ahead_than_large_ones(monkeypatch, size, ahead):
    monkeypatch.setattr(pipeline, "BATCH_RECORDS", size)
    source, read, is_far_enough = SimpleNamespace(name="a"), [], threading.Event()

    def endless():
        for number in itertools.count(1):
            read.append(number)
            if number == size * (1 + ahead):
                is_far_enough.set()
            yield source, FileWarning(place=f"line {number}", message="odd")

    with closing(pipeline.batches(endless(), ImportOptions(by="test"), builtin())) as batches:
        assert [each.place for each in next(batches)] == [f"line {n + 1}" for n in range(size)]
        assert is_far_enough.wait(60)
    assert len(read) == size * (1 + ahead)
