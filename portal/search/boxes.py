"""SQL that compares a listing's bounding rectangle with a box that does not cross 180°.

It settles most of a search without any geometry, and exactly: nothing here is rounded.
"""

from portal.search.sql import Sql
from spatial.rectangle import Rectangle

# Stands for nothing where a true zero, or less, could make PostgreSQL report an underflow.
EPSILON = 1e-30


def touches(box: Rectangle) -> Sql:
    """The listing's rectangle shares a point with the box."""
    across = _spans(box.east, box.west)
    return Sql("(south <= {} AND north >= {} AND {})", box.north, box.south, across)


def covers(box: Rectangle) -> Sql:
    """The listing's rectangle holds all of the box."""
    across = _spans(box.west, box.east)
    return Sql("(south <= {} AND north >= {} AND {})", box.south, box.north, across)


def lies_in(box: Rectangle) -> Sql:
    """The box holds all of the listing's rectangle."""
    return Sql("({} AND {})", between_parallels(box), _between_meridians(box))


def has_side_in(box: Rectangle) -> Sql:
    """A whole side of the listing's rectangle lies in the box, so a point of its shape does."""
    return Sql(
        "({meridians} AND (south {up} OR north {up})"
        " OR {parallels} AND (west {across} OR east {across}))",
        meridians=_between_meridians(box),
        parallels=between_parallels(box),
        up=Sql("BETWEEN {0.south} AND {0.north}", box),
        across=Sql("BETWEEN {0.west} AND {0.east}", box),
    )


def between_parallels(box: Rectangle) -> Sql:
    """The listing's rectangle lies within the box's latitudes."""
    return Sql("(south >= {0.south} AND north <= {0.north})", box)


def shared_area(box: Rectangle) -> Sql:
    """The area, in square degrees, that the listing's rectangle shares with the box."""
    return Sql(
        "(CASE WHEN west > east"
        " THEN greatest(least(180::float8, {0.east}) - greatest(west, {0.west}), {1})"
        " + greatest(least(east, {0.east}) - greatest(-180::float8, {0.west}), {1})"
        " ELSE greatest(least(east, {0.east}) - greatest(west, {0.west}), {1})"
        " END * greatest(least(north, {0.north}) - greatest(south, {0.south}), {1}))",
        box,
        EPSILON,
    )


def reaches(box: Rectangle) -> Sql:
    """The listing's indexed box touches this one, in the form that the spatial index takes."""
    return Sql("(reach && '{0.west},{0.south},{0.east},{0.north}'::box)", box)


def _spans(start: float, end: float) -> Sql:
    return Sql(
        "(west <= {0} AND east >= {1} OR west > east AND (west <= {0} OR east >= {1}))", start, end
    )


def _between_meridians(box: Rectangle) -> Sql:
    return Sql("(west >= {0.west} AND east <= {0.east} AND west <= east)", box)
