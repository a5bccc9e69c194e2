"""The survey's own base maps and overlays, from the TOML file that `GRATICULE_LAYERS` names."""

import difflib
import functools
import html
import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal
from urllib.parse import parse_qsl, urlencode, urlsplit

from basemaps.tile_files import VECTORS, TileFile, open_tile_file
from basemaps.tiles import DEFAULT_MAX_ZOOM, Tiles, TilesError, tile_layer

_SOURCES = ("file", "xyz", "wms", "wmts")
_TEXTS = (*_SOURCES, "title", "credit", "layer", "style", "format", "matrix_set", "matrix")
# What each key must be, and a test of that.
_KEYS: dict[str, tuple[str, Any]] = {
    **dict.fromkeys(_TEXTS, ("text in quotes", lambda value: type(value) is str)),
    **dict.fromkeys(("base", "on"), ("true or false", lambda value: type(value) is bool)),
    **dict.fromkeys(
        ("min_zoom", "max_zoom"),
        ("a whole number from 0 to 24", lambda value: type(value) is int and 0 <= value <= 24),
    ),
    "opacity": ("a number from 0 to 1", lambda v: type(v) in (int, float) and 0 <= v <= 1),
}
# What a pasted address may carry, but each request for a picture sets anew.
_PER_REQUEST = {"service", "request", "bbox", "width", "height", "srs", "crs"}


@dataclass(frozen=True, slots=True)
class Layer:
    title: str
    # Empty for a `file`, which the portal serves.
    url: str = ""
    kind: Literal["xyz", "wms", "vector"] = "xyz"
    # Of a WMS.
    parameters: dict[str, str] = field(default_factory=dict)
    file: TileFile | None = None
    base: bool = False
    on: bool = False
    opacity: float = 1
    # HTML, as Leaflet shows it.
    attribution: str = ""
    min_zoom: int = 0
    max_zoom: int = DEFAULT_MAX_ZOOM
    subdomains: tuple[str, ...] = ("a", "b", "c")

    @property
    def origin(self) -> str:
        """The source that a Content-Security-Policy must allow images from."""
        return Tiles(self.url, "").origin


@functools.cache
def configured_layers(tiles: str, path: str) -> tuple[Layer, ...]:
    """From `GRATICULE_TILES`, which is a base map that is on, and `GRATICULE_LAYERS`."""
    layers = []
    if tiles.strip().lower().endswith((".pmtiles", ".mbtiles")):
        try:
            layers.append(replace(_from_file(Path(tiles.strip())), base=True, on=True))
        except TilesError as error:
            raise TilesError(f"GRATICULE_TILES: {error}") from None
    elif found := tile_layer(tiles):
        layers.append(replace(_from_tiles(found), base=True, on=True))
    return (*layers, *(read_layers(Path(path)) if path else ()))


