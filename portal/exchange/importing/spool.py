"""A queue on disk, for what an import puts off until its end."""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from typing import IO, Generic, TypeVar

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """A queue in a temporary file. That has no name, so only this process can have written it."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._batches = 0

    def add(self, batch: Sequence[Item]) -> None:
        if batch:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - see `close`
            pickle.dump(list(batch), self._file, pickle.HIGHEST_PROTOCOL)
            self._batches += 1

    def batches(self) -> Iterator[list[Item]]:
        if self._file:
            self._file.seek(0)
            for _ in range(self._batches):
                yield pickle.load(self._file)

    def close(self) -> None:
        if self._file:
            self._file.close()
