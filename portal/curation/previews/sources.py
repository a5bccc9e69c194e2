"""Which files have a preview, and which files beside them belong to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal, Protocol

Kind = Literal["raster", "pdf", "vector", "table", "zip"]

# The parts that hold a raster's cloud-optimised copy, and vector data as GeoJSON.
COPY, FEATURES = "copy.tif", "features.json"

_GRIDS = (".asc", ".gxf", ".grd")
_IMAGES = (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".gif", ".bmp", ".webp", ".jp2")
_VECTORS = (".gpkg", ".geojson", ".shp", ".kml", ".kmz", ".gpx", ".fgb", ".parquet")
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".dbf")
# In the order in which they make a good picture of their entry.
_SUFFIXES: dict[Kind, tuple[str, ...]] = {
    "raster": _IMAGES + _GRIDS,
    "pdf": (".pdf",),
    "vector": _VECTORS,
    "zip": (".zip",),
    "table": _TABLES,
}
_WORLD = (".tfw", ".tifw", ".tiffw", ".jgw", ".jpgw", ".jpegw", ".pgw", ".pngw", ".gfw", ".bpw")
_WORLD_FILES = (*_WORLD, ".j2w", ".wld")
_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg")


class File(Protocol):
    """An attachment, or a file in the archive."""

    @property
    def name(self) -> str: ...
    @property
    def checksum(self) -> str: ...


@dataclass(frozen=True, slots=True)
class Source:
    """A file that has a preview."""

    name: str
    kind: Kind
    # The checksums of the file and then of those beside it, by suffix.
    files: dict[str, str]
    # The entry's reference system, for a file that cannot state its own.
    crs: str = ""

    @property
    def key(self) -> str:
        """What tells it from the other files of its entry, in an address."""
        return next(iter(self.files.values()))[:16]


def kind_of(name: str) -> Kind | None:
    return next((kind for kind, ends in _SUFFIXES.items() if name.lower().endswith(ends)), None)


def sources_among(files: Sequence[File], crs: str = "") -> list[Source]:
    """The files that have a preview, those that make the best picture first."""
    checksums = {each.name.lower(): each.checksum for each in files}
    found = []
    for file in files:
        stem, dot, end = file.name.lower().rpartition(".")
        suffix = dot + end
        if not (kind := kind_of(suffix)) or (suffix == ".dbf" and f"{stem}.shp" in checksums):
            continue
        wanted = [*_WORLD_FILES, ".prj", f"{suffix}.aux.xml"] if kind == "raster" else []
        wanted = list(_SHAPEFILE) if suffix == ".shp" else wanted
        beside = {each: checksums[stem + each] for each in wanted if stem + each in checksums}
        has_coordinates = suffix in (".shp", *_GRIDS) or not beside.keys().isdisjoint(_WORLD_FILES)
        given = crs if has_coordinates and ".prj" not in beside else ""
        found.append(Source(file.name, kind, {suffix: file.checksum, **beside}, given))
    return sorted(found, key=lambda each: list(_SUFFIXES).index(each.kind))


def is_vector_in_zip(name: str) -> bool:
    """MapInfo tables and File Geodatabases are several files, so they only come in a zip."""
    return kind_of(name) == "vector" or name.lower().endswith((".gdbtable", ".map", ".mid"))


def is_wanted_in_zip(name: PurePosixPath) -> bool:
    """Whether a member of a zip is a raster, or belongs to one."""
    ends = (*_SUFFIXES["raster"], *_WORLD_FILES, ".prj", ".aux.xml")
    return name.name.lower().endswith(ends) and not name.name.startswith("._")
