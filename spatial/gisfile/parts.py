"""The files that make up one Shapefile, MapInfo table or File Geodatabase."""

import re
from pathlib import Path

from spatial.gisfile.feature import GisFileError

# The table that lists a File Geodatabase's others. It stands for the whole folder.
GDB_CATALOG = "a00000001.gdbtable"
GDB_SUFFIXES = (".gdbtable", ".gdbtablx")
# What GDAL needs beside each kind of file.
NEEDED = {
    "shp": (".shx", ".dbf", ".prj", ".cpg"),
    "tab": (".dat", ".map", ".id", ".ind", ".dbf"),
    "mif": (".mid",),
}
MAPINFO_HEADER = 2**20

# A view or a seamless table names other files, and so does the XML of GDAL's virtual formats.
_REFERS = re.compile(rb"(?i)create\s+view|open\s+table|isseamless|<(?:ogr|gdal|vrt)")


def main_file(path: Path) -> Path:
    """The file that stands for a dataset: itself, or a File Geodatabase's catalogue."""
    return path / GDB_CATALOG if (path / GDB_CATALOG).is_file() else path


def is_beside(other: Path, path: Path) -> bool:
    """Whether a file lies in the folder of `path`, and is no link that leads elsewhere."""
    return other.is_file() and other.resolve().parent in (
        path.parent.resolve(),
        path.resolve().parent,
    )


def link_parts(path: Path, kind: str, folder: Path) -> Path:
    """Links to a file and its parts, since GDAL reads meaning into names such as `a!b.zip`."""
    link = folder / f"layer.{kind}"
    if kind == "gdb":
        link.mkdir()
        for other in path.parent.iterdir():
            if other.suffix in GDB_SUFFIXES and is_beside(other, path):
                (link / other.name).symlink_to(other.resolve())
        return link
    link.symlink_to(path.resolve())
    for other in path.parent.iterdir() if kind in NEEDED else ():
        beside = link.with_suffix(other.suffix.lower()) if other.suffix else link
        wanted = other.stem.lower() == path.stem.lower() and beside.suffix in NEEDED[kind]
        if wanted and not beside.exists() and is_beside(other, path):
            beside.symlink_to(other.resolve())
    if kind in ("tab", "mif"):
        _check_mapinfo(link)
    return link


def _check_mapinfo(link: Path) -> None:
    with link.open("rb") as file:
        header = file.read(MAPINFO_HEADER + 1)
    if _REFERS.search(header) or (link.suffix == ".tab" and len(header) > MAPINFO_HEADER):
        raise GisFileError("it refers to other tables, which are not opened; save a copy of it")
    if link.suffix == ".mif":
        needed = [] if re.search(rb"(?im)^\s*columns\s+0\b", header) else [".mid"]
    elif re.search(rb'(?i)type\s+"?raster', header):
        raise GisFileError("it only places an image, and holds no features")
    else:
        needed = [".dbf" if re.search(rb'(?i)type\s+"?dbf', header) else ".dat"]
        if any(link.with_suffix(each).exists() for each in (".map", ".id")):
            needed += [".map", ".id"]
    for suffix in needed:
        if not link.with_suffix(suffix).exists():
            raise GisFileError(
                f"its {suffix} file is missing; keep a MapInfo table's files together"
            )
