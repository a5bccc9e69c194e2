"""Reads a survey's own tiles from a PMTiles or MBTiles file."""

import contextlib
import json
import sqlite3
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pmtiles.reader import Reader
from pmtiles.tile import Compression, MagicNumberNotFound, SpecVersionUnsupported

from basemaps.tiles import TilesError

VECTORS = "application/vnd.mapbox-vector-tile"
_TYPES = {"pbf": VECTORS, "mvt": VECTORS, "jpg": "image/jpeg"} | {
    name: f"image/{name}" for name in ("png", "jpeg", "webp", "avif")
}
_FAULTS = (sqlite3.Error, MagicNumberNotFound, SpecVersionUnsupported, zlib.error, EOFError)


@dataclass(frozen=True, slots=True)
class TileFile:
    """It is opened for each tile, so threads and forked processes share nothing."""

    path: Path
    is_pmtiles: bool
    media_type: str
    min_zoom: int
    max_zoom: int
    # West, south, east and north.
    bounds: tuple[float, ...] | None
    attribution: str
    # The layers inside vector tiles.
    source_layers: tuple[str, ...]
    # Changes with the file, so that browsers may keep its tiles for good.
    version: str

    def tile(self, z: int, x: int, y: int) -> bytes | None:
        """As it is stored, which for vectors is usually gzipped. None where there is no tile."""
        if not (self.min_zoom <= z <= self.max_zoom and 0 <= x < 2**z and 0 <= y < 2**z):
            return None
        if self.is_pmtiles:
            found: bytes | None = _pmtiles(self.path).get(z, x, y)
            return found
        # MBTiles counts rows from the south.
        where = "zoom_level = ? AND tile_column = ? AND tile_row = ?"
        rows = _select(self.path, f"tile_data FROM tiles WHERE {where}", z, x, 2**z - 1 - y)
        return rows[0][0] if rows else None


def open_tile_file(path: Path) -> TileFile:
    try:
        with path.open("rb") as file:
            is_pmtiles = file.read(7) == b"PMTiles"
        about = _pmtiles_facts(path) if is_pmtiles else _mbtiles_facts(path)
        kind = str(about["format"]).lower().removeprefix("image/")
        zooms = int(about["minzoom"]), int(about["maxzoom"])
        edges = tuple(map(float, about["bounds"].split(","))) if about.get("bounds") else ()
        layers = tuple(layer["id"] for layer in about.get("vector_layers", ()))
    except OSError as error:
        raise TilesError(f"{path} cannot be read: {error.strerror or error}.") from None
    except (*_FAULTS, LookupError, TypeError, ValueError):
        raise TilesError(f"{path} is not a whole PMTiles 3 or MBTiles file.") from None
    if kind not in _TYPES:
        raise TilesError(f"{path} holds tiles of type {kind}, which a browser cannot show.")
    if about.get("compression") in (Compression.BROTLI, Compression.ZSTD):
        raise TilesError(f"The tiles in {path} must be gzipped or not compressed.")
    bounds = edges if len(edges) == 4 and edges[0] < edges[2] else None
    credit = about.get("attribution") or ""
    version = f"{path.stat().st_size:x}-{int(path.stat().st_mtime):x}"
    return TileFile(path, is_pmtiles, _TYPES[kind], *zooms, bounds, credit, layers, version)


def _pmtiles(path: Path) -> Any:
    def read(offset: int, length: int) -> bytes:
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(length)

    return Reader(read)  # type: ignore[no-untyped-call]


def _pmtiles_facts(path: Path) -> dict[str, Any]:
    """Under the names that MBTiles has for them."""
    reader = _pmtiles(path)
    header = reader.header()
    if header["tile_data_offset"] + header["tile_data_length"] > path.stat().st_size:
        raise EOFError
    edges = (header[f"{edge}_e7"] / 1e7 for edge in ("min_lon", "min_lat", "max_lon", "max_lat"))
    return {
        **reader.metadata(),
        "format": header["tile_type"].name,
        "compression": header["tile_compression"],
        "minzoom": header["min_zoom"],
        "maxzoom": header["max_zoom"],
        "bounds": ",".join(map(str, edges)),
    }


def _mbtiles_facts(path: Path) -> dict[str, Any]:
    about = {"format": "png"} | dict(_select(path, "name, value FROM metadata"))
    for name, end in (("minzoom", "min"), ("maxzoom", "max")):
        if name not in about:
            about[name] = _select(path, f"{end}(zoom_level) FROM tiles")[0][0]
    return {**json.loads(about.get("json", "{}")), **about}


def _select(path: Path, query: str, *values: int) -> list[Any]:
    address = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
    with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
        return database.execute(f"SELECT {query}", values).fetchall()
