"""Which sheets thousands of footprints lie on, for whole arrays at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.counting import OverlapFinder, Pieces
from spatial.crs import Shapes

Positions = NDArray[np.intp]

# A series is left out of the `sheets` column of an entry that lies on more of its sheets.
MAX_LISTED = 24
MANY = "many"
# A shape with more sheets of a large series in its rectangle is taken to lie on many.
_MOST_TESTED = 600
# Bounds the memory that world-wide footprints take, since each pairs with every sheet.
_PAIRS_AT_ONCE = 500_000


class SheetIndex:
    """Finds the sheets that shapes overlap, in runs that fit in memory."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.sheets = sheets
        self._finder = OverlapFinder(sheet.shape for sheet in sheets)
        self.shapes = self._finder.wholes.geometries
        self.bounds = shapely.bounds(self.shapes)
        self._usual = np.median(self.bounds[:, 2:] - self.bounds[:, :2], axis=0) + 1e-9

    def overlaps(self, pieces: Pieces) -> Iterator[tuple[Positions, Positions]]:
        """Positions of pieces and of the sheets that they overlap, perhaps more than once.

        They come in runs, and all the pairs of one shape are in the same run.
        """
        likely = (pieces.size / self._usual + 1).prod(axis=1).clip(max=len(self.sheets))
        run = likely.cumsum()[np.searchsorted(pieces.owner, pieces.owner)] // _PAIRS_AT_ONCE
        for chosen in np.split(np.arange(len(run)), np.flatnonzero(np.diff(run)) + 1):
            found = self._finder.of_pieces(pieces, chosen)
            yield found[0], found[1]

    def distinct(self, owners: Positions, sheets: Positions) -> tuple[Positions, Positions]:
        """Each pair of shape and sheet once, in order."""
        pairs = np.sort(owners * len(self.sheets) + sheets)
        return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(self.sheets))


class SheetLists:
    """Makes the `sheets` column, from the series that are not by rule."""

    def __init__(self, grids: Grids) -> None:
        sheets = grids.listed
        self._index = SheetIndex(sheets)
        self._keys = pa.array([sheet.key for sheet in sheets], pa.string())
        rank = {series: position for position, series in enumerate(grids.series)}
        self._series = np.array([rank[sheet.series] for sheet in sheets])
        self._rank, self._series_count = rank, len(rank)
        self._large = grids.only(grids.tables.keys() - grids.rules.keys())

    def of(self, shapes: Shapes) -> Any:
        texts = self._of_listed(shapes)
        if not self._large.series:
            return texts
        return pa.array(map(self._with_large, shapes, texts.to_pylist()), pa.string())

    def _with_large(self, shape: BaseGeometry | None, text: str) -> str:
        """Add the sheets of large series, which are looked up for one shape at a time."""
        keys = [] if text in ("", MANY) else text.split("; ")
        if shape is None:
            return text
        for series in self._large.series:
            is_wide = self._large.count_around(shape, series) > _MOST_TESTED
            sheets = [] if is_wide else self._large.overlapping(shape, series)
            if is_wide or len(sheets) > MAX_LISTED:
                text = MANY
            else:
                keys += [sheet.key for sheet in sheets]
        return "; ".join(sorted(keys, key=lambda key: self._rank[key.partition(":")[0]])) or text

    def _of_listed(self, shapes: Shapes) -> Any:
        pieces = Pieces(shapes)
        on_any = np.zeros(len(shapes), dtype=bool)
        counts, listed = np.zeros(len(shapes), dtype=np.int32), []
        for at, sheets in self._index.overlaps(pieces):
            owners, sheets = self._index.distinct(pieces.owner[at], sheets)
            on_any[owners] = True
            group = owners * self._series_count + self._series[sheets]
            few = np.bincount(group)[group] <= MAX_LISTED
            counts += np.bincount(owners[few], minlength=len(shapes))
            listed.append(sheets[few])
        starts = pa.array(np.concatenate([[0], counts.cumsum()]), pa.int32())
        lists = pa.ListArray.from_arrays(starts, self._keys.take(np.concatenate(listed)))
        return pc.if_else(on_any & (counts == 0), MANY, pc.binary_join(lists, "; "))
