"""The rule for `overlaps`, one pair at a time and with no index, to compare answers with."""

from spatial.footprint import marks
from spatial.shapes import AREAS, dimension, members


def overlaps(region, geometry):
    areas = [member for member in members(geometry) if dimension(member) == AREAS]
    reaches_core = any(area.intersects(region.core) for area in areas)
    return reaches_core or marks(geometry).intersects(region.geometry)
