"""A raster on the map: its XYZ tiles, and a grid's value at a position."""

import functools
from typing import TYPE_CHECKING

from flask import Response, jsonify, request
from PIL import Image

from portal.core.errors import BadInputError
from portal.curation.previews import parts
from portal.curation.previews.sources import COPY
from portal.curation.previews.thumbnails import encoded
from portal.web.context import grids
from portal.web.middleware.auth import staff_see_all
from portal.web.previews.access import Found, find_ready, no_such_preview
from portal.web.previews.responses import send_drawn, shared
from portal.web.previews.routes import FILE, blueprint

if TYPE_CHECKING:
    from portal.curation.previews.placing import Position

MAX_ZOOM = 24
# Both are quick to write, and WebP is a tenth of the size.
_OPTIONS = {"png": {"compress_level": 1}, "webp": {"quality": 85, "method": 1}}


@blueprint.get(f"{FILE}/tiles/<int:z>/<int:x>/<int:y>.<any(png, webp):format>")
@staff_see_all
def tile(catno: int, key: str, z: int, x: int, y: int, format: str) -> Response:
    from spatial.raster import tiles

    found = find_ready(catno, key, COPY)
    made, position = found.preview, _position(found)
    if z > MAX_ZOOM or max(x, y) >= 2**z:
        raise no_such_preview()

    def draw() -> bytes:
        path, stretch = parts.local_path(made.key, COPY), made.facts["stretch"]
        image = tiles.tile(path, position.georeference, position.around, z, x, y, stretch)
        return encoded(image, format, **_OPTIONS[format]) if image else _empty(format)

    return send_drawn((made.key, position), f"image/{format}", draw)


@blueprint.get(f"{FILE}/value")
@staff_see_all
def value(catno: int, key: str) -> Response:
    from spatial.raster.tiles import value_at

    found = find_ready(catno, key, COPY)
    if not found.preview.facts["stretch"]:
        raise no_such_preview()
    longitude, latitude = (request.args.get(name, 999.0, float) for name in ("lon", "lat"))
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise BadInputError("Give lon from -180 to 180, and lat from -90 to 90.")
    path = parts.local_path(found.preview.key, COPY)
    here = value_at(path, _position(found).georeference, longitude, latitude)
    return shared(jsonify(value=here, unit=found.preview.facts["unit"]))


def _position(found: Found) -> "Position":
    from portal.curation.previews.placing import position_of

    if position := position_of(found.preview.facts, found.attachment, grids()):
        return position
    raise no_such_preview()


@functools.cache
def _empty(format: str) -> bytes:
    return encoded(Image.new("RGBA", (256, 256)), format)
