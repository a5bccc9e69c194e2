"""What a raster covers, and its bands. This reads users' files, so call it in a child process."""

import warnings
from pathlib import Path
from typing import Any

import rasterio
import rasterio.features
import shapely
import shapely.geometry
from rasterio.errors import RasterioError
from shapely.geometry.base import BaseGeometry

from spatial.coverage import Coverage
from spatial.crs import parse_crs
from spatial.errors import SpatialError
from spatial.gisfile.feature import system_of
from spatial.raster.cog import DRIVERS, georeference_of
from spatial.raster.georeference import Georeference

_SAMPLE, _MAX_BANDS = 400, 200
_FORMATS = {"GTiff": "GeoTIFF", "JP2OpenJPEG": "JPEG 2000", "AAIGrid": "Esri ASCII grid"}


def summarise(path: Path, crs: str = "") -> dict[str, Any] | None:
    """Its format, size, system, outline and bands. None for a picture without coordinates."""
    with rasterio.Env(GDAL_CACHEMAX=96 * 2**20), warnings.catch_warnings(action="ignore"):
        try:
            with rasterio.DatasetReader(path, driver=list(DRIVERS)) as source:
                return _summary(source, crs and parse_crs(crs).definition)
        except RasterioError:
            raise SpatialError("it is damaged, or is no image or grid that can be read") from None


def _summary(source: Any, crs: str) -> dict[str, Any] | None:
    if not (place := georeference_of(source, crs)):
        if not source.transform.is_identity:
            system_of(None, "", "it")
        return None
    bands = zip(source.descriptions, source.dtypes, source.units, strict=True)
    return {
        "format": _FORMATS.get(source.driver, source.driver),
        "size": [source.width, source.height],
        "crs": parse_crs(place.crs).label,
        "outline": _outline(source, place).wkb_hex,
        "bands": [[name or "", kind, unit or ""] for name, kind, unit in bands][:_MAX_BANDS],
    }


def _outline(source: Any, place: Georeference) -> BaseGeometry:
    """Without the cells that hold no data."""
    rows, columns = min(_SAMPLE, source.height), min(_SAMPLE, source.width)
    filled = source.dataset_mask(out_shape=(rows, columns)) > 0
    whole = place.outline(source.width, source.height)
    if filled.all() or not filled.any():
        return whole
    scale, coverage = (source.width / columns, source.height / rows), Coverage()
    for found, _ in rasterio.features.shapes(filled.astype("uint8"), filled):
        patch = shapely.geometry.shape(found).simplify(1)
        placed = shapely.transform(patch, lambda cells: place.positions(cells * scale))
        try:
            coverage.add(parse_crs(place.crs).to_wgs84(placed))
        except SpatialError:  # A world-wide grid's cells reach past the poles.
            return whole
    return coverage.outline() or whole
