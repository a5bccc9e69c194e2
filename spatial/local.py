"""Which footprints are local to a region: those of which a fifth or more lies inside it."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from spatial.counting import OverlapFinder, Pairs, Pieces
from spatial.shapes import AREAS, LINES

# A survey on the corner of four sheets is local to each, but a map of six sheets to none. It is
# a hair under a fifth, so that rounding cannot decide.
LOCAL = 0.2 - 1e-7


def local_pairs(finder: OverlapFinder, shapes: NDArray[Any], pairs: Pairs) -> Pairs:
    """Those of the finder's overlaps in which the footprint, one of `shapes`, is local."""
    regions = finder.wholes.geometries
    footprint, region = pairs
    pairs = pairs[:, shapely.area(shapes)[footprint] * LOCAL <= shapely.area(regions)[region]]
    if not pairs.size:
        return pairs
    pieces = Pieces(np.where(np.isin(np.arange(len(shapes)), pairs[0]), shapes, np.array(None)))
    # A footprint is measured by its areas, or else its lines, or else its points.
    main = np.flatnonzero(pieces.dimension == shapely.get_dimensions(shapes)[pieces.owner])
    sizes = _sizes(pieces.shapes, pieces.dimension)
    wholes = np.bincount(pieces.owner[main], sizes[main], len(shapes))

    wanted = np.unique(pairs[0] * len(regions) + pairs[1])
    found, region = finder.wholes.query(pieces.shapes[main])
    keys = pieces.owner[main[found]] * len(regions) + region
    is_wanted = np.isin(keys, wanted)
    inside = _inside(pieces, sizes, main[found][is_wanted], regions, region[is_wanted])
    shared = np.bincount(np.searchsorted(wanted, keys[is_wanted]), inside, len(wanted))
    local = wanted[shared >= LOCAL * wholes[wanted // len(regions)]]
    return np.array(np.divmod(local, len(regions)))


def _inside(
    pieces: Pieces,
    sizes: NDArray[np.float64],
    piece: NDArray[np.intp],
    regions: NDArray[Any],
    region: NDArray[np.intp],
) -> NDArray[np.float64]:
    """How much of each piece lies in its region. Arithmetic settles nearly all."""
    used, place = np.unique(region, return_inverse=True)
    around = shapely.bounds(regions[used])
    is_box = shapely.area(regions[used]) >= (around[:, 2:] - around[:, :2]).prod(1) * (1 - 1e-12)
    own, around, is_box = pieces.bounds[piece], around[place], is_box[place]
    shared = np.minimum(own[:, 2:], around[:, 2:]) - np.maximum(own[:, :2], around[:, :2])
    is_whole = is_box & (shared == pieces.size[piece]).all(axis=1)
    inside = np.where(is_whole, sizes[piece], shared.prod(axis=1))
    rest = ~(is_whole | is_box & pieces.is_box[piece])
    clipped = shapely.intersection(pieces.shapes[piece[rest]], regions[region[rest]])
    inside[rest] = _sizes(clipped, pieces.dimension[piece[rest]])
    return inside


def _sizes(shapes: NDArray[Any], dimension: NDArray[Any]) -> NDArray[np.float64]:
    measures = [shapely.area(shapes), shapely.length(shapes)]
    sizes = np.select([dimension == AREAS, dimension == LINES], measures, ~shapely.is_empty(shapes))
    return sizes.astype(np.float64)
