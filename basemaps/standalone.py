"""A folium map in one file, with its libraries, coast and data inside, so that it opens offline."""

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

from basemaps import outline
from spatial.antimeridian import enclose, envelope, shift, unwrap
from spatial.rectangle import WORLD, Rectangle

_HERE = Path(__file__).parent
# Shapes wider than this many degrees don't decide the first view, unless all are.
_WIDE = 100
_LEAST_VIEW = 0.5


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
    """`script` and `style` are Leaflet's own."""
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
        "outlines": _outlines(view),
        "middle": middle,
        "legend": legend and (legend.title, list(legend.classes)),
        "credit": outline.CREDIT,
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
    around = enclose([r for r in rectangles if r.width < _WIDE] or rectangles or [WORLD])
    if around.width > 300:
        return Rectangle(-180, max(around.south, -70), 180, max(min(around.north, 80), -69))
    return _grown(around, max(0, _LEAST_VIEW - max(around.width, around.height)) / 2)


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


def _outlines(view: Rectangle) -> list[dict[str, object]]:
    """The coarse world, and over it a finer piece around the view."""
    found: list[dict[str, object]] = [{"features": orjson.Fragment(outline.geojson("coarse"))}]
    if (level := outline.level_for(view)) != "coarse":
        around = _grown(view, max(view.width, view.height, 2))
        found.append(
            {
                "features": orjson.Fragment(outline.geojson(level, around)),
                "bounds": [(around.south, around.west), (around.north, around.unwrapped_east)],
            }
        )
    return found