def read_layers(path: Path) -> list[Layer]:
    where = f"GRATICULE_LAYERS: {path}"
    try:
        document = tomllib.loads(path.expanduser().read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise TilesError(f"{where} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise TilesError(f"{where} is not TOML in UTF-8: {error}.") from None
    tables = document.pop("layer", [])
    if document or type(tables) is not list or any(type(each) is not dict for each in tables):
        raise TilesError(f"{where}: start each layer with a line that says [[layer]].")
    layers = []
    for number, table in enumerate(tables, 1):
        try:
            layers.append(_layer(table, path.expanduser().parent))
        except TilesError as error:
            cause = str(error).removeprefix("GRATICULE_TILES: ")
            raise TilesError(f"{where}, layer {number}: {cause}") from None
    return layers


def _layer(table: dict[str, Any], folder: Path) -> Layer:
    for key, value in table.items():
        if key not in _KEYS:
            close = difflib.get_close_matches(key, _KEYS, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"Use {', '.join(_KEYS)}."
            raise TilesError(f"there is no key {key!r}. {hint}")
        if not _KEYS[key][1](value):
            raise TilesError(f"{key} must be {_KEYS[key][0]}.")
    if not table.get("title", "").strip():
        raise TilesError("it needs a title.")
    match [key for key in _SOURCES if table.get(key, "").strip()]:
        case ["file"]:
            layer = _from_file(folder / Path(table["file"]).expanduser())
        case ["xyz"]:
            layer = _from_tiles(tile_layer(table["xyz"]))
        case ["wms"]:
            layer = _from_wms(table)
        case ["wmts"]:
            layer = _from_tiles(tile_layer(_wmts_template(table)))
        case _:
            raise TilesError("give one of file, xyz, wms and wmts.")
    given = {key: table[key] for key in table.keys() & Layer.__dataclass_fields__.keys() - {"file"}}
    return replace(
        layer, **given, attribution=html.escape(table.get("credit", "")) or layer.attribution
    )


def _from_file(path: Path) -> Layer:
    file = open_tile_file(path)
    # The file may come from anywhere, so its credit is shown as text.
    credit = html.escape(html.unescape(re.sub("<[^>]*>", "", file.attribution)))
    kind: Literal["xyz", "vector"] = "vector" if file.media_type == VECTORS else "xyz"
    return Layer(
        path.stem,
        kind=kind,
        file=file,
        attribution=credit,
        min_zoom=file.min_zoom,
        max_zoom=file.max_zoom,
    )


def _from_tiles(tiles: Tiles | None) -> Layer:
    assert tiles
    host = urlsplit(tiles.url).netloc.rpartition("}.")[2]
    return Layer(
        host or tiles.url.split("/")[1],
        tiles.url,
        attribution=tiles.attribution,
        max_zoom=tiles.max_zoom,
        subdomains=tiles.subdomains,
    )


def _from_wms(table: dict[str, Any]) -> Layer:
    address, parameters = _service(table["wms"])
    names = {"layer": "layers", "style": "styles", "format": "format"}
    parameters |= {name: table[key] for key, name in names.items() if key in table}
    if not parameters.get("layers"):
        raise TilesError("a WMS needs layer, the name that its capabilities give.")
    # The others go into the address, where none can be taken for an option of Leaflet's.
    known = {key: parameters.pop(key) for key in (*names.values(), "version") if key in parameters}
    parameters.pop("transparent", None)
    url = f"{address}?{urlencode(parameters)}" if parameters else address
    return Layer("", url, "wms", {"version": "1.3.0"} | known)


def _wmts_template(table: dict[str, Any]) -> str:
    """The address of a tile, from a REST template or from the address of the service."""
    values = {
        "layer": table.get("layer"),
        "style": table.get("style", "default"),
        "tilematrixset": table.get("matrix_set"),
        "tilematrix": table.get("matrix", "{z}"),
        "tilerow": "{y}",
        "tilecol": "{x}",
    }
    if "{" in (template := table["wmts"].strip()):
        return re.sub(
            r"\{(\w+)\}", lambda found: values.get(found[1].lower()) or found[0], template
        )
    if not (values["layer"] and values["tilematrixset"]):
        raise TilesError("a WMTS needs layer and matrix_set, as its capabilities give them.")
    address, parameters = _service(template)
    parameters |= {"service": "WMTS", "request": "GetTile", "version": "1.0.0"}
    parameters |= {"format": table.get("format", "image/png"), **values}
    return f"{address}?{urlencode(parameters, safe='{}:')}"


def _service(url: str) -> tuple[str, dict[str, str]]:
    address, _, query = url.strip().partition("?")
    if not re.match(r"https?://\w[\w.:-]*(/|$)|/[^/]", address):
        raise TilesError("the address must start with https://, http:// or /.")
    pairs = ((key.lower(), value) for key, value in parse_qsl(query))
    return address, {key: value for key, value in pairs if key not in _PER_REQUEST}
