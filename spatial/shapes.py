"""Taking geometries apart by dimension, and putting them together again."""

from collections.abc import Callable, Iterable, Iterator
from typing import cast

import shapely
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry

POINTS, LINES, AREAS = 0, 1, 2
# What makes one shape, of the multiple type, from single ones of each dimension.
MULTIPLE: dict[int, Callable[..., BaseGeometry]] = {
    POINTS: shapely.multipoints,
    LINES: shapely.multilinestrings,
    AREAS: shapely.multipolygons,
}


def members(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    """Every single point, line and polygon that is not empty."""
    if isinstance(geometry, shapely.GeometryCollection):
        for member in geometry.geoms:
            yield from members(member)
    elif isinstance(geometry, BaseMultipartGeometry):
        parts = shapely.get_parts(geometry)
        yield from parts[~shapely.is_empty(parts)]
    elif not geometry.is_empty:
        yield geometry


def dimension(geometry: BaseGeometry) -> int:
    """0 for points, 1 for lines and 2 for areas."""
    return int(shapely.get_dimensions(geometry))


def gather(geometries: Iterable[BaseGeometry], wanted: int) -> BaseGeometry | None:
    """The members of one dimension as one valid geometry, or None where there are none."""
    found = [one for each in geometries for one in members(each) if dimension(one) == wanted]
    if len(found) <= 1:
        return found[0] if found else None
    if wanted == AREAS:
        return shapely.union_all(found)
    # Not a union, which would cut lines where they cross and reorder points.
    collect = shapely.multilinestrings if wanted == LINES else shapely.multipoints
    return cast(BaseGeometry, collect(found))


def combine(geometries: Iterable[BaseGeometry]) -> BaseGeometry:
    """Combines shapes into one: of a plain type where it can be, else a collection, areas first."""
    listed = list(geometries)
    kinds = [kind for wanted in (AREAS, LINES, POINTS) if (kind := gather(listed, wanted))]
    return kinds[0] if len(kinds) == 1 else shapely.GeometryCollection(kinds)
