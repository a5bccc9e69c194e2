"""Reading the TopoJSON in which Natural Earth is packaged."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import split
from spatial.shapes import AREAS, dimension, members


class Topology:
    """Its edges lie on the sphere, so a ring may jump across 180° or circle the South Pole."""

    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_bytes())
        scale, origin = (document["transform"][name] for name in ("scale", "translate"))
        self._arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in document["arcs"]]
        self._objects = document["objects"]

    def polygons(self, name: str, only_id: str | None = None) -> list[BaseGeometry]:
        """The valid polygons of the object `land` or `countries`, split at 180°."""
        found = []
        for feature in self._objects[name]["geometries"]:
            if only_id in (None, feature.get("id")):
                for rings in _polygons(feature):
                    shell, *holes = (self._area(ring) for ring in rings)
                    whole = shell.difference(shapely.union_all(holes)) if holes else shell
                    found += [each for each in members(whole) if dimension(each) == AREAS]
        return found

    def borders(self, name: str) -> list[BaseGeometry]:
        """The lines that two `countries`, or two of their `subunits`, share."""
        uses = Counter(
            arc
            for feature in self._objects[name]["geometries"]
            for arc in {max(a, ~a) for rings in _polygons(feature) for r in rings for a in r}
        )
        return [shapely.LineString(self._arcs[arc]) for arc, count in uses.items() if count > 1]

    def _area(self, ring: list[int]) -> BaseGeometry:
        points = np.concatenate([self._arcs[a] if a >= 0 else self._arcs[~a][::-1] for a in ring])
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        if abs(points[-1, 0] - points[0, 0]) > 180:
            points = np.vstack([points, (points[-1, 0], -90), (points[0, 0], -90)])
        if len(points) < 4:
            return shapely.Polygon()
        area = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
        return area if area.is_empty else split(area)


def _polygons(feature: dict[str, Any]) -> Iterator[list[list[int]]]:
    if feature["type"] == "Polygon":
        yield feature["arcs"]
    elif feature["type"] == "MultiPolygon":
        yield from feature["arcs"]
