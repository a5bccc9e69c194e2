"""Draws and encodes thumbnails."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image, ImageDraw

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from spatial.rectangle import Rectangle

THUMBNAIL = 480
THUMBNAIL_PART = "thumbnail.webp"
_FILL, _LINE = "#cfe3e7", "#0b6477"


def fitted(width: float, height: float, edge: int = THUMBNAIL) -> tuple[int, int]:
    """A size of the same shape, whose longer side is at most `edge`."""
    scale = min(1, edge / max(width, height))
    return max(1, round(width * scale)), max(1, round(height * scale))


def on_paper(image: Image.Image) -> Image.Image:
    """An image without transparency, on white."""
    paper = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(paper, image.convert("RGBA")).convert("RGB")


def encoded(image: Image.Image, format: str, **options: object) -> bytes:
    written = io.BytesIO()
    image.save(written, format, **options)
    return written.getvalue()


def save_thumbnail(image: Image.Image, folder: Path) -> None:
    small = image.resize(fitted(*image.size), Image.Resampling.LANCZOS)
    on_paper(small).save(folder / THUMBNAIL_PART, quality=80)


def draw_shapes(shapes: Sequence["BaseGeometry"], around: "Rectangle") -> Image.Image:
    """Points, lines and areas, true to shape at their middle. Longitudes may pass 180°."""
    import shapely

    from spatial.shapes import AREAS, LINES, dimension, members

    edge, squeeze = THUMBNAIL * 2, math.cos(math.radians(around.centre.y))
    scale = edge * 0.9 / max(around.width * squeeze, around.height, 1e-6)
    middle = (around.west + around.width / 2, around.centre.y)
    image = Image.new("RGB", (edge, edge), "white")
    pen = ImageDraw.Draw(image)
    weight = 8 if len(shapes) < 50 else 3
    parts = [member for shape in shapes for member in members(shape)]
    # Large areas first, so that what lies in their holes shows.
    for part in sorted(parts, key=lambda each: (-dimension(each), -each.envelope.area)):
        line = shapely.get_exterior_ring(part) or part
        points = (shapely.get_coordinates(line) - middle) * (scale * squeeze, -scale) + edge / 2
        flat = points.ravel().tolist()
        if dimension(part) == AREAS:
            pen.polygon(flat, _FILL)
        if dimension(part) in (AREAS, LINES):
            pen.line(flat, _LINE, weight)
        else:
            pen.circle(flat[:2], weight * 2, _LINE)
    return image
