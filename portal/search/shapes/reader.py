"""Reads a visitor's GIS files into one shape to search by. It runs in the sandbox's child process.

The child has no translations, so it reports what it did as facts for the parent to word.
"""

from pathlib import Path
from typing import TypedDict

import shapely
from shapely.geometry.base import BaseGeometry

from spatial.errors import SpatialError
from spatial.gisfile import features
from spatial.gisfile.feature import UnstatedCrsError
from spatial.shapes import AREAS, combine, dimension, gather, members

MAX_POINTS_READ = 500_000
# Of the shape that is searched by. One with more points is simplified, by up to `MAX_SHIFT` metres.
MAX_POINTS, MAX_PARTS, MAX_SHIFT = 5000, 500, 2000
_METRE = 1 / 111_700  # In degrees, at least.
_WORLD = shapely.box(-180, -90, 180, 90)


class ShapeRead(TypedDict, total=False):
    """What came of reading: the name of a file that needs a CRS, or else the rest."""

    needs_crs: str
    wkb: str
    warnings: list[str]
    # Whether closed lines were taken as areas.
    filled: bool
    # By how many metres, at most, simplifying has moved the outline.
    shift: int


def read_shape(files: list[tuple[str, Path]], crs: str, max_unpacked: int) -> ShapeRead:
    """Join all features of all the files, each of which is given with its name."""
    shapes: list[BaseGeometry] = []
    warnings: dict[str, str] = {}
    points = 0
    for name, path in files:
        try:
            for feature in features(path, crs=crs, max_unpacked=max_unpacked):
                for warning in feature.warnings:
                    warnings.setdefault(warning, f"{name}, {feature.place}: {warning}.")
                if feature.geometry is not None:
                    shapes += members(feature.geometry)
                    points += int(shapely.get_num_coordinates(feature.geometry))
                if points > MAX_POINTS_READ:
                    raise SpatialError(f"it has more than {MAX_POINTS_READ:,} points; simplify it")
        except UnstatedCrsError:
            return {"needs_crs": name}
        except SpatialError as error:
            if len(files) == 1:
                raise
            raise SpatialError(f"in {name}, {error}") from error
    said = list(warnings.values())[:3]
    if not shapes:
        return {"warnings": said}
    filled = [area for shape in shapes if (area := _enclosed(shape))]
    shape, shift = _simplified(_of_one_dimension(shapes + filled))
    return {"wkb": shape.wkb_hex, "warnings": said, "filled": bool(filled), "shift": shift}


def _enclosed(shape: BaseGeometry) -> BaseGeometry | None:
    """A boundary from CAD or a GPS track is a closed line, but means the land inside."""
    if not isinstance(shape, shapely.LineString) or not shape.is_closed or len(shape.coords) < 4:
        return None
    return shapely.make_valid(shapely.Polygon(shape), method="structure", keep_collapsed=False)


def _of_one_dimension(shapes: list[BaseGeometry]) -> BaseGeometry:
    """In a mixture, what lies on an area is dropped, and other points and lines become 2 m wide."""
    if len(set(map(dimension, shapes))) == 1:
        return combine(dict.fromkeys(shapes))
    areas = gather(shapes, AREAS) or shapely.Polygon()
    shapely.prepare(areas)
    apart = [each for each in shapes if dimension(each) != AREAS and not areas.covers(each)]
    thin = shapely.buffer(apart, _METRE, cap_style="square", join_style="bevel")
    return shapely.union_all([areas, *shapely.intersection(thin, _WORLD)])


def _simplified(shape: BaseGeometry) -> tuple[BaseGeometry, int]:
    if (parts := shapely.get_num_geometries(shape)) > MAX_PARTS:
        raise SpatialError(
            f"it has {parts:,} separate shapes; the limit is {MAX_PARTS}. "
            "Save only those that you want to search by"
        )
    for shift in (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, MAX_SHIFT):
        simpler = shape.simplify(shift * _METRE) if shift else shape
        if shapely.get_num_coordinates(simpler) <= MAX_POINTS:
            return combine([shapely.make_valid(simpler, method="structure")]), shift
    raise SpatialError(f"it is too intricate; simplify it to {MAX_POINTS:,} points")
