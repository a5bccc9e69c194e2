"""How the geography looks, on screen and on paper. Widths and sizes are in pixels."""

from dataclasses import dataclass

import numpy as np

from basemaps.store import LAND

SEA, SHORE, RIVER = "#d3e4ee", "#88abc0", "#8fb8d3"
# The relief has a pixel to about 4 km, so it fades as the map closes in: zooms, and opacities.
RELIEF_FADE = ((7, 9, 12), (1, 0.72, 0))
# Lines widen with the zoom: zooms, and what the widths are multiplied by.
WIDENING = ((2, 5, 8, 11, 14), (0.55, 0.62, 1, 1.6, 2.2))


@dataclass(frozen=True, slots=True)
class Paint:
    """The stroke goes under the fill, which hides the edges where an area was cut."""

    kind: str
    stroke: str = ""
    width: float = 0
    fill: str = ""
    # Lengths of dashes and gaps, in widths.
    dash: tuple[float, ...] = ()
    opacity: float = 1
    # Whether it is cut off at the coast.
    on_land: bool = False
    first_zoom: int = 0


@dataclass(frozen=True, slots=True)
class Lettering:
    size: float
    colour: str
    weight: int = 400
    italic: bool = False
    capitals: bool = False
    # Between letters.
    spacing: float = 0


COAST = Paint("land", SHORE, 2.1, LAND)
# From the bottom up, over the land and its relief.
PAINTS = (
    Paint("ice", fill="#f8fcff", opacity=0.5, on_land=True),
    Paint("town_area", fill="#b9a9a0", opacity=0.27, on_land=True),
    Paint("stream", RIVER, 0.7, opacity=0.85, on_land=True),
    Paint("river", RIVER, 1.35, on_land=True),
    Paint("lake", SHORE, 1.2, SEA, on_land=True),
    Paint("lake_island", SHORE, 1.2, LAND),
    Paint("state_border", "#a79bb0", 1.1, dash=(5, 2, 1, 2), on_land=True),
    Paint("disputed_border", "#9a8ca5", 1.3, dash=(2, 2)),
    Paint("border", "#b9a8cc", 5, opacity=0.3, first_zoom=5),
    Paint("border", "#9a8ca5", 1.2),
    Paint("minor_road", "#d3bfae", 0.7),
    Paint("road", "#ffffff", 2.4, opacity=0.7, first_zoom=8),
    Paint("highway", "#ffffff", 3.1, opacity=0.7, first_zoom=8),
    Paint("road", "#d2ab94", 1),
    Paint("highway", "#cf9c85", 1.45),
    Paint("railway", "#8d8d8d", 0.7),
    Paint("railway", "#8d8d8d", 3.4, dash=(0.2, 2.6), first_zoom=8),
)

_WATER, _TERRAIN = "#44708f", "#7a6550"
LETTERING = {
    "ocean": Lettering(12, "#5b85a3", italic=True, capitals=True, spacing=2),
    "sea": Lettering(11.5, _WATER, italic=True, spacing=0.8),
    "lake_name": Lettering(10.5, _WATER, italic=True),
    "river": Lettering(10.5, _WATER, italic=True, spacing=0.4),
    "country": Lettering(10.5, "#6d6279", 560, capitals=True, spacing=0.9),
    "state": Lettering(10, "#7a6f85", 500, capitals=True, spacing=1.5),
    "range": Lettering(10, _TERRAIN, 500, italic=True, capitals=True, spacing=2.2),
    "region": Lettering(10.5, _TERRAIN, italic=True, spacing=1),
    "island": Lettering(10.5, "#5d5a54", italic=True),
    "route": Lettering(8.5, "#7d5b4a", 600),
    # Towns by size.
    "town0": Lettering(10.5, "#5c5a55"),
    "town1": Lettering(11, "#4f4d48", 440),
    "town2": Lettering(11.5, "#44423e", 500),
    "town3": Lettering(12.5, "#383633", 580),
}


def at_zoom(scale: tuple[tuple[float, ...], tuple[float, ...]], zoom: float) -> float:
    """The value of `RELIEF_FADE` or `WIDENING` at a zoom."""
    return float(np.interp(zoom, *scale))
