"""Writes the cloud-optimised copy of a raster, a band of rows at a time.

This reads users' files, so call it in a child process.
"""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import RasterioError
from rasterio.windows import Window

from spatial.errors import SpatialError
from spatial.raster.georeference import Georeference

MAX_PIXELS = 4_000_000_000
# None of these formats can name another file or an address.
DRIVERS = (
    *("GTiff", "JPEG", "PNG", "BIGGIF", "BMP", "WEBP", "JP2OpenJPEG"),
    *("AAIGrid", "GXF", "GSAG", "GSBG", "GS7BG"),
)
_ROWS, _COLUMNS, _SAMPLE = 256, 8192, 1024
# GDAL's cache would otherwise grow to a twentieth of the machine's memory.
_OPTIONS = {"GDAL_CACHEMAX": 96 * 2**20, "GDAL_TIFF_INTERNAL_MASK": True}

Blocks = Iterable[tuple[Window, NDArray[Any]]]


@dataclass(frozen=True, slots=True)
class Copy:
    """What was written: a picture, or a grid of measurements if it has a `stretch`."""

    width: int
    height: int
    georeference: Georeference | None = None
    # The values at the two ends of the colour ramp.
    stretch: tuple[float, float] | None = None
    unit: str = ""
    # It has coordinates, but does not say in which system.
    lacks_crs: bool = False


def copy_raster(path: Path, target: Path, crs: str = "") -> Copy:
    """Copies an image or a grid. `crs` is the system of one that states none."""
    with rasterio.Env(**_OPTIONS), warnings.catch_warnings(action="ignore"):
        try:
            with rasterio.DatasetReader(path, driver=list(DRIVERS)) as source:
                return _copy(source, target, crs)
        except RasterioError:
            raise SpatialError("it is damaged, or is no image or grid that can be shown") from None


def write_copy(target: Path, copy: Copy, bands: int, dtype: str, blocks: Blocks) -> None:
    """Writes blocks of pixels as a COG. Of four bands, the last is the opacity."""
    staged = target.with_suffix(".staged")
    profile: dict[str, Any] = {"width": copy.width, "height": copy.height, "dtype": dtype}
    if place := copy.georeference:
        profile |= {"crs": place.crs, "transform": rasterio.Affine(*place.matrix[:6])}
    if copy.stretch:
        profile["nodata"] = np.nan
        packing = {"compress": "DEFLATE", "predictor": "YES", "level": 3}
    else:
        packing = {"compress": "JPEG", "quality": 88}
    if bands == 4:
        profile |= {"photometric": "RGB", "alpha": "YES"}
    with rasterio.Env(**_OPTIONS), warnings.catch_warnings(action="ignore"):
        with rasterio.open(staged, "w", "GTiff", count=bands, tiled=True, **profile) as file:
            for window, pixels in blocks:
                file.write(pixels, window=window)
        options = {"blocksize": 256, "resampling": "AVERAGE", "bigtiff": "IF_SAFER", **packing}
        rasterio.shutil.copy(staged, target, driver="COG", **options)
    staged.unlink()


def _copy(source: Any, target: Path, crs: str) -> Copy:
    width, height = source.width, source.height
    if width * height > MAX_PIXELS:
        raise SpatialError(f"it has more than {MAX_PIXELS // 10**6:,} million pixels")
    place = georeference_of(source, crs)
    is_palette = source.colorinterp[0] == ColorInterp.palette
    bands = [1, 2, 3] if source.count >= 3 else [1]
    stretch = None if is_palette or source.dtypes[0] == "uint8" else _stretch(source, bands)
    if place and stretch and len(bands) == 1:
        copy = Copy(width, height, place, stretch, source.units[0] or "")
        dtype = np.result_type(source.dtypes[0], np.float32).name
        values = ((w, _values(source, [1], window=w).astype(dtype)) for w in _windows(source))
        write_copy(target, copy, 1, dtype, values)
        return copy
    copy = Copy(width, height, place, lacks_crs=not place and not source.transform.is_identity)
    is_masked = MaskFlags.all_valid not in source.mask_flag_enums[0]
    count = 4 if is_masked else 3 if is_palette else len(bands)
    write_copy(target, copy, count, "uint8", _colours(source, bands, stretch, count))
    return copy


def georeference_of(source: Any, given: str) -> Georeference | None:
    points, points_crs = source.gcps
    stated = source.crs or points_crs
    is_usable = stated and (stated.is_geographic or stated.is_projected)
    if not (crs := stated.to_wkt(version="WKT2_2019") if is_usable else given):
        return None
    if not (source.transform.is_identity or source.transform.is_degenerate):
        return Georeference(crs, tuple(source.transform))
    if len(points) < 3:
        return None
    table = np.array([(each.col, each.row, each.x, each.y) for each in points])
    return Georeference.fitted(crs, table[:, :2], table[:, 2:])


def _windows(source: Any) -> Iterator[Window]:
    for top in range(0, source.height, _ROWS):
        for left in range(0, source.width, _COLUMNS):
            width, height = min(_COLUMNS, source.width - left), min(_ROWS, source.height - top)
            yield Window(left, top, width, height)


def _values(source: Any, bands: list[int], **part: Any) -> NDArray[np.float64]:
    values = source.read(bands, masked=True, **part).astype(float).filled(np.nan)
    # Extremes stand for "no data" in files that do not say so.
    values[~(np.abs(values) < 1e30)] = np.nan
    return np.asarray(values * source.scales[0] + source.offsets[0])


def _stretch(source: Any, bands: list[int]) -> tuple[float, float]:
    shape = (len(bands), min(_SAMPLE, source.height), min(_SAMPLE, source.width))
    sample = _values(source, bands, out_shape=shape)
    if np.isnan(sample).all():
        raise SpatialError("it holds no values")
    low, high = np.nanpercentile(sample, [2, 98]).tolist()
    if low == high:
        low, high = float(np.nanmin(sample)), float(np.nanmax(sample))
    return low, high if high > low else low + 1


def _colours(
    source: Any, bands: list[int], stretch: tuple[float, float] | None, count: int
) -> Blocks:
    palette = None
    if source.colorinterp[0] == ColorInterp.palette:
        palette = np.array([colour[:3] for colour in source.colormap(1).values()], np.uint8).T
    for window in _windows(source):
        if stretch:
            shades = (_values(source, bands, window=window) - stretch[0]) / np.ptp(stretch)
            pixels = (np.nan_to_num(shades, nan=1).clip(0, 1) * 255).astype(np.uint8)
        else:
            pixels = source.read(bands, window=window)
        if palette is not None:
            pixels = palette.take(pixels[0], axis=1, mode="clip")
        if count == 4:
            opacity = source.dataset_mask(window=window)[None].astype(np.uint8)
            pixels = np.concatenate([np.broadcast_to(pixels, (3, *pixels.shape[1:])), opacity])
        yield window, pixels
