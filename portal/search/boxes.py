"""Arithmetic on a listing's bounding rectangle, against boxes that do not cross 180°.

It settles most of a search without any geometry, and exactly: nothing here is rounded.
"""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, and_, case, false, func, or_

from portal.store.models.index import ListingRow
from spatial.rectangle import Rectangle

Test = ColumnElement[bool]

WEST, SOUTH, EAST, NORTH = (ListingRow.__table__.c[e] for e in ("west", "south", "east", "north"))
_CROSSES = WEST > EAST
# Stands for nothing where a true zero, or less, could make PostgreSQL report an underflow.
HAIR = 1e-30


def any_of(tests: Iterable[Test]) -> Test:
    return or_(false(), *tests)


def touches(box: Rectangle) -> Test:
    return and_(box.north >= SOUTH, box.south <= NORTH, _spans(box.east, box.west))


def covers(box: Rectangle) -> Test:
    return and_(box.south >= SOUTH, box.north <= NORTH, _spans(box.west, box.east))


def lies_in(box: Rectangle) -> Test:
    return and_(between_parallels(box), _between_meridians(box))


def has_side_in(box: Rectangle) -> Test:
    """A shape touches every side of its rectangle, so it then has a point in the box."""
    return or_(
        _between_meridians(box)
        & (SOUTH.between(box.south, box.north) | NORTH.between(box.south, box.north)),
        between_parallels(box)
        & (WEST.between(box.west, box.east) | EAST.between(box.west, box.east)),
    )


def between_parallels(box: Rectangle) -> Test:
    return and_(box.south <= SOUTH, box.north >= NORTH)


def shared_area(box: Rectangle) -> ColumnElement[float]:
    def length(low: object, high: object, start: float, end: float) -> ColumnElement[float]:
        return func.greatest(func.least(high, end) - func.greatest(low, start), HAIR)

    across = (box.west, box.east)
    width = case(
        (_CROSSES, length(WEST, 180.0, *across) + length(-180.0, EAST, *across)),
        else_=length(WEST, EAST, *across),
    )
    return width * length(SOUTH, NORTH, box.south, box.north)


def _spans(start: float, end: float) -> Test:
    starts, ends = start >= WEST, end <= EAST
    return or_(starts & ends, _CROSSES & (starts | ends))


def _between_meridians(box: Rectangle) -> Test:
    return and_(box.west <= WEST, box.east >= EAST, WEST <= EAST)
