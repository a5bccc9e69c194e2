"""The parts of the world that the map opens on and jumps between, with their sheet series."""

import functools
import re
from dataclasses import dataclass

import numpy as np
from flask import Flask

from config import SettingError, settings
from phrases import gettext as _
from portal.catalog.sheets.shown_series import chosen_series, shown
from portal.search.own_area import own_area
from portal.web.context import db
from portal.web.discovery.display_shapes import Bounds, unwrapped_bounds
from sheets import tables, world
from sheets.grids import Grids
from sheets.sheet import Series
from spatial.errors import SpatialError
from spatial.rectangle import Rectangle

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
    # Whether it has too many sheets for the map to fetch them all.
    dense: bool


@dataclass(frozen=True, slots=True)
class Area:
    """A part of the world that the map can jump to, with its sheet series."""

    name: str
    bounds: Bounds
    # From the smallest scale.
    series: list[Grid]
    # Its sheets are shown wherever no others are.
    worldwide: bool = False
    # Whether the map has a button that goes there. Choosing a series goes there in any case.
    has_button: bool = True


def init_app(app: Flask) -> None:
    _home_view()  # A mistake shows at the start.


def areas(grids: Grids) -> list[Area]:
    """The areas that the map offers. It opens on the first."""
    first = []
    if home := _home_view():
        first = [Area(_("Home view"), home, [])]
    elif not chosen_series() and (own := own_area(db())):
        first = [Area(_("Home view"), unwrapped_bounds(own), [], has_button=False)]
    return first + with_sheets(shown(grids))


def _home_view() -> Bounds | None:
    try:
        return unwrapped_bounds(Rectangle.parse(text)) if (text := settings().home_view) else None
    except SpatialError as error:
        raise SettingError(f"GRATICULE_HOME_VIEW: {error}.") from error


@functools.lru_cache(maxsize=2)
def with_sheets(grids: Grids) -> list[Area]:
    """Series whose titles are alike up to the scale, as "Australia 1:250 000", share an area."""
    groups: dict[tuple[str, bool], list[Series]] = {}
    for series in grids.series.values():
        if grids.lazily(series.id):
            name = re.split(r"[\s,]+1\s?:", series.title)[0]
            is_worldwide = series.id == world.WORLD.id and series.id in grids.rules
            groups.setdefault((name, is_worldwide), []).append(series)
    found = [
        Area(
            name,
            _enclosing(grids.bounds(group[-1].id), without_outliers=True),
            [_grid(grids, each) for each in group],
            worldwide=is_worldwide,
            has_button=group[0].id not in grids.rules,
        )
        for (name, is_worldwide), group in groups.items()
    ]
    return sorted(found, key=lambda area: (area.worldwide, area.series[0].id in grids.rules))


def _grid(grids: Grids, series: Series) -> Grid:
    edges, is_table = grids.bounds(series.id), series.id in grids.tables
    return Grid(
        series.id,
        series.title,
        _enclosing(edges),
        float(np.median(edges[:, 2] - edges[:, 0])),
        named=not is_table and grids.count_named(series.id) > len(edges) / 2,
        dense=is_table and series.id != world.WORLD.id,
    )


def _enclosing(edges: tables.Bounds, *, without_outliers: bool = False) -> Bounds:
    """Enclose sheets the short way round: from the far side of the widest gap between them."""
    edges = edges[np.argsort(edges[:, 0])]
    reached = np.maximum.accumulate(edges[:, 2])
    gaps = edges[:, 0] - np.concatenate([[reached[-1] - 360], reached[:-1]])
    first = int(np.argmax(gaps))
    edges = np.concatenate([edges[first:], edges[:first] + np.array([360, 0, 360, 0])])
    if spare := len(edges) // OUTLIERS * without_outliers:
        edges = edges[spare:-spare]
        edges = edges[np.argsort(edges[:, 1])][spare:-spare]
    around = Rectangle.wrapped(
        *edges[:, :2].min(axis=0).tolist(), *edges[:, 2:].max(axis=0).tolist()
    )
    return unwrapped_bounds(around)
