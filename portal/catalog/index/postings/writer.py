"""Putting entries on the posting lists of their lexemes, and taking them off."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import GAP_WORD, IN_TITLE
from portal.catalog.index.postings.batch import POSTING, PostingBatch, Postings
from portal.catalog.index.postings.lists import taken
from portal.core.db.bulk_copy import copy_rows

Sink = Callable[[Iterable[tuple[str, bytes]]], None]

_HELD = 2_000_000


class PostingWriter:
    """Gathers postings until `flush` appends them to the lists, or gives them to `sink`."""

    def __init__(self, db: Session, sink: Sink | None = None) -> None:
        self._db, self._sink = db, sink or self._append
        self._start()

    def add(self, batch: PostingBatch) -> None:
        """List entries under their lexemes."""
        lexemes, places, _ = batch.occurrences
        self._hold(self._numbered(lexemes)[places], batch.postings)

    def remove(self, listed: Sequence[tuple[int, Sequence[str]]]) -> None:
        """Take entries off the lists of the lexemes that they had."""
        had = [(n, each) for n, lexemes in listed for each in lexemes if each[0] != IN_TITLE]
        postings = np.zeros(len(had), POSTING)
        postings["catno"] = [catno for catno, _ in had]
        self._hold(self._numbered(lexeme for _, lexeme in had), postings)

    def flush(self) -> None:
        if self._held:
            lexemes, postings = map(np.concatenate, zip(*self._parts, strict=True))
            # Each copy is let go as soon as it can be, since this is the peak of an import.
            self._parts.clear()
            order = np.lexsort((postings["catno"], lexemes))
            lexemes = lexemes[order]
            postings = taken(postings, order)
            del order
            is_last = np.append((np.diff(lexemes) != 0) | (np.diff(postings["catno"]) != 0), True)
            lexemes = lexemes[is_last]
            postings = taken(postings, is_last)
            ends = np.searchsorted(
                lexemes, np.arange(len(self._numbers), dtype=np.int32), "right"
            ).tolist()
            lists = zip(self._numbers, [0, *ends], ends, strict=False)
            self._sink(
                (name, postings[start:end].tobytes())
                for name, start, end in lists
                if name != GAP_WORD
            )
        self._start()

    def _start(self) -> None:
        self._numbers: dict[str, int] = defaultdict(count().__next__)
        self._parts: list[tuple[NDArray[np.int32], Postings]] = []
        self._held = 0

    def _numbered(self, lexemes: Iterable[str]) -> NDArray[np.int32]:
        return np.fromiter(map(self._numbers.__getitem__, lexemes), np.int32)

    def _hold(self, lexemes: NDArray[np.int32], postings: Postings) -> None:
        self._parts.append((lexemes, postings))
        self._held += len(postings)
        if self._held > _HELD:
            self.flush()

    def _append(self, rows: Iterable[tuple[str, bytes]]) -> None:
        copy_rows(self._db, "posting", ["lexeme", "entries"], rows)
