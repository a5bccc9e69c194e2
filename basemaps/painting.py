"""Paints the built-in geography as one image, without names, for pages, PDFs and thumbnails."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from PIL import Image, ImageColor, ImageDraw

from basemaps import geography, relief, style
from basemaps.store import LAND, Floats

# West, south, east and north. Longitudes may pass 180°.
Edges = tuple[float, float, float, float]
# Pillow draws without anti-aliasing, so it draws this many times larger.
OVERSIZE = 2
# Pixels past each edge at which shapes are cut, out of sight.
_SPARE = 4


def zoom_of(edges: Edges, width: int, height: int) -> float:
    """The zoom at which a web map has the same scale."""
    west, south, east, north = edges
    return math.log2(min(width / (east - west), height / (north - south)) * 360 / 256)


def frame_of(edges: Edges, width: int, height: int, zoom: float) -> geography.Frame:
    """An equirectangular view, and a little more."""
    west, south, east, north = edges
    x, y = (east - west) / width, (north - south) / height
    wider = (west - _SPARE * x, south - _SPARE * y, east + _SPARE * x, north + _SPARE * y)
    return geography.Frame(wider, lambda at: (at - (west, north)) / (x, -y), math.floor(zoom))


def ground(edges: Edges, width: int, height: int, density: int = 2) -> Image.Image:
    """An equirectangular view. The image has `density` times the width and the height."""
    zoom, scale = zoom_of(edges, width, height), density * OVERSIZE
    size, pixel = (width * scale, height * scale), style.at_zoom(style.WIDENING, zoom) * scale
    found = geography.lines(frame_of(edges, width, height, zoom), 0.5 / density)
    lines = {kind: [line.points * scale for line in each] for kind, each in found.items()}
    paints = [paint for paint in style.PAINTS if max(0, zoom) >= paint.first_zoom]

    image, land = Image.new("RGB", size, style.SEA), Image.new("1", size)
    _stroke(image, lines.get("land", ()), style.COAST, pixel)
    for ring in lines.get("land", ()):
        ImageDraw.Draw(land).polygon(ring.ravel().tolist(), 1)
    inland = _relief(edges, width * density, height * density, zoom)
    inland = inland.resize(size, Image.Resampling.NEAREST)
    for paint in paints:
        if paint.on_land:
            _paint(inland, lines.get(paint.kind, []), paint, pixel)
    image.paste(inland, mask=land)
    for paint in paints:
        if not paint.on_land:
            _paint(image, lines.get(paint.kind, []), paint, pixel)
    return image.reduce(OVERSIZE)


def coast(edges: Edges, width: int, height: int) -> list[Floats]:
    """The rings around the land, in pixels, to draw over what hides the ground."""
    frame = frame_of(edges, width, height, zoom_of(edges, width, height))
    pieces = [shapely.Polygon(ring.points) for ring in geography.lines(frame, 0.4).get("land", ())]
    land = shapely.union_all(shapely.buffer(shapely.make_valid(pieces), 0.05, quad_segs=1))
    rings = shapely.get_rings(shapely.get_parts(land.simplify(0.2, preserve_topology=False)))
    return [shapely.get_coordinates(ring) for ring in rings]


def _relief(edges: Edges, width: int, height: int, zoom: float) -> Image.Image:
    west, south, east, north = edges
    flat = Image.new("RGB", (width, height), LAND)
    if not (opacity := style.at_zoom(style.RELIEF_FADE, zoom)):
        return flat
    latitudes = north - (np.arange(height) + 0.5) * (north - south) / height
    return Image.blend(flat, relief.image(west, east, latitudes, width), opacity)


def _paint(image: Image.Image, lines: list[Floats], paint: style.Paint, pixel: float) -> None:
    if paint.stroke:
        _stroke(image, lines, paint, pixel)
    if paint.fill:
        pen, colour = ImageDraw.Draw(image, "RGBA"), _colour(paint.fill, paint.opacity)
        for ring in lines:
            pen.polygon(ring.ravel().tolist(), colour)


def _stroke(image: Image.Image, lines: Iterable[Floats], paint: style.Paint, pixel: float) -> None:
    pen, colour = ImageDraw.Draw(image, "RGBA"), _colour(paint.stroke, paint.opacity)
    width, pattern = paint.width * pixel, np.array(paint.dash)
    for line in lines:
        for dash in _dashes(line, pattern * width) if paint.dash else [line]:
            pen.line(dash.ravel().tolist(), colour, max(1, round(width)))


def _dashes(points: Floats, pattern: Floats) -> Iterator[Floats]:
    """Each as a straight line, which at their length is near enough."""
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    stops = np.append(0, np.tile(pattern, int(along[-1] / pattern.sum()) + 1).cumsum())[:-1]
    ends = np.column_stack([np.interp(stops, along, axis) for axis in points.T])
    yield from ends.reshape(-1, 2, 2)[stops[::2] < along[-1]]


def _colour(colour: str, opacity: float) -> tuple[int, ...]:
    return (*ImageColor.getrgb(colour), round(opacity * 255))
