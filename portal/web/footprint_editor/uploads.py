"""The shapes in GIS files that were dropped on the editor."""

import tempfile
from collections import defaultdict
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry
from werkzeug.datastructures import FileStorage

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError
from portal.web.common.gis_uploads import MAX_UNPACKED, CrsNeededError, save_gis_files
from spatial.errors import SpatialError
from spatial.footprint import Part, parts_of
from spatial.gisfile import features
from spatial.gisfile.feature import UnstatedCrsError
from spatial.repair import Warn
from spatial.shapes import combine

# As many as fit in a form.
MAX_POINTS = 200_000


def read_parts(uploads: list[FileStorage], crs: str, warn: Warn) -> list[Part]:
    """Read GIS files into one part each for the areas, lines and points of each CRS."""
    shapes: dict[str, list[BaseGeometry]] = defaultdict(list)
    places: dict[tuple[str, str], list[str]] = defaultdict(list)
    points = 0
    with tempfile.TemporaryDirectory(prefix="graticule-footprint-") as folder:
        for name, path in save_gis_files(uploads, Path(folder)):
            try:
                for feature in features(path, crs=crs, max_unpacked=MAX_UNPACKED):
                    for warning in feature.warnings:
                        places[name, warning].append(feature.place)
                    if feature.geometry is not None:
                        shapes[feature.crs].append(feature.geometry)
                        points += int(shapely.get_num_coordinates(feature.geometry))
                    if points > MAX_POINTS:
                        raise SpatialError(
                            _(
                                "it has more than %(most)s points; simplify it",
                                most=grouped(MAX_POINTS),
                            )
                        )
            except UnstatedCrsError as error:
                raise CrsNeededError(name) from error
            except SpatialError as error:
                raise BadInputError(f"{name}: {error}.") from error
    for (name, warning), (first, *others) in places.items():
        warn(f"in {name}, {first}{f' and {len(others):,} more' if others else ''}: {warning}")
    return [
        part
        for system, found in shapes.items()
        for part in parts_of(combine(found), "imported", system)
    ]
