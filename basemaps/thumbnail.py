"""A footprint on the geography, as a small image."""

from PIL import Image, ImageColor, ImageDraw
from shapely.geometry.base import BaseGeometry

from basemaps import style
from basemaps.painting import OVERSIZE
from basemaps.picture import Picture

# Degrees of latitude in the closest view.
CLOSEST = 1.5
# The opacity of its fill, out of 255.
_SHADE = 30


def thumbnail(
    footprint: BaseGeometry, width: int, height: int, density: int = 2, colour: str = "#b8430f"
) -> Image.Image:
    """An RGB image of `density` times this size, without names. The footprint is split at 180°."""
    picture = Picture(footprint, width, height, CLOSEST)
    image, scale = picture.ground(density), density * OVERSIZE
    ink = Image.new("L", (picture.width * scale, picture.height * scale))
    pen, lines = ImageDraw.Draw(ink), []
    for part in picture.parts(footprint):
        for trace in picture.traces(part):
            lines.append([value * scale for point in trace.points for value in point])
            if trace.is_ring:
                pen.polygon(lines[-1], 0 if trace.is_hole else _SHADE)
    for line in lines:
        pen.line(line, 255, round(1.5 * scale), "curve")
    for x, y in picture.spots(footprint):
        pen.circle((x * scale, y * scale), 3 * scale, 255)
    image.paste(ImageColor.getrgb(colour), mask=ink.reduce(OVERSIZE))
    # The whole world is lower than most pictures.
    whole = Image.new("RGB", (width * density, height * density), style.SEA)
    whole.paste(image, (0, (whole.height - image.height) // 2))
    return whole
