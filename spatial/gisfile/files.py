"""Telling the kind of a GIS file, and opening the archives that Shapefiles and KML travel in."""

import io
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Literal

from spatial.gisfile import binary, geojson, markup
from spatial.gisfile.encodings import as_text, detect_encoding
from spatial.gisfile.feature import Feature, GisFileError
from spatial.gisfile.parts import GDB_CATALOG, GDB_SUFFIXES, NEEDED, link_parts, main_file
from spatial.gisfile.unzip import Quota, unzip

Kind = Literal["gpkg", "shp", "fgb", "gdb", "tab", "mif", "parquet", "geojson", "kml", "gpx", "zip"]

HEAD = 65536
MAX_UNPACKED = 2 * 1024**3
MAX_MEMBERS = 10_000
SIDECARS = tuple(dict.fromkeys(suffix for each in NEEDED.values() for suffix in each))

_MAGIC: dict[bytes, Kind] = {
    b"SQLite format 3\0": "gpkg",
    b"\0\0\x27\x0a": "shp",
    b"fgb\x03fgb": "fgb",
    b"PAR1": "parquet",
    b"PK\x03\x04": "zip",
}
_MEMBERS = (
    ".shp",
    ".gpkg",
    ".fgb",
    ".parquet",
    ".geojson",
    ".json",
    ".kml",
    ".gpx",
    ".tab",
    ".mif",
)
# Suffixes that other programs use too.
_SHARED = (".json", ".tab", ".mif")
_TAB = re.compile(r"!table\s", re.I)
_MIF = re.compile(r"version\s+\d+\s*\n(?:.*\n){0,20}?\s*columns\s+\d", re.I)
_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")
_GEOJSON = re.compile(r'"type"\s*:\s*"Feature(Collection)?"|"(features|coordinates)"\s*:\s*\[')
_KINDS = (
    "GeoPackage, Shapefile, File Geodatabase, MapInfo, GeoJSON, KML, KMZ, GPX, FlatGeobuf "
    "or GeoParquet"
)


def kind_of(head: bytes) -> Kind | None:
    """What the first bytes of a file say that it is. A `zip` may or may not hold GIS files."""
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return kind
    if head[1:4] == b"\0\0\0" and b"GDB_SystemCatalog" in head:
        return "gdb"
    text = as_text(io.BytesIO(head), encoding_of(head)).read().lstrip("\x1e \t\r\n")
    if text.startswith(("{", "[")):
        return "geojson" if _GEOJSON.search(text) else None
    if _TAB.match(text) or _MIF.match(text):
        return "tab" if text[0] == "!" else "mif"
    root = text.startswith("<") and _ROOT.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", text))
    if root and root[1] in ("kml", "gpx"):
        return "kml" if root[1] == "kml" else "gpx"
    return None


def encoding_of(head: bytes) -> str:
    """The encoding of a file that starts with these bytes."""
    return detect_encoding(io.BytesIO(head))


def features(
    path: Path, *, crs: str = "", encoding: str = "", max_unpacked: int = MAX_UNPACKED
) -> Iterator[Feature]:
    """Reads every feature of every layer of a GIS file, or of a zip of them.

    `crs` is the system of a file that states none; `encoding` overrides that of its text.
    Raises `GisFileError` or `CrsError`, both a `SpatialError`, perhaps after some features.
    """
    try:
        path = main_file(path)
        with tempfile.TemporaryDirectory(prefix="graticule-gis-") as folder:
            if kind_of_file(path) == "zip":
                yield from _archive(path, Path(folder), crs, encoding, max_unpacked)
            else:
                yield from _file(path, Path(folder), crs, encoding)
    except OSError as error:
        raise GisFileError(f"it cannot be read: {error.strerror or error}") from None


def kind_of_file(path: Path) -> Kind | None:
    with main_file(path).open("rb") as file:
        return kind_of(file.read(HEAD))


def _file(path: Path, scratch: Path, crs: str, encoding: str) -> Iterator[Feature]:
    match kind := kind_of_file(path):
        case "geojson":
            return geojson.read(path, scratch, crs, encoding)
        case "kml" | "gpx":
            return markup.read(path, encoding)
        case "parquet":
            return binary.read_parquet(path, crs)
        case "gpkg" | "fgb" | "shp" | "gdb" | "tab" | "mif":
            link = link_parts(path, kind, Path(tempfile.mkdtemp(dir=scratch)))
            return binary.read(link, crs, encoding)
    raise GisFileError(f"it is not a {_KINDS} file")


def _archive(
    path: Path, scratch: Path, crs: str, encoding: str, max_unpacked: int
) -> Iterator[Feature]:
    found = {
        name.removesuffix(f"/{GDB_CATALOG}"): file
        for name, file in _unpack(path, scratch, max_unpacked).items()
        if file.name == GDB_CATALOG
        or (file.suffix in _MEMBERS and (file.suffix not in _SHARED or kind_of_file(file)))
    }
    if not found:
        raise GisFileError(f"the archive holds no {_KINDS} file")
    for name, file in found.items():
        for feature in _file(file, scratch, crs, encoding):
            if len(found) > 1:
                feature.place = f"{name}, {feature.place}"
                feature.layer = "/".join(filter(None, (name, feature.layer)))
            yield feature


def _unpack(path: Path, scratch: Path, max_unpacked: int) -> dict[str, Path]:
    """Members are written under numbers of our own, so no name can lead out of the folder."""
    stems: dict[str, int] = {}

    def target_of(name: PurePosixPath) -> Path:
        if name.suffix in GDB_SUFFIXES:
            return scratch / str(stems.setdefault(f"{name.parent}/", len(stems))) / name.name
        stem = stems.setdefault(str(name.with_suffix("")).lower(), len(stems))
        return scratch / f"{stem}{name.suffix.lower()}"

    def is_gis(name: PurePosixPath) -> bool:
        return (
            name.suffix.lower() in _MEMBERS + SIDECARS + GDB_SUFFIXES
            and not name.name.startswith("._")
        )

    return unzip(path, Quota(max_unpacked, MAX_MEMBERS), target_of, is_gis)
