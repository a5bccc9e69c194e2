"""The shapes in GIS files that were dropped on the editor."""

import tempfile
from collections import defaultdict
from pathlib import Path, PurePath

import shapely
from shapely.geometry.base import BaseGeometry
from werkzeug.datastructures import FileStorage

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError
from spatial.errors import SpatialError
from spatial.footprint import Part, parts_of
from spatial.gisfile import features
from spatial.gisfile.feature import UnstatedCrsError
from spatial.gisfile.files import SIDECARS
from spatial.repair import Warn
from spatial.shapes import combine

MAX_BYTES = 50 * 1024**2
MAX_UNPACKED = 200 * 1024**2
MAX_FILES = 50
# As many as fit in a form.
MAX_POINTS = 200_000

_BESIDE_SHAPEFILE = (*SIDECARS, ".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".xml")


class CrsNeededError(BadInputError):
    """A file states no coordinate system, and none was given."""


def read_parts(uploads: list[FileStorage], crs: str, warn: Warn) -> list[Part]:
    """Read GIS files into one part each for the areas, lines and points of each CRS."""
    if len(uploads) > MAX_FILES:
        raise BadInputError(_("Add at most %(most)d files at a time.", most=MAX_FILES))
    shapes: dict[str, list[BaseGeometry]] = defaultdict(list)
    places: dict[tuple[str, str], list[str]] = defaultdict(list)
    points = 0
    with tempfile.TemporaryDirectory(prefix="graticule-footprint-") as folder:
        for name, path in _saved(uploads, Path(folder)):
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
                message = _("%(name)s does not say which coordinate system it is in.", name=name)
                raise CrsNeededError(message) from error
            except SpatialError as error:
                raise BadInputError(f"{name}: {error}.") from error
    for (name, warning), (first, *others) in places.items():
        warn(f"in {name}, {first}{f' and {len(others):,} more' if others else ''}: {warning}")
    return [
        part
        for system, found in shapes.items()
        for part in parts_of(combine(found), "imported", system)
    ]


def _saved(uploads: list[FileStorage], folder: Path) -> list[tuple[str, Path]]:
    """The files to read, under names of our own, with a Shapefile's other files beside it."""
    stems: dict[str, int] = {}
    found: list[tuple[str, Path]] = []
    for upload in uploads:
        name = PurePath(upload.filename or "file")
        suffix = name.suffix.lower()
        stem = stems.setdefault(name.stem.lower(), len(stems))
        if suffix in (".shp", ".tab", ".mif", *_BESIDE_SHAPEFILE):
            path = folder / f"{stem}{suffix}"
        else:
            path = folder / f"other-{len(found)}"
        upload.save(path)
        if suffix not in _BESIDE_SHAPEFILE:
            found.append((name.name[:100], path))
    if not found:
        raise BadInputError(_("Add a GIS file. A Shapefile needs its .shp with its other files."))
    return found
