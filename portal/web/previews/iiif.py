"""A raster as a IIIF image service, with a manifest."""

from typing import Any

from flask import Response, jsonify, redirect, request, url_for
from flask.typing import ResponseReturnValue
from PIL import ImageOps

from portal.curation.previews import iiif, parts
from portal.curation.previews.sources import COPY
from portal.curation.previews.thumbnails import encoded, on_paper
from portal.web.context import site_url
from portal.web.middleware.auth import staff_see_all
from portal.web.previews.access import find_ready
from portal.web.previews.responses import send_drawn, shared
from portal.web.previews.routes import FILE, blueprint
from portal.web.previews.viewer import public_address

_FORMATS = {"jpg": "jpeg", "png": "png"}


@blueprint.get(f"{FILE}/iiif")
@staff_see_all
def iiif_service(catno: int, key: str) -> ResponseReturnValue:
    find_ready(catno, key, COPY)
    onward = redirect(url_for(".iiif_information", catno=catno, key=key), 303)
    return onward, {"Access-Control-Allow-Origin": "*"}


@blueprint.get(f"{FILE}/iiif/info.json")
@staff_see_all
def iiif_information(catno: int, key: str) -> Response:
    found = find_ready(catno, key, COPY)
    address, facts = f"{public_address(found)}/iiif", found.preview.facts
    return _linked_data(iiif.information(address, facts["width"], facts["height"]))


@blueprint.get(f"{FILE}/iiif/manifest.json")
@staff_see_all
def iiif_manifest(catno: int, key: str) -> Response:
    found = find_ready(catno, key, COPY)
    address, facts = f"{public_address(found)}/iiif", found.preview.facts
    title, page = found.entry.record.title, f"{site_url()}/entries/{catno}"
    return _linked_data(iiif.manifest(address, title, page, facts["width"], facts["height"]))


@blueprint.get(
    f"{FILE}/iiif/<region>/<size>/<rotation>/<any(default, color, gray):quality>"
    ".<any(jpg, png):format>"
)
@staff_see_all
def iiif_image(
    catno: int, key: str, region: str, size: str, rotation: str, quality: str, format: str
) -> Response:
    from spatial.raster import tiles

    made = find_ready(catno, key, COPY).preview
    wanted = iiif.parse_request(region, size, rotation, made.facts["width"], made.facts["height"])

    def draw() -> bytes:
        path = parts.local_path(made.key, COPY)
        image = on_paper(tiles.region(path, wanted.box, wanted.size, made.facts["stretch"]))
        image = ImageOps.mirror(image) if wanted.is_mirrored else image
        image = image.rotate(-wanted.degrees, expand=True)
        image = image.convert("L") if quality == "gray" else image
        return encoded(image, _FORMATS[format], quality=85, compress_level=1)

    return send_drawn(made.key, f"image/{_FORMATS[format]}", draw)


def _linked_data(document: dict[str, Any]) -> Response:
    response = jsonify(document)
    if "ld+json" in request.headers.get("Accept", ""):
        response.content_type = f'application/ld+json;profile="{document["@context"]}"'
    response.vary.add("Accept")
    return shared(response)
