"""Uploaded GIS files: their limits, and saving a Shapefile's loose files together."""

from pathlib import Path, PurePath

from werkzeug.datastructures import FileStorage

from phrases import gettext as _
from portal.core.errors import BadInputError
from spatial.gisfile.files import SIDECARS

MAX_BYTES = 50 * 1024**2
MAX_UNPACKED = 200 * 1024**2
MAX_FILES = 50

_BESIDE_SHAPEFILE = (*SIDECARS, ".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".xml")


class CrsNeededError(BadInputError):
    """A file states no coordinate system, and none was given."""

    def __init__(self, name: str) -> None:
        super().__init__(
            _("%(name)s does not say which coordinate system it is in.", name=name), "crs"
        )


def save_gis_files(uploads: list[FileStorage], folder: Path) -> list[tuple[str, Path]]:
    """The files to read, under names of our own, with a Shapefile's other files beside it."""
    if len(uploads) > MAX_FILES:
        raise BadInputError(_("Add at most %(most)d files at a time.", most=MAX_FILES))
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
