"""Makes the lists of grid cells that hold a country's land, from Natural Earth 1:10M.

python -m basemaps.land_cells countries-10m.json us > sheets/data/us-land.csv
"""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from basemaps.topology import Topology
from spatial.rectangle import Rectangle

AUSTRALIA = "036"  # ISO 3166
# Degrees (about 2 km) added to the coast, which is generalised at this scale.
MARGIN = 0.02


class Grid(NamedTuple):
    """A country, the part of it that a series covers, and the size of that series' cells."""

    country: str
    within: Rectangle
    width: float
    height: float
    # Countries that share a border with it, beyond which no margin is added.
    neighbours: tuple[str, ...] = ()


GRIDS = {
    "au": Grid(AUSTRALIA, Rectangle(100, -59.5, 170, -7.5), 0.5, 0.5),
    "us": Grid("840", Rectangle(-126, 24, -66, 50), 0.125, 0.125, ("124", "484")),
    "ca": Grid("124", Rectangle(-142, 40, -48, 68), 0.5, 0.25, ("840",)),
}


def land_runs(countries: Path, grid: Grid = GRIDS["au"]) -> Iterator[tuple[float, float, float]]:
    """South, west and east of each run of cells, from north to south."""
    world = Topology(countries)
    land, abroad = (
        shapely.union_all([area for code in codes for area in world.polygons("countries", code)])
        for codes in ([grid.country], grid.neighbours)
    )
    shapely.prepare([land, abroad])
    box = grid.within
    wests = np.arange(box.west, box.east, grid.width)
    for south in np.arange(box.south, box.north, grid.height)[::-1].tolist():
        cells = shapely.box(wests, south, wests + grid.width, south + grid.height)
        # A border along a parallel is drawn a little off it, which must not add a row of cells.
        middles = shapely.buffer(cells, -MARGIN / 2, join_style="mitre")
        is_abroad = shapely.intersects(abroad, middles) & ~shapely.intersects(land, middles)
        on_land = (shapely.dwithin(land, cells, MARGIN) & ~is_abroad).tolist()
        for is_land, group in itertools.groupby(range(len(wests)), on_land.__getitem__):
            if is_land:
                run = list(group)
                yield south, float(wests[run[0]]), float(wests[run[-1]]) + grid.width


if __name__ == "__main__":
    print("south,west,east")
    for edges in land_runs(Path(sys.argv[1]), GRIDS[sys.argv[2] if sys.argv[2:] else "au"]):
        print(",".join(f"{edge:g}" for edge in edges))
