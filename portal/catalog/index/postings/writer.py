"""Putting entries on the posting lists of their lexemes, and taking them off."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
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
_SORTED_AT_A_TIME = 400_000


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
            # Sorting all at once would be the peak of an import's memory.
            shares = 1 + self._held // _SORTED_AT_A_TIME
            self._sink(each for share in range(shares) for each in self._lists(share, shares))
        self._start()

    def _lists(self, share: int, shares: int) -> Iterator[tuple[str, bytes]]:
        """The postings of every so many lexemes. Of two for one entry, the later is kept."""
        parts = []
        for lexemes, postings in self._parts:
            is_chosen = lexemes % shares == share
            parts.append((lexemes[is_chosen], taken(postings, is_chosen)))
        lexemes, postings = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((postings["catno"], lexemes))
        lexemes, postings = lexemes[order], taken(postings, order)
        is_last = (np.diff(lexemes, append=-1) != 0) | (np.diff(postings["catno"], append=-1) != 0)
        packed = taken(postings, is_last).tobytes()
        ends = (np.bincount(lexemes[is_last]).cumsum() * POSTING.itemsize).tolist()
        for name, start, end in zip(self._numbers, [0, *ends], ends, strict=False):
            if end > start and name != GAP_WORD:
                yield name, packed[start:end]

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
