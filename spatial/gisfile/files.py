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
from spatial.gisfile.unzip import Quota, unzip

Kind = Literal["gpkg", "shp", "fgb", "parquet", "geojson", "kml", "gpx", "zip"]

HEAD = 65536
MAX_UNPACKED = 2 * 1024**3
MAX_MEMBERS = 10_000
SIDECARS = (".shx", ".dbf", ".prj", ".cpg")

_MAGIC: dict[bytes, Kind] = {
    b"SQLite format 3\0": "gpkg",
    b"\0\0\x27\x0a": "shp",
    b"fgb\x03fgb": "fgb",
    b"PAR1": "parquet",
    b"PK\x03\x04": "zip",
}
_MEMBERS = (".shp", ".gpkg", ".fgb", ".parquet", ".geojson", ".json", ".kml", ".gpx")
_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")
_GEOJSON = re.compile(r'"type"\s*:\s*"Feature(Collection)?"|"(features|coordinates)"\s*:\s*\[')
_KINDS = "GeoPackage, Shapefile, GeoJSON, KML, KMZ, GPX, FlatGeobuf or GeoParquet"


def kind_of(head: bytes) -> Kind | None:
    """What the first bytes of a file say that it is. A `zip` may or may not hold GIS files."""
    for magic, kind in _MAGIC.items():
        if head.startswith(magic):
            return kind
    text = as_text(io.BytesIO(head), encoding_of(head)).read().lstrip("\x1e \t\r\n")
    if text.startswith(("{", "[")):
        return "geojson" if _GEOJSON.search(text) else None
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
        with tempfile.TemporaryDirectory(prefix="graticule-gis-") as folder:
            if _kind(path) == "zip":
                yield from _archive(path, Path(folder), crs, encoding, max_unpacked)
            else:
                yield from _file(path, Path(folder), crs, encoding)
    except OSError as error:
        raise GisFileError(f"it cannot be read: {error.strerror or error}") from None


def _kind(path: Path) -> Kind | None:
    with path.open("rb") as file:
        return kind_of(file.read(HEAD))


def _file(path: Path, scratch: Path, crs: str, encoding: str) -> Iterator[Feature]:
    match kind := _kind(path):
        case "geojson":
            return geojson.read(path, scratch, crs, encoding)
        case "kml" | "gpx":
            return markup.read(path, encoding)
        case "parquet":
            return binary.read_parquet(path, crs)
        case "gpkg" | "fgb" | "shp":
            return binary.read(_safe_link(path, scratch, kind), crs, encoding)
    raise GisFileError(f"it is not a {_KINDS} file")


def _safe_link(path: Path, scratch: Path, kind: str) -> Path:
    """Links to a file and its sidecars, since GDAL reads meaning into names such as `a!b.zip`."""
    link = Path(tempfile.mkdtemp(dir=scratch)) / f"layer.{kind}"
    link.symlink_to(path.resolve())
    for other in path.parent.iterdir() if kind == "shp" else ():
        beside = link.with_suffix(other.suffix.lower()) if other.suffix else link
        wanted = other.stem.lower() == path.stem.lower() and beside.suffix in SIDECARS
        if wanted and not beside.exists():
            beside.symlink_to(other.resolve())
    return link


def _archive(
    path: Path, scratch: Path, crs: str, encoding: str, max_unpacked: int
) -> Iterator[Feature]:
    found = {
        name: file
        for name, file in _unpack(path, scratch, max_unpacked).items()
        if file.suffix in _MEMBERS and (file.suffix != ".json" or _kind(file))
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
        stem = stems.setdefault(str(name.with_suffix("")).lower(), len(stems))
        return scratch / f"{stem}{name.suffix.lower()}"

    def is_gis(name: PurePosixPath) -> bool:
        return name.suffix.lower() in _MEMBERS + SIDECARS and not name.name.startswith("._")

    return unzip(path, Quota(max_unpacked, MAX_MEMBERS), target_of, is_gis)
