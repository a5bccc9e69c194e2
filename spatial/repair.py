"""Making a shape from outside fit to store, or saying where its fault lies."""

import re
from collections.abc import Callable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from phrases import grouped
from spatial.antimeridian import looks_crossing, split
from spatial.errors import SpatialError
from spatial.rectangle import wrap
from spatial.shapes import combine, members

Warn = Callable[[str], None]

MAX_VERTICES = 500_000
# Room for a map panned several times around the world, but not for metres taken as degrees.
MAX_LONGITUDE = 3600

_REASON = re.compile(r"(.*)\[(\S+) (\S+).*\]")


def fault(geometry: BaseGeometry) -> str | None:
    """What is wrong with a shape and where, in words; None for a valid one."""
    if geometry.is_valid:
        return None
    reason = str(shapely.is_valid_reason(geometry))
    found = _REASON.fullmatch(reason)
    if not found:
        return reason.lower()
    what = found[1].lower()
    what = (
        _("crosses itself")
        if "self-intersection" in what
        else _("is not valid (%(why)s)", why=what)
    )
    x, y = f"{wrap(float(found[2])):g}", f"{float(found[3]):g}"
    return _("%(fault)s at longitude %(x)s, latitude %(y)s", fault=what, x=x, y=y)


def fault_position(geometry: BaseGeometry) -> tuple[float, float] | None:
    """The longitude and latitude that `fault` speaks of."""
    found = _REASON.fullmatch(str(shapely.is_valid_reason(geometry)))
    return (wrap(float(found[2])), float(found[3])) if found else None


def clean(geometry: BaseGeometry, warn: Warn | None = None) -> BaseGeometry:
    """Repairs a shape in WGS 84: valid, flat and split at 180°.

    With `warn`, an invalid shape is repaired and the repair reported. Without, it is refused.
    """
    check_coordinates(geometry)
    if geometry.has_z or geometry.has_m:
        geometry = shapely.force_2d(geometry)
    if problem := fault(geometry):
        if warn is None:
            raise SpatialError(_("the shape %(problem)s", problem=problem))
        warn(f"the shape {problem}; it was repaired")
        geometry = combine(
            shapely.make_valid(member, method="structure") for member in members(geometry)
        )
        if geometry.is_empty:
            raise SpatialError(
                _("the shape %(problem)s, and nothing is left of it after repair", problem=problem)
            )
    if warn and looks_crossing(geometry):
        warn(
            "the shape spans most of the world but looks as if it was meant to cross 180°; "
            "if so, split it there or write its longitudes past 180"
        )
    return split(geometry)


def check_coordinates(geometry: BaseGeometry) -> None:
    """Refuse a shape that could not even be drawn on a map."""
    points = shapely.get_coordinates(geometry)
    if not len(points):
        raise SpatialError(_("the shape is empty"))
    if len(points) > MAX_VERTICES:
        raise SpatialError(
            _(
                "the shape has %(count)s points; the limit is %(most)s",
                count=grouped(len(points)),
                most=grouped(MAX_VERTICES),
            )
        )
    longitude, latitude = points[np.abs(points).argmax(axis=0), [0, 1]]
    if not np.isfinite(points).all():
        raise SpatialError(_("the shape has a coordinate that is not a finite number"))
    if abs(longitude) > MAX_LONGITUDE:
        raise SpatialError(
            _(
                "the shape reaches longitude %(longitude)s: is it in degrees?",
                longitude=format(longitude, "g"),
            )
        )
    if abs(latitude) > 90:
        raise SpatialError(
            _(
                "the shape reaches latitude %(latitude)s, but latitudes end at ±90°",
                latitude=format(latitude, "g"),
            )
        )
