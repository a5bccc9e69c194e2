"""Well-known text that reads back as the very same numbers."""

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry, BaseMultipartGeometry

from phrases import gettext as _
from spatial.errors import SpatialError

MAX_COLLECTIONS = 20


def number(value: float) -> str:
    """Formats a number with every digit that it needs."""
    return repr(float(value)).removesuffix(".0")


def write(geometry: BaseGeometry) -> str:
    """Writes WKT. GEOS would round the last digit of some numbers."""
    return f"{geometry.geom_type.upper()} {_body(geometry)}"


def read(text: str) -> BaseGeometry:
    """Parses WKT into a flat shape with closed rings, not yet checked by `repair.clean`."""
    if text.upper().count("COLLECTION") > MAX_COLLECTIONS:
        raise SpatialError(_("it has more than %(most)s collections", most=MAX_COLLECTIONS))
    try:
        shape = shapely.from_wkt(text, on_invalid="fix") or shapely.from_wkt(text)
    except (ShapelyError, NotImplementedError, UnicodeError) as error:
        cause = str(error).strip().rpartition("Exception: ")[2][:120]
        raise SpatialError(
            _("%(text)s is not WKT (%(cause)s)", text=repr(text[:40]), cause=cause)
        ) from None
    return shapely.force_2d(shape)


def _body(geometry: BaseGeometry) -> str:
    if geometry.is_empty:
        return "EMPTY"
    if isinstance(geometry, shapely.GeometryCollection):
        items = [write(member) for member in geometry.geoms]
    elif isinstance(geometry, BaseMultipartGeometry):
        items = [_body(member) for member in geometry.geoms]
    elif isinstance(geometry, shapely.Polygon):
        items = [_body(ring) for ring in (geometry.exterior, *geometry.interiors)]
    else:
        items = [f"{number(x)} {number(y)}" for x, y in shapely.get_coordinates(geometry).tolist()]
    return f"({', '.join(items)})"
