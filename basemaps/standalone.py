"""A folium map in one file, with its libraries, geography and data inside: it opens offline."""

import base64
import gzip
import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import shapely
from shapely.geometry.base import BaseGeometry

from basemaps import geography_tiles
from spatial.antimeridian import enclose, envelope, shift, unwrap
from spatial.rectangle import WORLD, Rectangle

_HERE = Path(__file__).parent
# Shapes wider than this many degrees don't decide the first view, unless all are.
_WIDE = 100
_LEAST_VIEW = 0.5
# Nor do those that are so many times as wide as the area which most of the shapes lie in.
_DWARFS = 4
# The most tiles of geography that a page holds at each zoom.
_TILES = 16


@dataclass(frozen=True, slots=True)
class Item:
    """Its texts are shown as text, whatever they hold."""

    title: str
    detail: str = ""
    url: str = ""
    # Split at 180°. An item without one is only listed.
    geometry: BaseGeometry | None = None
    fill: str = ""


@dataclass(frozen=True, slots=True)
class Legend:
    title: str
    # Each colour with its label.
    classes: Sequence[tuple[str, str]]


def page(
    items: Sequence[Item],
    *,
    title: str,
    script: str,
    style: str,
    legend: Legend | None = None,
    about: str = "",
) -> str:
    """`style` is Leaflet's. `script` is Leaflet too, and defines the portal's `Geography`."""
    import folium

    positions: dict[tuple[bytes, str], int] = {}
    shapes: list[tuple[BaseGeometry, str]] = []
    rows = []
    for item in items:
        position = None
        if item.geometry is not None:
            position = positions.setdefault((item.geometry.wkb, item.fill), len(shapes))
            if position == len(shapes):
                shapes.append((item.geometry, item.fill))
        rows.append((item.title, item.detail, item.url, position))
    view = _view([envelope(shape) for shape, _ in shapes])
    middle = view.west + view.width / 2
    data = {
        "items": rows,
        "shapes": [(_drawn(shape, middle), fill) for shape, fill in shapes],
        "geography": geography_tiles.settings() | {"tiles": _tiles(view)},
        "middle": middle,
        "legend": legend and (legend.title, list(legend.classes)),
        "about": about,
    }

    drawing = folium.Map(tiles=None, prefer_canvas=True, control_scale=True, zoomSnap=0.25)
    drawing.default_js, drawing.default_css = [], []
    drawing.fit_bounds(
        [(view.south, view.west), (view.north, view.unwrapped_east)], padding=(20, 20)
    )
    root: Any = drawing.get_root()
    root.header.add_child(folium.Element("@@head@@"))
    # folium takes whatever it is given for a template, so the real text goes in afterwards.
    parts = {
        "head": f"<title>{html.escape(title)}</title><link rel='icon' href='data:,'>"
        f"<style>{style}{_asset('css')}</style><script>{script}</script>",
        "body": f"<script id='data' type='application/json'>{_json(data)}</script>"
        + _asset("html").replace("TITLE", html.escape(title)),
        "script": f"{_asset('js')}\naddEventListener('DOMContentLoaded', "
        f"() => show({drawing.get_name()}));",
    }
    root.html.add_child(folium.Element("@@body@@"))
    root.script.add_child(folium.Element("@@script@@"))
    # The icon font that folium links to is not used here.
    frame = re.sub(r"(?s)<style>(?:(?!</style>).)*?[Gg]lyphicon.*?</style>", "", root.render())
    # folium forbids enlarging the page, and with it the list.
    frame = frame.replace(", maximum-scale=1.0, user-scalable=no", "")
    return re.sub("@@(head|body|script)@@", lambda found: parts[found[1]], frame).replace(
        "<html>", '<html lang="en">', 1
    )


def _asset(suffix: str) -> str:
    return (_HERE / "page" / f"standalone.{suffix}").read_text(encoding="utf-8")


def _json(data: object) -> str:
    return orjson.dumps(data).decode().replace("<", "\\u003c")


def _view(rectangles: list[Rectangle]) -> Rectangle:
    narrow = [r for r in rectangles if r.width < _WIDE]
    around = enclose(_without_surrounding(narrow) if narrow else rectangles or [WORLD])
    if around.width > 300:
        return Rectangle(-180, max(around.south, -70), 180, max(min(around.north, 80), -69))
    return _grown(around, max(0, _LEAST_VIEW - max(around.width, around.height)) / 2)


def _without_surrounding(rectangles: list[Rectangle]) -> list[Rectangle]:
    """Leave out the few that dwarf all the others, as national maps do those of one sheet."""
    by_width = sorted(rectangles, key=lambda each: each.width)
    most = enclose(by_width[: len(by_width) // 2 + 1])
    widest = _DWARFS * max(most.width, most.height, _LEAST_VIEW)
    return [r for r in rectangles if r.width <= widest or not r.geometry.intersects(most.geometry)]


def _grown(view: Rectangle, degrees: float) -> Rectangle:
    south, north = max(view.south - degrees, -90), min(view.north + degrees, 90)
    return Rectangle.wrapped(view.west - degrees, south, view.unwrapped_east + degrees, north)


def _drawn(shape: BaseGeometry, middle: float) -> orjson.Fragment:
    """In one piece across 180°, on the copy of the world that is in view."""
    whole = unwrap(shape)
    west, _, east, _ = whole.bounds
    if east - west == 360 and whole.equals(whole.envelope):
        turn = middle
    else:
        turn = 360 * round((middle - (west + east) / 2) / 360)
    rounded = shapely.transform(shift(whole, turn), lambda xy: np.round(xy, 6))
    return orjson.Fragment(shapely.to_geojson(rounded))


def _tiles(view: Rectangle) -> dict[str, str]:
    """The coarse world and ever finer tiles around the view, gzipped and in base 64."""
    files = {}
    for z in range(geography_tiles.LAST_VECTOR_ZOOM + 1):
        # A window shows more than the view, by up to a tile.
        around = _grown(view, 180 / 2**z) if z > 1 else WORLD
        edges = (around.west, around.south, around.unwrapped_east, around.north)
        if len(numbers := geography_tiles.covering(edges, z)) > _TILES:
            break
        for x, y in numbers:
            files[f"{z}/{x}/{y}.json"] = geography_tiles.vectors(z, x, y)
            if z <= geography_tiles.LAST_RELIEF_ZOOM:
                files[f"{z}/{x}/{y}.webp"] = geography_tiles.shading(z, x, y)
    return {
        name: base64.b64encode(gzip.compress(data, 6, mtime=0)).decode()
        for name, data in files.items()
    }
