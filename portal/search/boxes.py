"""Arithmetic on a listing's bounding rectangle, against boxes that do not cross 180°.

It settles most of a search without any geometry, and exactly: nothing here is rounded.
"""

from portal.search.sql import Sql
from spatial.rectangle import Rectangle

# Stands for nothing where a true zero, or less, could make PostgreSQL report an underflow.
EPSILON = 1e-30


def touches(box: Rectangle) -> Sql:
    return f"(south <= {box.north} AND north >= {box.south} AND {_spans(box.east, box.west)})"


def covers(box: Rectangle) -> Sql:
    return f"(south <= {box.south} AND north >= {box.north} AND {_spans(box.west, box.east)})"


def lies_in(box: Rectangle) -> Sql:
    return f"({between_parallels(box)} AND {_between_meridians(box)})"


def has_side_in(box: Rectangle) -> Sql:
    """A shape touches every side of its rectangle, so it then has a point in the box."""
    up, across = f"BETWEEN {box.south} AND {box.north}", f"BETWEEN {box.west} AND {box.east}"
    return (
        f"({_between_meridians(box)} AND (south {up} OR north {up})"
        f" OR {between_parallels(box)} AND (west {across} OR east {across}))"
    )


def between_parallels(box: Rectangle) -> Sql:
    return f"(south >= {box.south} AND north <= {box.north})"


def shared_area(box: Rectangle) -> Sql:
    def length(low: Sql, high: Sql, start: float, end: float) -> Sql:
        return f"greatest(least({high}, {end}) - greatest({low}, {start}), {EPSILON})"

    across = (box.west, box.east)
    halves = length("west", "180::float8", *across), length("-180::float8", "east", *across)
    return (
        f"(CASE WHEN west > east THEN {' + '.join(halves)} ELSE {length('west', 'east', *across)}"
        f" END * {length('south', 'north', box.south, box.north)})"
    )


def reaches(box: Rectangle) -> Sql:
    """In the form that the spatial index takes."""
    return f"(reach && '{box.west},{box.south},{box.east},{box.north}'::box)"


def _spans(start: float, end: float) -> Sql:
    starts, ends = f"west <= {start}", f"east >= {end}"
    return f"({starts} AND {ends} OR west > east AND ({starts} OR {ends}))"


def _between_meridians(box: Rectangle) -> Sql:
    return f"(west >= {box.west} AND east <= {box.east} AND west <= east)"
