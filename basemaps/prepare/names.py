"""Chooses the names on the map: where each stands, and from which zoom."""

import gzip
import json
import math
import operator
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from basemaps.mercator import degrees, projected
from basemaps.prepare.sources import TOWNS, Column, Shapefiles
from basemaps.prepare.writer import Writer, both_names
from basemaps.store import LAST_ZOOM

# The fewest people that a town needs to show at each zoom.
PEOPLE = {3: 1_000_000, 4: 100_000, 5: 15_000, 6: 1500, 7: 0, 8: 0, 9: 0, 10: 0}
# Pixels to the nearest larger town. So a small town shows early in the outback, and a suburb late.
APART = 44
TOWN_SIZES = (10_000, 100_000, 1_000_000)

_LAND_KINDS = {
    "Range/mtn": "range",
    "Foothills": "range",
    "Island": "island",
    "Island group": "island",
}
_UNNAMED = ("Continent", "Lake", "Dragons-be-here", "Coast")


def add_towns(writer: Writer) -> None:
    with gzip.open(TOWNS) as file:
        found = json.loads(b"[" + b",".join(file) + b"]")
    fields = operator.itemgetter("population", "longitude", "latitude", "name")
    towns = sorted(map(fields, found), reverse=True)
    facts = np.array([each[:3] for each in towns])
    people, positions = facts[:, 0], facts[:, 1:]
    first, world = np.full(len(towns), LAST_ZOOM), projected(positions)
    for zoom in sorted(PEOPLE, reverse=True):
        # Only those that showed one zoom closer, so that none comes and goes.
        rivals = np.flatnonzero((first == zoom + 1) & (people >= PEOPLE[zoom]))
        first[rivals[_largest_around(world[rivals], APART / 256 / 2**zoom)]] = zoom
    names = [each[3] for each in towns]
    sizes = np.searchsorted(TOWN_SIZES, people)
    writer.add("town", shapely.points(positions), first, text=names, value=sizes)


def _largest_around(positions: Column, distance: float) -> Column:
    """Which positions have no earlier one within the distance."""
    points = np.asarray(shapely.points(positions))
    one, other = shapely.STRtree(points).query(points, "dwithin", distance)
    return ~np.isin(np.arange(len(points)), one[other < one])


def add_areas(writer: Writer, files: Shapefiles) -> None:
    def add(kind: str, row: dict[str, Any], at: BaseGeometry, zooms: range, slant: int = 0) -> None:
        name = row["name"] or ""
        # Some names are in capitals, or cut short: "S. Sudan", "Selwyn Ra.".
        if name.isupper() or "." in name or kind == "state":
            name = row.get("name_long") or row.get("name_en") or name.title()
        text = both_names(name, row["name_de"])
        if text and zooms:
            writer.add(kind, [at], zooms[0], zooms[-1], text=text, value=slant)

    fields = ("name", "name_en", "name_de", "min_label", "featurecla")
    more = ("label_x", "label_y", "name_long", "pop_est")
    countries = files.rows("ne_10m_admin_0_countries", *fields, *more)
    for row in sorted(countries, key=lambda row: -row["pop_est"]):
        first = 1 if row["min_label"] < 2 else math.ceil(row["min_label"])
        at: BaseGeometry = shapely.Point(row["label_x"], row["label_y"])
        add("country", row, at, range(first, max(first + 3, 8)))
    for row in files.rows(
        "ne_10m_admin_1_states_provinces_lakes", *fields, "longitude", "latitude"
    ):
        if (first := round(row["min_label"])) <= 8:
            at = shapely.Point(row["longitude"], row["latitude"])
            add("state", row, at, range(first, first + 4))
    for row in files.rows("ne_10m_geography_marine_polys", *fields):
        kind, first = "ocean" if row["featurecla"] == "ocean" else "sea", round(row["min_label"])
        at, slant = _middle(row["shape"])
        zooms = range(0, 5) if kind == "ocean" else range(max(3, first - 1), first + 5)
        add(kind, row, at, zooms, slant * (kind == "sea"))
    for row in files.rows("ne_10m_geography_regions_polys", *fields):
        if row["featurecla"] not in _UNNAMED:
            kind = _LAND_KINDS.get(row["featurecla"], "region")
            is_group = row["featurecla"] == "Island group"
            at, slant = _middle(row["shape"])
            first = max(3 if kind == "range" or is_group else 4, round(row["min_label"]))
            add(kind, row, at, range(first, first + 5), slant * (kind == "range" or is_group))
    for row in files.rows("ne_10m_geography_regions_points", "name", "name_de", "min_zoom"):
        add("island", row, row["shape"], range(round(row["min_zoom"]), LAST_ZOOM + 1))
    for row in files.rows("ne_10m_lakes", *fields):
        zooms = range(max(5, round(row["min_label"])), LAST_ZOOM + 1)
        add("lake_name", row, _middle(row["shape"])[0], zooms)


def _middle(shape: BaseGeometry) -> tuple[BaseGeometry, int]:
    """A point well inside the largest part, and the slant of that part there if it is narrow."""
    largest = max(shapely.get_parts(shape), key=lambda part: part.area)
    area = shapely.transform(largest, projected)
    size = math.sqrt(area.area)
    area = area.simplify(size / 40, preserve_topology=False).buffer(0) or area.convex_hull
    circle = shapely.maximum_inscribed_circle(area, size / 20)
    middle = shapely.get_point(circle, 0)
    if roomy := area.buffer(-circle.length * 0.6, quad_segs=1):
        middle = shapely.get_point(shapely.shortest_line(roomy, area.centroid), 0)
    near = area.intersection(middle.buffer(circle.length * 5, quad_segs=4))
    corners = shapely.get_coordinates(shapely.oriented_envelope(near))
    short, long = sorted(np.diff(corners[:3], axis=0) @ (1, 1j), key=abs)
    slant = (np.angle(long, deg=True) + 90) % 180 - 90 if abs(long) > 1.7 * abs(short) else 0
    return shapely.transform(middle, degrees), round(slant)
