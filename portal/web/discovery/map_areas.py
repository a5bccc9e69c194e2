"""The parts of the world that have sheets, which the map opens on and jumps between."""

import functools
import re
import statistics
from dataclasses import dataclass

from flask import Flask

from config import SettingError, settings
from phrases import gettext as _
from portal.catalog.sheets.shown_series import shown
from portal.web.discovery.display_shapes import Bounds, unwrapped_bounds
from sheets.grids import Grids
from sheets.sheet import Series, Sheet
from spatial.antimeridian import enclose
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle

EXAMPLES = ("au-250k:SF54-01", "au-250k:SI55-16", "au-250k:SH51-09", "ak-qmq:fairbanks")
# One sheet in so many, at each side, is taken for a remote island and left out of the view.
OUTLIERS = 200


@dataclass(frozen=True, slots=True)
class Grid:
    """A sheet series as the map's script needs it."""

    id: str
    title: str
    bounds: Bounds
    # Of a typical sheet, in degrees.
    width: float
    named: bool


@dataclass(frozen=True, slots=True)
class Area:
    """A part of the world that the map can jump to, with its sheet series."""

    name: str
    bounds: Bounds
    # From the smallest scale.
    series: list[Grid]


def init_app(app: Flask) -> None:
    _home_view()  # A mistake shows at the start.


def areas(grids: Grids) -> list[Area]:
    """The areas that the map offers. It opens on the first."""
    home = _home_view()
    return ([Area(_("Home view"), home, [])] if home else []) + _with_sheets(shown(grids))


def _home_view() -> Bounds | None:
    try:
        return unwrapped_bounds(Rectangle.parse(text)) if (text := settings().home_view) else None
    except SpatialError as error:
        raise SettingError(f"GRATICULE_HOME_VIEW: {error}.") from error


@functools.lru_cache(maxsize=2)
def _with_sheets(grids: Grids) -> list[Area]:
    """Series whose titles are alike up to the scale, as "Australia 1:250 000", share an area."""
    groups: dict[str, list[Series]] = {}
    for series in grids.series.values():
        if grids.sheets(series.id):
            name = re.split(r"[\s,]+1\s?:", series.title)[0]
            groups.setdefault(name, []).append(series)
    return [
        Area(name, _mainland(grids.sheets(group[-1].id)), [_grid(grids, each) for each in group])
        for name, group in groups.items()
    ]


def examples(grids: Grids) -> list[Sheet]:
    """A few sheets to suggest on the empty map."""
    offered = shown(grids)
    if known := [sheet for key in EXAMPLES if (sheet := offered.get(key))]:
        return known
    named = [sheet for sheet in offered if sheet.name]
    return named[:: len(named) // len(EXAMPLES) + 1]


def _grid(grids: Grids, series: Series) -> Grid:
    sheets = grids.sheets(series.id)
    return Grid(
        series.id,
        series.title,
        unwrapped_bounds(enclose(sheet.rectangle for sheet in sheets)),
        statistics.median(sheet.rectangle.width for sheet in sheets),
        sum(bool(sheet.name) for sheet in sheets) > len(sheets) / 2,
    )


def _mainland(sheets: list[Sheet]) -> Bounds:
    rectangles = [sheet.rectangle for sheet in sheets]
    west, spare = enclose(rectangles).west, len(rectangles) // OUTLIERS
    rectangles.sort(key=lambda each: (each.west - west) % 360)
    rectangles = sorted(rectangles[spare : -spare or None], key=lambda each: each.south)
    return unwrapped_bounds(enclose(rectangles[spare : -spare or None]))
