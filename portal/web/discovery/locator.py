"""The small map on a page that shows where a shape lies."""

from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from basemaps.picture import Picture
from sheets.grids import Grids
from sheets.sheet import Sheet

WIDTH, HEIGHT = 368, 276
INSET_WIDTH, INSET_HEIGHT = 96, 72
# Degrees of latitude: the closest view, and the view of the inset.
CLOSEST, INSET_SPAN = 1.5, 48


@dataclass(frozen=True, slots=True)
class Locator:
    """A locator map: its picture, an inset, and the sheets to draw."""

    picture: Picture
    # A wider view, where the picture alone does not say where in the world it is.
    inset: Picture | None
    sheets: list[Sheet]


def locate(shape: BaseGeometry, grids: Grids, series: str | None = None) -> Locator:
    """Make the locator map of a shape."""
    picture = Picture(shape, WIDTH, HEIGHT, CLOSEST)
    is_close = picture.view.height < INSET_SPAN / 2
    inset = Picture(shape, INSET_WIDTH, INSET_HEIGHT, INSET_SPAN) if is_close else None
    return Locator(picture, inset, picture.sheets(grids, series))
