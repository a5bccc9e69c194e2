"""Where a raster lies: where staff placed it by its corners, or else where its file says."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.formats.record import Attachment
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.footprint import Part, parts_of
from spatial.raster.georeference import Georeference
from spatial.rectangle import Rectangle

# In degrees. One projection fits no wider sheet.
WIDEST_SHEET = 60


@dataclass(frozen=True, slots=True)
class Position:
    """A raster's georeference, and the rectangle around what is drawn of it."""

    georeference: Georeference
    around: Rectangle


def position_of(facts: dict[str, Any], file: Attachment | None, grids: Grids) -> Position | None:
    if file and (sheet := sheet_of(file, grids)):
        corners = np.array(corners_of(file.corners))
        place = Georeference.of_corners(corners, sheet.rectangle, sheet.geometry)
        return Position(place, sheet.rectangle)
    if "matrix" in facts:
        place = Georeference(facts["crs"], tuple(facts["matrix"]))
        return Position(place, Rectangle(*facts["bounds"]))
    return None


def extent_of(facts: dict[str, Any], file: Attachment | None, grids: Grids) -> list[Part]:
    """What a file covers, as the parts of a footprint. Empty if that is not known."""
    if file and (sheet := sheet_of(file, grids)):
        return [sheet.part()]
    if "outline" not in facts:
        return []
    return parts_of(shapely.from_wkb(facts["outline"]), "imported", facts["crs_label"])


def sheet_of(file: Attachment, grids: Grids) -> Sheet | None:
    return grids.get(file.sheet) if file.sheet else None


def corners_of(text: str) -> list[list[float]]:
    return [[float(number) for number in corner.split(",")] for corner in text.split()]


def placed(file: Attachment, sheet: Sheet, typed: list[str], size: tuple[int, int]) -> Attachment:
    """A scan with its place. Each typed corner is `column, row`, clockwise from the north-west."""
    if sheet.rectangle.width > WIDEST_SHEET or max(map(abs, sheet.rectangle.bounds[1::2])) == 90:
        raise BadInputError(_("This sheet is too wide, or reaches a pole."), "sheet")
    corners = [_corner(text, size, f"corner-{number}") for number, text in enumerate(typed, 1)]
    sides = np.roll(corners, -1, 0) - corners
    after = np.roll(sides, -1, 0)
    if not (sides[:, 0] * after[:, 1] - sides[:, 1] * after[:, 0] > 0).all():
        message = _("Give the corners in order: north-west, north-east, south-east, south-west.")
        raise BadInputError(message, "corner-1")
    written = " ".join(f"{column:.10g},{row:.10g}" for column, row in corners)
    return replace(file, sheet=sheet.key, corners=written)


def _corner(text: str, size: tuple[int, int], field: str) -> tuple[float, float]:
    try:
        column, row = (round(float(each), 1) for each in text.replace(",", " ").split())
    except ValueError:
        column = row = math.nan
    # A torn corner may lie a little off the scan.
    if not all(-0.1 <= at / whole <= 1.1 for at, whole in zip((column, row), size, strict=True)):
        raise BadInputError(_("Click this corner on the scan, or type its column and row."), field)
    return column, row
