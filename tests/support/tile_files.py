"""Tile files as other programs write them."""

import numpy as np
import pyogrio.raw
import shapely


def write_vector_tiles(path):
    """GDAL's PMTiles or MBTiles of one red square over Mount Isa."""
    pyogrio.raw.write(
        path,
        shapely.to_wkb([shapely.box(138, -21, 139.5, -20)]),
        [np.array(["#ff0000"], object)],
        ["color"],
        driver={".pmtiles": "PMTiles", ".mbtiles": "MBTiles"}[path.suffix],
        layer="units",
        geometry_type="Polygon",
        crs="EPSG:4326",
        dataset_options={"MINZOOM": "3", "MAXZOOM": "6"},
    )
    return path
