"""Makes the list of half-degree cells that hold Australian land, from Natural Earth 1:10M.

python -m basemaps.land_cells countries-10m.json > sheets/data/au-land.csv
"""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path

import shapely

from basemaps.topology import Topology

AUSTRALIA = "036"  # ISO 3166
# Degrees (about 2 km) added to the coast, which is generalised at this scale.
MARGIN = 0.02


def land_runs(countries: Path) -> Iterator[tuple[float, float, float]]:
    """South, west and east of each run of cells, from north to south."""
    land = shapely.STRtree(Topology(countries).polygons("countries", AUSTRALIA))
    for south in (row / 2 for row in range(-16, -120, -1)):
        wests = [column / 2 for column in range(200, 340)]
        cells = [shapely.box(west, south, west + 0.5, south + 0.5) for west in wests]
        on_land = set(land.query(cells, "dwithin", MARGIN)[0].tolist())
        for is_land, group in itertools.groupby(range(len(wests)), on_land.__contains__):
            if is_land:
                run = list(group)
                yield south, wests[run[0]], wests[run[-1]] + 0.5


if __name__ == "__main__":
    print("south,west,east")
    for edges in land_runs(Path(sys.argv[1])):
        print(",".join(f"{edge:g}" for edge in edges))
