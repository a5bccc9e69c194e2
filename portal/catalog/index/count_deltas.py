"""What entries that come into public view, or leave it, do to the tallies.

With a matrix of entries by scopes and one of entries by labels, that is their product. There is a
column for each label number, and column 0 counts the entries themselves.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import shapely
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.facet_counts import PACKED, Difference, Numbers
from portal.catalog.index.labels import common_words
from portal.catalog.index.lexemes import IN_TITLE
from portal.catalog.index.occurrences import Occurrences
from portal.catalog.index.sparse import EMPTY, Matrix, ProductSum, total
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.sheets.cache import grids, sheet_numbers
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.counting import OverlapFinder
from spatial.extent import Extent
from spatial.local import local_pairs

Sink = Callable[[Iterable[Difference]], None]

_HELD_WORDS = 100_000
_HELD_CELLS = 750_000
_ITSELF = bytes(PACKED.itemsize)


class Counted(NamedTuple):
    """What the tallies know of an entry. Label numbers are packed as in its listing."""

    facets: bytes
    authors: bytes
    extent: Extent | None


class _Places(dict[Any, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: object) -> int:
        place = self[key] = len(self)
        return place


class _Sums:
    """One kind of scope: a row of counts for each of its keys."""

    def __init__(self, first: Iterable[object] = ()) -> None:
        self.places = _Places((key, place) for place, key in enumerate(first))
        self._sum = EMPTY
        self._pending: list[Matrix] = []

    @property
    def counts(self) -> Matrix:
        self._settle()
        return self._sum

    @property
    def held(self) -> int:
        """The cells that have been added up so far."""
        return len(self._sum)

    def add(self, counts: Matrix) -> None:
        self._pending.append(counts)
        if sum(map(len, self._pending)) > len(self._sum) // 2:
            self._settle()

    def _settle(self) -> None:
        self._sum, self._pending = total([self._sum, *self._pending]), []

    def add_by_keys(self, keys: Sequence[Sequence[Any]], labels: Matrix) -> None:
        self.add(self.members(keys) @ labels)

    def members(self, keys: Sequence[Sequence[Any]]) -> Matrix:
        """Keys by entries, from the keys of each entry. One that is repeated counts once."""
        places = np.fromiter(map(self.places.__getitem__, chain.from_iterable(keys)), np.int32)
        members = Matrix.of(places, np.repeat(np.arange(len(keys)), list(map(len, keys))))
        return Matrix(members.rows, members.columns, np.ones_like(members.values))

    def rows(self, names: Iterable[str]) -> Iterator[Difference]:
        if not len(self.counts):
            return
        height = int(self.counts.rows[-1]) + 1
        totals, counts = self.counts[self.counts.columns == 0], self.counts[self.counts.columns > 0]
        entries = np.zeros(height, np.int64)
        entries[totals.rows] = totals.values
        labels, values = counts.columns.astype(np.int32), counts.values.astype(np.int32)
        ends = counts.row_ends(height).tolist()
        for name, count, start, end in zip(names, entries.tolist(), ends, ends[1:], strict=False):
            yield name, count, labels[start:end], values[start:end]


class CountDeltas:
    """Gathers differences until `flush` appends them to the tallies, or gives them to `sink`.

    With `only`, it counts nothing but what lies on those sheets. With `only_grids`, nothing but
    the common words on each sheet.
    """

    def __init__(
        self,
        db: Session,
        only: Sequence[Sheet] | None = None,
        sink: Sink | None = None,
        *,
        only_grids: bool = False,
    ) -> None:
        if sink is None:
            # New sheets and common words are counted from what is committed, so they must wait.
            acquire_lock(db, Lock.SHEETS, shared=True)
        self._db, self._only, self._only_grids = db, only, only_grids
        self._sink = sink or functools.partial(facet_counts.append, db)
        self._common = list(common_words(db))
        self._start()

    def add(self, entries: Sequence[Counted], words: Occurrences, sign: int = 1) -> None:
        """Count entries in, or with a `sign` of -1 out. No pair of `words` may be repeated."""
        if not entries:
            return
        rows = self._word_rows(words.lexemes)[words.places]
        is_common = (rows >= 0) & (rows < len(self._common))
        common = Matrix.of(rows[is_common], words.entries[is_common], sign)
        if self._only_grids:
            self._add_to_sheets(entries, EMPTY, common)
            return
        facets = _labels([_ITSELF + entry.facets for entry in entries]) * sign
        self._add_to_sheets(entries, facets, common)
        if self._only is None:
            cells = [[count_keys.cell_at(*e.extent.anchor)] if e.extent else () for e in entries]
            authors = _labels([_ITSELF + entry.authors for entry in entries]) * sign
            # Of a cell or a word, only the number of entries is kept.
            self._cells.add_by_keys(cells, facets[facets.columns == 0])
            self._words.add(Matrix.of(rows[rows >= 0], 0, sign))
            self._labels.add_by_keys([memoryview(e.facets).cast("i") for e in entries], facets)
            self._whole.add_by_keys([[count_keys.EVERYTHING]] * len(entries), facets)
            self._whole.add_by_keys([[count_keys.AUTHORS]] * len(entries), authors)
        held = sum(
            each.held for each in (self._sheets, self._local_sheets, self._labels, self._whole)
        )
        if len(self._words.places) > _HELD_WORDS or held > _HELD_CELLS:
            self.flush()

    def flush(self) -> None:
        numbers = self._numbers.tolist() if self._sheets.held or self._local_sheets.held else []
        self._sink(
            chain(
                self._sheets.rows(map(count_keys.sheet, numbers)),
                self._local_sheets.rows(count_keys.sheet(n, local=True) for n in numbers),
                self._cells.rows(count_keys.cell(*cell) for cell in self._cells.places),
                self._words.rows(map(count_keys.word, self._words.places)),
                self._labels.rows(map(count_keys.label, self._labels.places)),
                self._whole.rows(self._whole.places),
                self._grid_rows(self._grids, local=False),
                self._grid_rows(self._local_grids, local=True),
            )
        )
        self._start()

    def _start(self) -> None:
        self._sheets, self._cells, self._words = _Sums(), _Sums(), _Sums(self._common)
        self._labels, self._whole, self._local_sheets = _Sums(), _Sums(), _Sums()
        # Common words by sheets.
        self._grids, self._local_grids = ProductSum(), ProductSum()

    def _word_rows(self, lexemes: Sequence[str]) -> Numbers:
        """The row of each in `_words`, where the common ones come first; -1 if it has none."""
        places = self._words.places
        if self._only_grids:
            return np.array([places.get(each, -1) for each in lexemes], np.int32)
        return np.array([-1 if each[0] == IN_TITLE else places[each] for each in lexemes], np.int32)

    def _grid_rows(self, sums: ProductSum, *, local: bool) -> Iterator[Difference]:
        for word, sheets, counts in sums.rows():
            yield count_keys.grid(self._common[word], local), 0, self._numbers[sheets], counts

    @functools.cached_property
    def _finder(self) -> tuple[Sequence[Sheet], OverlapFinder]:
        if self._only is None:
            return _all_sheets(grids(self._db))
        return self._only, OverlapFinder(sheet.shape for sheet in self._only)

    @functools.cached_property
    def _numbers(self) -> Numbers:
        """Of the sheets, in the finder's order."""
        numbers = sheet_numbers(self._db)
        return np.array([numbers[sheet.key] for sheet in self._finder[0]], np.int32)

    def _add_to_sheets(self, entries: Sequence[Counted], facets: Matrix, common: Matrix) -> None:
        """Entries are first added up by footprint, since a wide one meets thousands of sheets."""
        extents = {entry.extent.shape: entry.extent for entry in entries if entry.extent}
        if not extents:
            return
        footprints = _Sums().members([[e.extent.shape] if e.extent else () for e in entries])
        finder, labels = self._finder[1], footprints @ facets
        by_footprint = common @ footprints.transposed() if len(common) else EMPTY
        pairs = finder.pairs(list(extents.values()))
        local = local_pairs(finder, shapely.from_wkb(np.array(list(extents), object)), pairs)
        for (footprint, sheet), by_sheet, by_word in [
            (pairs, self._sheets, self._grids),
            (local, self._local_sheets, self._local_grids),
        ]:
            by_sheet.add(Matrix.of(sheet, footprint) @ labels)
            if len(common) and len(sheet):
                shape = len(self._common), len(self._numbers)
                by_word.add(by_footprint, Matrix.of(footprint, sheet), shape)


def _labels(packed: Sequence[bytes]) -> Matrix:
    """Entries by labels."""
    entries = np.repeat(np.arange(len(packed)), [len(each) // PACKED.itemsize for each in packed])
    return Matrix.of(entries, np.frombuffer(b"".join(packed), PACKED))


@functools.lru_cache(maxsize=2)
def _all_sheets(known: Grids) -> tuple[Sequence[Sheet], OverlapFinder]:
    return known.listed, OverlapFinder(sheet.shape for sheet in known.listed)
