"""The small map on a page that shows where a shape lies."""

from dataclasses import dataclass
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from basemaps import lettering
from basemaps.picture import Picture
from portal.web.discovery import display_shapes
from sheets.grids import Grids
from sheets.sheet import Sheet

WIDTH, HEIGHT = 368, 276
INSET_WIDTH, INSET_HEIGHT = 96, 72
# Degrees of latitude: the closest view, and the view of the inset.
CLOSEST, INSET_SPAN = 1.5, 48
# Degrees of latitude past which a web map shows little or nothing.
POLAR = 80
# A shape with more points would slow the page down as a live map.
MOST_POINTS = 20_000


@dataclass(frozen=True, slots=True)
class Locator:
    """A locator map: its picture, an inset, and the sheets to draw."""

    shape: BaseGeometry
    picture: Picture
    # A wider view, where the picture alone does not say where in the world it is.
    inset: Picture | None
    sheets: list[Sheet]
    # The series that was asked for.
    series: str | None = None
    # The shape stands for one with many more points, so it is not fit for a close look.
    is_outline: bool = False

    @property
    def can_pan(self) -> bool:
        """Whether a live map can show it. Otherwise the picture stays."""
        _, south, _, north = self.shape.bounds
        is_light = shapely.get_num_coordinates(self.shape) <= MOST_POINTS
        return bool(south < POLAR and north > -POLAR and is_light and not self.is_outline)

    def labels(self, language: str) -> list[lettering.Label]:
        inset = [(WIDTH - INSET_WIDTH - 8, 0, WIDTH, INSET_HEIGHT + 8)] if self.inset else []
        taken = [*self.picture.margins(), *inset]
        return lettering.labels(self.picture, self.sheets, taken, language.startswith("de"))

    def for_script(self, settings: dict[str, Any]) -> dict[str, Any]:
        """What static/js/map/locator.js needs."""
        shape = display_shapes.geojson(self.shape)
        return {
            "settings": settings,
            "shape": shape,
            "view": self.picture.edges,
            "series": self.series or "",
        }


def locate(shape: BaseGeometry, grids: Grids, series: str | None = None) -> Locator:
    """Make the locator map of a shape."""
    picture = Picture(shape, WIDTH, HEIGHT, CLOSEST)
    is_close = picture.view.height < INSET_SPAN / 2
    inset = Picture(shape, INSET_WIDTH, INSET_HEIGHT, INSET_SPAN) if is_close else None
    return Locator(shape, picture, inset, picture.sheets(grids, series), series)
