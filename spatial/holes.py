"""Cutting a hole in the areas of a footprint."""

from collections.abc import Mapping

from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from spatial.errors import SpatialError
from spatial.footprint import How, Part


def cut(parts: Mapping[int, Part], hole: BaseGeometry, how: How) -> dict[int, Part]:
    """Cuts a hole, and returns the parts that change, by their numbers. All shapes must be clean.

    Rectangles and sheets are cut only where the hole is in no polygon.
    """
    under = {
        place: part
        for place, part in parts.items()
        if part.geometry.intersection(hole).area and not hole.covers(part.geometry)
    }
    if not under:
        raise SpatialError(_("a hole must lie on an area, and leave some of it"))
    polygons = {place: part for place, part in under.items() if part.kind == "polygon"}
    return {
        place: Part(part.geometry.difference(hole), how)
        for place, part in (polygons or under).items()
    }
