"""What lies under every map: tiles of the built-in geography, and the survey's own layers."""

import gzip
import io
from dataclasses import asdict, replace
from typing import Any

from flask import Blueprint, Flask, Response, abort, request, url_for

from basemaps import geography_tiles, painting
from basemaps.layers import Layer, configured_layers
from basemaps.picture import Picture
from config import settings
from phrases import gettext as _
from portal.web.common.assets import cache_forever
from portal.web.middleware import security_headers

# Pixels: the largest ground of a picture, and the widest that is painted twice as fine.
LARGEST_GROUND, FINE_GROUND = 800, 400

# Not among the public reads: tiles need no database, and one view asks for twenty at once.
blueprint = Blueprint("geography", __name__, url_prefix="/map")


def init_app(app: Flask) -> None:
    for origin in dict.fromkeys(layer.origin for layer in _layers() if layer.url):
        security_headers.allow(app, "img-src", origin)
    app.add_template_global(geography_settings)
    app.add_template_global(ground_url)


def ground_url(picture: Picture) -> str:
    """The address of the geography under a picture."""
    edges = ",".join(f"{edge:.4f}" for edge in picture.edges)
    size: dict[str, Any] = {"width": picture.width, "height": picture.height}
    return url_for("geography.ground", version=geography_tiles.version(), edges=edges, **size)


def geography_settings() -> dict[str, Any]:
    """What `createMap` in static/js/map/base.js needs to know."""
    first = url_for("geography.tile", version=geography_tiles.version(), z=0, x=0, y=0, kind="json")
    return {
        "geography": geography_tiles.settings() | {"url": first.removesuffix("0/0/0.json")},
        "layers": [_described(number, layer) for number, layer in enumerate(_layers())],
        "icons": url_for("static", filename="icons.svg"),
        "vectorScript": url_for("static", filename="vendor/protomaps/protomaps-leaflet.js"),
        "words": {
            "layers": _("Layers"),
            "bases": _("Base map"),
            "overlays": _("Overlays"),
            "builtIn": _("Overview map"),
            "relief": _("Shaded relief"),
            "names": _("Place names"),
            "opacity": _("Opacity"),
            "remove": _("Remove"),
            "failed": _("This layer could not be loaded here."),
            "across": _("E") + _("W"),
            "up": _("N") + _("S"),
        },
    }


@blueprint.get("/geography/<version>/<int:z>/<int:x>/<int:y>.<any(json, webp):kind>")
def tile(version: str, z: int, x: int, y: int, kind: str) -> Response:
    try:
        if kind == "json":
            response = Response(geography_tiles.vectors(z, x, y), mimetype="application/json")
        else:
            response = Response(geography_tiles.shading(z, x, y), mimetype="image/webp")
    except geography_tiles.NoSuchTileError:
        abort(404)
    return cache_forever(response) if version == geography_tiles.version() else response


@blueprint.get("/geography/<version>/<edges>/<int:width>/<int:height>/ground.webp")
def ground(version: str, edges: str, width: int, height: int) -> Response:
    try:
        west, south, east, north = map(float, edges.split(","))
    except ValueError:
        abort(404)
    is_view = abs(west) <= 540 and 0.01 < east - west < 361 and -91 < south < north - 0.01 < 91
    if not is_view or not all(0 < side <= LARGEST_GROUND for side in (width, height)):
        abort(404)
    file, density = io.BytesIO(), 2 if max(width, height) <= FINE_GROUND else 1
    image = painting.ground((west, south, east, north), width, height, density)
    image.save(file, "WEBP", quality=85, method=1)
    response = Response(file.getvalue(), mimetype="image/webp")
    return cache_forever(response) if version == geography_tiles.version() else response


@blueprint.get("/layers/<int:number>/<version>/<int:z>/<int:x>/<int:y>")
def layer_tile(number: int, version: str, z: int, x: int, y: int) -> Response:
    """A tile from the survey's PMTiles or MBTiles file. Where it has none, the answer is empty."""
    if number >= len(_layers()) or not (file := _layers()[number].file):
        abort(404)
    data = file.tile(z, x, y) or b""
    response = Response(data, 200 if data else 204, mimetype=file.media_type)
    if data.startswith(b"\x1f\x8b"):
        response.vary.add("Accept-Encoding")
        if request.accept_encodings["gzip"]:
            response.content_encoding = "gzip"
        else:
            response.set_data(gzip.decompress(data))
    return cache_forever(response) if version == file.version else response


def _layers() -> tuple[Layer, ...]:
    return configured_layers(settings().tiles, settings().layers)


def _described(number: int, layer: Layer) -> dict[str, Any]:
    described = asdict(replace(layer, file=None))
    if file := layer.file:
        first = url_for("geography.layer_tile", number=number, version=file.version, z=0, x=0, y=0)
        url = first.removesuffix("0/0/0") + "{z}/{x}/{y}"
        described |= {"url": url, "bounds": file.bounds, "source_layers": file.source_layers}
    return described
