"""Which files of a folder belong to one dataset."""

import functools
from collections.abc import Iterable
from pathlib import Path

from spatial.gisfile.parts import GDB_CATALOG, NEEDED, is_beside

RASTERS = (".tif", ".tiff", ".jp2", ".jpg", ".jpeg", ".png", ".asc", ".gxf", ".grd")
_VECTORS = (".gpkg", ".geojson", ".kml", ".kmz", ".gpx", ".fgb", ".parquet")
# The parts of a vector dataset, which mean nothing on their own.
PARTS = {
    ".shp": (*NEEDED["shp"], ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".fix", ".shp.xml"),
    ".tab": NEEDED["tab"],
    ".mif": NEEDED["mif"],
}
_WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".jgw", ".jpgw", ".pgw", ".pngw", ".j2w", ".wld")
_STYLES = (".qml", ".qmd", ".sld", ".lyr", ".lyrx")


def files_of(path: Path) -> list[Path]:
    """A dataset's file, and then its parts, styles and metadata."""
    inside = []
    whole = path
    if path.name == GDB_CATALOG:
        whole = path.parent
        inside = [p for p in sorted(whole.iterdir()) if p != path and p.suffix != ".lock"]
    suffix = whole.suffix.lower()
    ends = [*PARTS.get(suffix, ()), *_STYLES, f"{suffix}.xml", ".xml", ".iso.xml", "_metadata.xml"]
    if suffix in RASTERS:
        ends += [*_WORLD_FILES, ".prj", f"{suffix}.aux.xml", f"{suffix}.ovr", f"{suffix}.msk"]
    named = _listing(whole.parent, whole.parent.stat().st_mtime_ns)
    beside = (named.get(whole.stem.lower() + end) for end in dict.fromkeys(ends))
    return [
        path,
        *(each for each in inside if is_beside(each, path)),
        *(each for each in beside if each and is_beside(each, whole)),
    ]


def metadata_among(files: Iterable[Path]) -> list[Path]:
    return [f for f in files if f.suffix.lower() == ".xml" and not f.match("*.aux.xml")]


def sidecars(paths: Iterable[Path]) -> set[Path]:
    """The files that belong to a dataset among `paths`: they are not read alone."""
    suffixes = (*RASTERS, *_VECTORS, *PARTS, ".gdbtable")
    mains = (path.absolute() for path in paths if path.suffix.lower() in suffixes)
    return {each for path in mains if path.is_file() for each in files_of(path)[1:]}


@functools.lru_cache(maxsize=2)
def _listing(folder: Path, changed: int) -> dict[str, Path]:
    """A folder of a thousand tiles is listed once, and not for each of them."""
    return {each.name.lower(): each for each in folder.iterdir()}
