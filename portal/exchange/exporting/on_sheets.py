"""Which sheets thousands of footprints lie on: `Region.overlaps`, for whole arrays at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.antimeridian import mirror
from spatial.crs import Shapes
from spatial.rectangle import Rectangle
from spatial.region import TOLERANCE, Region
from spatial.shapes import AREAS, POINTS

Positions = NDArray[np.intp]

# A series is left out of the `sheets` column of an entry that lies on more of its sheets.
MAX_LISTED = 24
MANY = "many"
# Bounds the memory that world-wide footprints take, since each pairs with every sheet.
_PAIRS_AT_ONCE = 500_000


class Pieces:
    """Shapes taken apart into single points, lines and polygons, in the order of the shapes."""

    def __init__(self, shapes: Shapes) -> None:
        self.owner = np.flatnonzero(~shapely.is_missing(shapes))
        self.shapes = shapes[self.owner]
        while (many := shapely.get_type_id(self.shapes) > 3).any():
            parts, of = shapely.get_parts(self.shapes[many], return_index=True)
            owner = np.concatenate([self.owner[~many], self.owner[many][of]])
            order = np.argsort(owner, kind="stable")
            self.shapes, self.owner = (
                np.concatenate([self.shapes[~many], parts])[order],
                owner[order],
            )
        self.bounds = shapely.bounds(self.shapes)
        self.size = self.bounds[:, 2:] - self.bounds[:, :2]
        self.dimension = shapely.get_dimensions(self.shapes)
        self.is_area = self.dimension == AREAS
        filled = shapely.area(self.shapes) >= self.size.prod(axis=1) * (1 - 1e-12)
        self.is_box = self.is_area & filled


class SheetIndex:
    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.sheets = sheets
        bounds = np.array([sheet.rectangle.bounds for sheet in sheets]).reshape(-1, 4)
        inner = bounds + np.array([1, 1, -1, -1]) * TOLERANCE
        plain = np.array([isinstance(sheet.shape, Rectangle) for sheet in sheets], dtype=bool)
        self.is_box = plain & (inner[:, :2] < inner[:, 2:]).all(axis=1)
        self.shapes, cores = shapely.box(*bounds.T), shapely.box(*inner.T)
        for position in np.flatnonzero(~self.is_box).tolist():
            region = Region.of(sheets[position].shape)
            self.shapes[position], cores[position] = region.geometry, region.core
        self.bounds = shapely.bounds(self.shapes)
        self._whole, self._cores = shapely.STRtree(self.shapes), shapely.STRtree(cores)
        self._usual = np.median(self.bounds[:, 2:] - self.bounds[:, :2], axis=0) + 1e-9

    def overlaps(self, pieces: Pieces) -> Iterator[tuple[Positions, Positions]]:
        """Positions of pieces and of the sheets that they overlap, perhaps more than once.

        They come in runs, and all the pairs of one shape are in the same run.
        """
        likely = (pieces.size / self._usual + 1).prod(axis=1).clip(max=len(self.sheets))
        run = likely.cumsum()[np.searchsorted(pieces.owner, pieces.owner)] // _PAIRS_AT_ONCE
        for chosen in np.split(np.arange(len(run)), np.flatnonzero(np.diff(run)) + 1):
            found = np.hstack(list(self._pairs(pieces, chosen)))
            yield found[0], found[1]

    def _pairs(self, pieces: Pieces, chosen: Positions) -> Iterator[Positions]:
        is_plain = pieces.is_box | (pieces.dimension == POINTS)
        areas, others = chosen[pieces.is_area[chosen]], chosen[~pieces.is_area[chosen]]
        yield self._query(self._cores, areas, pieces.shapes[areas], is_plain[areas])
        yield self._query(self._whole, others, pieces.shapes[others], is_plain[others])
        # The middle of a box that is wider than the tolerance finds no further sheet.
        slight = areas[~pieces.is_box[areas] | (pieces.size[areas].min(axis=1) < 4 * TOLERANCE)]
        middles = shapely.point_on_surface(pieces.shapes[slight])
        yield self._query(self._whole, slight, middles, np.ones(len(slight), dtype=bool))
        for position in others[(np.abs(pieces.bounds[others, ::2]) == 180).any(axis=1)]:
            for twin in mirror(pieces.shapes[position]):
                sheets = self._whole.query(twin, "intersects")
                yield np.array([np.full_like(sheets, position), sheets])

    def _query(self, tree: shapely.STRtree, at: Positions, shapes: Shapes, plain: Any) -> Positions:
        # Between two boxes, the tree's own test of bounds is already exact.
        quick = plain & self.is_box.all()
        sure, tested = tree.query(shapes[quick]), tree.query(shapes[~quick], "intersects")
        return np.hstack([[at[quick][sure[0]], sure[1]], [at[~quick][tested[0]], tested[1]]])

    def distinct(self, owners: Positions, sheets: Positions) -> tuple[Positions, Positions]:
        """Each pair of shape and sheet once, in order."""
        pairs = np.sort(owners * len(self.sheets) + sheets)
        return np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(self.sheets))


class SheetLists:
    """Makes the `sheets` column."""

    def __init__(self, grids: Grids) -> None:
        sheets = list(grids)
        self._index = SheetIndex(sheets)
        self._keys = pa.array([sheet.key for sheet in sheets])
        rank = {series: position for position, series in enumerate(grids.series)}
        self._series = np.array([rank[sheet.series] for sheet in sheets])
        self._series_count = len(rank)

    def of(self, shapes: Shapes) -> Any:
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
