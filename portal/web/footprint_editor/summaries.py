"""What the editor shows of each part, and of all of them together."""

from collections.abc import Sequence
from typing import Any

import shapely
from flask_babel import format_decimal
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from phrases import ngettext
from portal.web.common import template_filters
from portal.web.footprint_editor.field import cleaned, line_of
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.antimeridian import unwrap
from spatial.errors import SpatialError
from spatial.footprint import WGS84, Footprint, Part
from spatial.measure import kilometres, square_kilometres
from spatial.rectangle import Rectangle
from spatial.repair import fault_position
from spatial.shapes import members

Facts = dict[str, Any]

# A series of which more sheets are covered is only counted.
MAX_SHEETS = 12


def drawable(draft: Part) -> Facts:
    """Return a part's line of the form field, and its unsimplified shape in one piece."""
    geometry = mapping(_whole(draft.shape))
    return {"line": line_of(draft), "kind": draft.kind, "sheet": draft.sheet, "geometry": geometry}


def sheet_choice(sheet: Sheet, grids: Grids) -> Facts:
    number = f"{sheet.id} · " if sheet.name else ""
    series = template_filters.unbroken(grids.series[sheet.series].title)
    return {"key": sheet.key, "label": grids.label(sheet), "detail": number + series}


def describe(drafts: Sequence[Part], grids: Grids) -> Facts:
    """Summarise each part and the whole footprint, with any errors."""
    rows, sound = [], {}
    for place, draft in enumerate(drafts):
        row: Facts = {"title": _title(draft, grids), "how": _how(draft)}
        try:
            sound[place] = cleaned(draft)
            row["detail"] = _detail(sound[place], grids)
        except SpatialError as error:
            row["fault"] = _fault(draft, error)
        rows.append(row)
    footprint = Footprint(tuple(sound.values()))
    counted = set(map(id, footprint.counted))
    for place, part in sound.items():
        if id(part) not in counted:
            rows[place]["remark"] = _("Only the envelope of the shapes: searches use the shapes.")
    return {"parts": rows, "summary": _summary(footprint, grids)}


def _whole(shape: Rectangle | BaseGeometry) -> BaseGeometry:
    if isinstance(shape, Rectangle):
        return shapely.box(shape.west, shape.south, shape.unwrapped_east, shape.north)
    is_split = shape.is_valid and shape.bounds[0] >= -180 and shape.bounds[2] <= 180
    return unwrap(shape) if is_split else shape


def _summary(footprint: Footprint, grids: Grids) -> list[tuple[str, str]]:
    """Labels and values: the area, the bounds, and the sheets covered in each series."""
    geometry, around = footprint.geometry, footprint.rectangle
    if geometry is None or around is None:
        return []
    return [
        *([(_("Area"), _area(square_kilometres(geometry)))] if geometry.area else []),
        (_("Bounds"), _bounds(around)),
        *(
            (template_filters.scale(series.scale) if series.scale else series.title, _names(sheets))
            for series, sheets in grids.by_series(geometry).items()
        ),
    ]


def _bounds(rectangle: Rectangle) -> str:
    """A line may break only between longitudes and latitudes."""
    return template_filters.bounds(rectangle).replace(" – ", "\u00a0–\u2060\u00a0")


def _names(sheets: list[Sheet]) -> str:
    if len(sheets) > MAX_SHEETS:
        return str(_("%(count)s sheets", count=template_filters.number(len(sheets))))
    return ", ".join(sheet.name or sheet.id for sheet in sheets)


def _title(part: Part, grids: Grids) -> str:
    if part.sheet:
        sheet = grids.get(part.sheet)
        return grids.label(sheet) if sheet else part.sheet
    if isinstance(part.shape, Rectangle):
        return str(_("Rectangle"))
    pieces = list(members(part.shape))
    if part.kind == "point":
        return str(ngettext("Point", "%(num)d points", len(pieces)))
    if part.kind == "line":
        return str(ngettext("Line", "%(num)d lines", len(pieces)))
    # What was split at 180° is still one polygon to its author.
    pieces = list(members(_whole(part.shape)))
    title = str(ngettext("Polygon", "%(num)d polygons", len(pieces)))
    if holes := int(shapely.get_num_interior_rings(pieces).sum()):
        return str(
            ngettext("%(title)s with a hole", "%(title)s with %(num)d holes", holes, title=title)
        )
    return title


def _how(part: Part) -> str:
    how = {
        "drawn": _("Drawn"),
        "typed": _("Typed"),
        "sheet": _("Chosen"),
        "imported": _("Imported"),
        "inferred": _("Inferred"),
    }[part.how]
    return str(how if part.crs == WGS84 else _("%(how)s in %(crs)s", how=how, crs=part.crs[:60]))


def _detail(part: Part, grids: Grids) -> str:
    if part.sheet and (sheet := grids.get(part.sheet)):
        return str(sheet_choice(sheet, grids)["detail"])
    if part.kind == "line":
        return str(_("%(length)s km", length=_rounded(kilometres(part.geometry))))
    if part.kind == "polygon":
        return _area(square_kilometres(part.geometry))
    return _bounds(part.rectangle)


def _fault(draft: Part, error: SpatialError) -> Facts:
    at = fault_position(draft.geometry)
    if at and _("crosses itself") in str(error):
        place = f"{template_filters.longitude(at[0])}, {template_filters.latitude(at[1])}"
        return {"message": _("Crosses itself at %(place)s.", place=place), "at": at}
    return {"message": f"{template_filters.capitalize(str(error))}.", "at": at}


def _area(size: float) -> str:
    if size < 0.01:
        return str(_("%(area)s m²", area=_rounded(size * 1e6)))
    return str(_("%(area)s km²", area=_rounded(size)))


def _rounded(size: float) -> str:
    return str(format_decimal(round(size, 0 if size >= 100 else 1 if size >= 10 else 2)))
