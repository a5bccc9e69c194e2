"""How much of each sheet a search's entries cover, and how recently."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from portal.exchange.exporting.on_sheets import Positions, SheetIndex
from sheets.sheet import Sheet
from spatial.counting import Pieces
from spatial.crs import Shapes
from spatial.subdivision import MAX_WHOLE, around_each

_NO_YEAR = -(2**31)


@dataclass(frozen=True, slots=True)
class Coverage:
    """How many entries lie on a sheet, how much of it they cover, and their latest year."""

    sheet: Sheet
    # Those that overlap it: what a click on the sheet finds.
    entries: int
    # Per cent of its area that lies under at least one of them. Points and lines cover nothing.
    covered: float
    # The year of the latest.
    newest: int | None


@dataclass(frozen=True, slots=True)
class Footprints:
    """Distinct footprints, each with the number of its entries and their latest year."""

    shapes: Shapes
    entries: Sequence[int]
    newest: Sequence[int | None]


def measure(sheets: Sequence[Sheet], batches: Iterable[Footprints]) -> list[Coverage]:
    """Works out the coverage of each sheet from batches of footprints."""
    if not sheets:
        return []
    index = SheetIndex(sheets)
    entries, newest = np.zeros(len(sheets), dtype=int), np.full(len(sheets), _NO_YEAR)
    bare = index.shapes.copy()
    for batch in batches:
        pieces, counts = Pieces(batch.shapes), np.array(batch.entries)
        years = np.array([_NO_YEAR if year is None else year for year in batch.newest])
        partial = []
        for at, on in index.overlaps(pieces):
            owners, under = index.distinct(pieces.owner[at], on)
            np.add.at(entries, under, counts[owners])
            np.maximum.at(newest, under, years[owners])
            wanted = pieces.is_area[at] & ~shapely.is_missing(bare)[on]
            at, on = at[wanted], on[wanted]
            margins = (pieces.bounds[at] - index.bounds[on]) * (-1, -1, 1, 1)
            whole = pieces.is_box[at] & (margins >= 0).all(axis=1)
            bare[on[whole]] = None
            partial.append(np.array([at[~whole], on[~whole]]))
        _subtract(bare, pieces, *np.hstack(partial))
    covered = 100 * (1 - np.nan_to_num(_true_area(bare)) / _true_area(index.shapes))
    return [
        Coverage(sheet, int(count), abs(round(float(share), 1)), None if year == _NO_YEAR else year)
        for sheet, count, share, year in zip(sheets, entries, covered, newest.tolist(), strict=True)
    ]


def _subtract(bare: Shapes, pieces: Pieces, at: Positions, on: Positions) -> None:
    """Take the pieces away from what is still bare of each sheet; None is "nothing is bare"."""
    open_ = ~shapely.is_missing(bare)[on]
    at, on = at[open_], on[open_]
    shapes = pieces.shapes[at]
    # An outline of many points covers most of its sheets wholly, and is cut down for the rest.
    for large in np.unique(at[shapely.get_num_coordinates(shapes) > MAX_WHOLE]):
        outline, under = pieces.shapes[large], np.flatnonzero(at == large)
        shapely.prepare(outline)
        bare[on[under][shapely.contains_properly(outline, bare[on[under]])]] = None
        shapely.destroy_prepared(outline)
        under = under[~shapely.is_missing(bare[on[under]])]
        shapes[under] = around_each(outline, shapely.bounds(bare[on[under]]))
    # The largest first, since they often leave nothing for the rest.
    order = np.lexsort((-pieces.size[at].prod(axis=1), on))
    sheets, starts = np.unique(on[order], return_index=True)
    for sheet, over in zip(sheets, np.split(shapes[order], starts[1:]), strict=False):
        for some in (over[:1], over[1:8], over[8:]):
            if len(some) and bare[sheet] is not None:
                left = bare[sheet].difference(shapely.union_all(some))
                bare[sheet] = None if left.is_empty else left


def _true_area(shapes: Shapes) -> Any:
    """On a sphere: the north of an Alaskan quadrangle is narrower than its south."""
    return shapely.area(
        shapely.transform(
            shapely.segmentize(shapes, 0.25),
            lambda xy: np.column_stack([xy[:, 0], np.sin(np.radians(xy[:, 1]))]),
        )
    )
