"""The requests of the IIIF Image API 3.0, at level 2."""

import re
from dataclasses import dataclass
from typing import Any

from portal.core.errors import BadInputError

MAX_EDGE, TILE = 2048, 512
CONTEXT = "http://iiif.io/api/image/3/context.json"
_NUMBER = r"(\d{1,9}(?:\.\d{1,20})?)"
_REGION = re.compile(rf"(pct:)?{_NUMBER},{_NUMBER},{_NUMBER},{_NUMBER}", re.ASCII)
_SIZE = re.compile(rf"max|pct:{_NUMBER}|(!)?(\d{{0,9}}),(\d{{0,9}})", re.ASCII)


@dataclass(frozen=True, slots=True)
class ImageRequest:
    """The region (left, top, right, bottom) of an image that is wanted, its size and its turn."""

    box: tuple[int, int, int, int]
    size: tuple[int, int]
    is_mirrored: bool
    # Clockwise.
    degrees: int


def information(address: str, width: int, height: int) -> dict[str, Any]:
    """An image's `info.json`."""
    factors = [2**level for level in range(((max(width, height) - 1) // TILE).bit_length() + 1)]
    return {
        **{"@context": CONTEXT, "id": address, "type": "ImageService3"},
        **{"protocol": "http://iiif.io/api/image", "profile": "level2"},
        **{"width": width, "height": height, "maxWidth": MAX_EDGE, "maxHeight": MAX_EDGE},
        "tiles": [{"width": TILE, "scaleFactors": factors}],
        "extraQualities": ["color", "gray"],
        "extraFeatures": ["mirroring"],
    }


def manifest(address: str, title: str, page: str, width: int, height: int) -> dict[str, Any]:
    """A Presentation 3.0 manifest of the one image whose service is at `address`."""
    canvas, label = f"{address}/canvas", {"none": [title]}
    across, down = _size("max", width, height)
    image = {"id": f"{address}/full/max/0/default.jpg", "type": "Image", "format": "image/jpeg"}
    service = {"id": address, "type": "ImageService3", "profile": "level2"}
    painting = {
        **{"id": f"{canvas}/painting", "type": "Annotation", "motivation": "painting"},
        "body": {**image, "width": across, "height": down, "service": [service]},
        "target": canvas,
    }
    pages = [{"id": f"{canvas}/page", "type": "AnnotationPage", "items": [painting]}]
    return {
        "@context": "http://iiif.io/api/presentation/3/context.json",
        **{"id": f"{address}/manifest.json", "type": "Manifest", "label": label},
        "homepage": [{"id": page, "type": "Text", "label": label, "format": "text/html"}],
        "items": [
            {"id": canvas, "type": "Canvas", "width": width, "height": height, "items": pages}
        ],
    }


def parse_request(region: str, size: str, rotation: str, width: int, height: int) -> ImageRequest:
    if not (turn := re.fullmatch(r"(!)?(0|90|180|270|360)", rotation)):
        raise BadInputError("The rotation must be 0, 90, 180 or 270.", "rotation")
    left, top, right, bottom = box = _region(region, width, height)
    return ImageRequest(box, _size(size, right - left, bottom - top), bool(turn[1]), int(turn[2]))


def _region(text: str, width: int, height: int) -> tuple[int, int, int, int]:
    if text in ("full", "square"):
        across, down = (width, height) if text == "full" else [min(width, height)] * 2
        left, top = (width - across) // 2, (height - down) // 2
        return left, top, left + across, top + down
    if found := _REGION.fullmatch(text):
        scales = (width / 100, height / 100) * 2 if found[1] else (1,) * 4
        x, y, w, h = (round(float(n) * s) for n, s in zip(found.groups()[1:], scales, strict=True))
        if w and h and x < width and y < height:
            return x, y, min(width, x + w), min(height, y + h)
    raise BadInputError("The region must be full, square, or x,y,w,h within the image.", "region")


def _size(text: str, width: int, height: int) -> tuple[int, int]:
    largest = min(1, MAX_EDGE / max(width, height))
    if found := _SIZE.fullmatch(text):
        share, is_confined, across, down = found.groups()
        scales = [int(n) / whole for n, whole in ((across, width), (down, height)) if n]
        if share or text == "max":
            scales = [float(share) / 100 if share else largest]
        elif is_confined:
            scales = [min(*scales, largest)] if len(scales) == 2 else []
        if scales and min(scales) > 0 and max(scales) <= 1:
            size = max(1, round(width * scales[0])), max(1, round(height * scales[-1]))
            if max(size) <= MAX_EDGE:
                return size
    raise BadInputError(
        f"The size must be such as max, 512, or !512,512: no larger than the region, and at most "
        f"{MAX_EDGE} pixels on a side.",
        "size",
    )
