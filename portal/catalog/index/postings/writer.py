"""Putting entries on the posting lists of their lexemes, and taking them off."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from portal.catalog.index.lexemes import GAP_WORD, IN_TITLE, TERMS, TITLE, Lexemes
from portal.catalog.index.postings.lists import POSTING, SIZE_STEPS, Postings, taken
from portal.core.db.bulk_copy import copy_rows

Sink = Callable[[Iterable[tuple[str, bytes]]], None]

# A word among the keywords, themes or authors counts as so many in the abstract.
TERM_WEIGHT = 3
_HELD = 2_000_000


class PostingWriter:
    """Gathers postings until `flush` appends them to the lists, or gives them to `sink`."""

    def __init__(self, db: Session, sink: Sink | None = None) -> None:
        self._db, self._sink = db, sink or self._append
        self._start()

    def add(self, catnos: Sequence[int], wordings: Sequence[Lexemes]) -> None:
        """List these entries under their lexemes."""
        if not catnos:
            return
        lexeme = self._numbered(chain.from_iterable(each.stems for each in wordings))
        section = np.frombuffer(b"".join(each.sections for each in wordings), np.uint8)
        entry = np.repeat(np.arange(len(catnos)), [len(each.stems) for each in wordings])
        in_title = section == TITLE
        pairs, pair = np.unique(lexeme * len(catnos) + entry, return_inverse=True)
        lexemes, entries = np.divmod(pairs, len(catnos))
        postings = np.empty(len(pairs), POSTING)
        postings["catno"] = np.array(catnos)[entries]
        postings["title"] = np.bincount(pair, in_title).clip(max=255)
        weight = np.where(section == TERMS, TERM_WEIGHT, ~in_title)
        postings["body"] = np.bincount(pair, weight).clip(max=255)
        for name, is_counted in (("title_size", in_title), ("body_size", ~in_title)):
            length = np.bincount(entry, is_counted).clip(min=1)
            postings[name] = np.rint(np.log2(length) * SIZE_STEPS).clip(max=255)[entries]
        self._hold(lexemes, postings)

    def remove(self, listed: Sequence[tuple[int, Sequence[str]]]) -> None:
        """Take entries off the lists of the lexemes that they had."""
        had = [(n, each) for n, lexemes in listed for each in lexemes if each[0] != IN_TITLE]
        postings = np.zeros(len(had), POSTING)
        postings["catno"] = [catno for catno, _ in had]
        self._hold(self._numbered(lexeme for _, lexeme in had), postings)

    def flush(self) -> None:
        if self._held:
            lexemes, postings = map(np.concatenate, zip(*self._parts, strict=True))
            order = np.lexsort((postings["catno"], lexemes))
            lexemes, postings = lexemes[order], taken(postings, order)
            is_last = np.append((np.diff(lexemes) != 0) | (np.diff(postings["catno"]) != 0), True)
            packed = taken(postings, is_last).tobytes()
            ends = (np.bincount(lexemes[is_last]).cumsum() * POSTING.itemsize).tolist()
            lists = zip(self._numbers, [0, *ends], ends, strict=False)
            self._sink((name, packed[start:end]) for name, start, end in lists if name != GAP_WORD)
        self._start()

    def _start(self) -> None:
        self._numbers: dict[str, int] = defaultdict(count().__next__)
        self._parts: list[tuple[NDArray[np.int32], Postings]] = []
        self._held = 0

    def _numbered(self, lexemes: Iterable[str]) -> NDArray[np.int64]:
        return np.fromiter(map(self._numbers.__getitem__, lexemes), np.int64)

    def _hold(self, lexemes: NDArray[np.int64], postings: Postings) -> None:
        self._parts.append((lexemes.astype(np.int32), postings))
        self._held += len(postings)
        if self._held > _HELD:
            self.flush()

    def _append(self, rows: Iterable[tuple[str, bytes]]) -> None:
        copy_rows(self._db, "posting", ["lexeme", "entries"], rows)
