"""Whether a footprint stands in a relation to a region: by arithmetic if sure, else by PostGIS."""

from collections.abc import Callable, Sequence
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import ColumnElement, and_, case, cast, false, func, literal, select, true

from portal.search import boxes
from portal.search.boxes import Test, any_of
from portal.search.query import Match, Relation
from portal.store.models.entries import EntryRow
from portal.store.models.index import Box, ListingRow
from spatial.extent import SRID
from spatial.rectangle import Rectangle
from spatial.region import Region, is_roomy
from spatial.shapes import AREAS, dimension

# In square degrees. The tree narrows a search of a broad region less than words or labels do.
BROAD_AREA = 400
# In square degrees. A footprint this large is national rather than regional.
WIDE_AREA = 100

Shape = ColumnElement[Any]
# From a footprint's geometry and marks.
Measure = Callable[[Shape, Shape], ColumnElement[Any]]

_FOOTPRINTS = EntryRow.__table__.alias("footprint")
_EDGES = (boxes.WEST, boxes.SOUTH, boxes.EAST, boxes.NORTH)


def related(region: Region, relation: Relation, match: Match) -> Test:
    """Exact, and never null, so it can be negated. `near` makes it quick."""
    if relation == "within":
        maybe, surely, surely_if_filled, exactly = _within(region)
    elif relation == "contains":
        maybe, surely, surely_if_filled, exactly = _contains(region)
    else:
        maybe, surely, surely_if_filled, exactly = _meets(region, relation)
    is_settled = _settles_boxes(region, relation)
    needs_box = match == "rectangle" or not is_settled
    as_box = maybe & (surely_if_filled | of_box(exactly)) if needs_box else false()
    return case(
        (ListingRow.boxy, surely_if_filled if is_settled else as_box),
        (ListingRow.area.is_(None), False),
        else_=as_box if match == "rectangle" else maybe & (surely | of_footprint(exactly)),
    )


def near(region: Region) -> Test:
    """True for all that can stand in any relation to the region, in a form that the tree takes."""
    return any_of(map(_reaches, near_boxes(region)))


def near_boxes(region: Region) -> Sequence[Rectangle]:
    return region.rectangle.pieces() if _has_area(region) else _outer_boxes(region)


def reaches(around: Sequence[Rectangle]) -> list[Test]:
    """`near` box by box, with no row twice. The tree answers one box without the table."""
    tests = list(map(_reaches, around))
    return [and_(test, *(~earlier for earlier in tests[:n])) for n, test in enumerate(tests)]


def is_broad(region: Region) -> bool:
    return region.rectangle.area > BROAD_AREA


def of_footprint(measure: Measure) -> ColumnElement[Any]:
    row = _FOOTPRINTS.c
    found = select(measure(row.geometry, row.marks)).where(row.catno == ListingRow.catno)
    return found.correlate(ListingRow).scalar_subquery()


def of_box(measure: Measure) -> ColumnElement[Any]:
    return measure(func.box_shape(*_EDGES), func.box_marks(*_EDGES))


def as_sql(geometry: BaseGeometry) -> Shape:
    return func.st_geomfromewkb(shapely.to_wkb(shapely.set_srid(geometry, SRID), include_srid=True))


def _meets(region: Region, relation: Relation) -> tuple[Test, Test, Test, Measure]:
    if not _has_area(region):
        # The core of a point or a line is itself, and its mirror image where it lies on 180°.
        whole = reached = as_sql(region.core)
        inner = _outer_boxes(region) if region.is_rectangle else ()
    elif relation == "intersects":
        whole = reached = as_sql(region.geometry)
        inner = region.rectangle.pieces() if region.is_rectangle else region.inner_boxes
    else:
        whole, reached, inner = as_sql(region.geometry), as_sql(region.core), region.inner_boxes
    return (
        any_of(map(boxes.touches, _outer_boxes(region))),
        any_of(map(boxes.has_side_in, inner)),
        any_of(map(boxes.touches, inner)),
        lambda shape, marks: func.ST_Intersects(reached, shape) | func.ST_Intersects(whole, marks),
    )


def _within(region: Region) -> tuple[Test, Test, Test, Measure]:
    around = region.rectangle
    inner = around.pieces() if region.is_rectangle else region.inner_boxes
    inside = any_of(map(boxes.lies_in, inner))
    west, _, east, _ = region.geometry.bounds
    if east - west <= 180:
        maybe = boxes.lies_in(around)
    else:
        maybe = boxes.between_parallels(around) & any_of(map(boxes.touches, _outer_boxes(region)))
    # A rectangle that ends on 180° may stand for a point that is written with the other sign.
    surely = inside & (boxes.WEST > -180) & (boxes.EAST < 180)
    return maybe, surely, inside, lambda shape, _: func.lies_within(shape, as_sql(region.geometry))


def _contains(region: Region) -> tuple[Test, Test, Test, Measure]:
    around = region.rectangle
    maybe = (around.south >= boxes.SOUTH) & (around.north <= boxes.NORTH)
    maybe &= any_of(map(boxes.touches, _outer_boxes(region)))
    is_sure = region.is_rectangle or _has_area(region)
    covers = and_(true(), *map(boxes.covers, around.pieces())) if is_sure else false()
    return maybe, false(), covers, lambda shape, _: func.takes_in(shape, as_sql(region.geometry))


def _settles_boxes(region: Region, relation: Relation) -> bool:
    """Whether arithmetic's "no" is as sure as its "yes" for a footprint that is a box."""
    if relation == "overlaps" and _has_area(region):
        return region.is_rectangle and is_roomy(region.rectangle)
    return region.is_rectangle and not (relation == "within" and region.rectangle.crosses_180)


def _outer_boxes(region: Region) -> tuple[Rectangle, ...]:
    """The bounding rectangle in pieces, and an edge that lies on 180° under both signs."""
    box = region.rectangle
    sides = [side for side in (-180.0, 180.0) if -side in (box.west, box.east)]
    return (*box.pieces(), *(Rectangle(side, box.south, side, box.north) for side in sides))


def _has_area(region: Region) -> bool:
    return dimension(region.geometry) == AREAS


def _reaches(box: Rectangle) -> Test:
    return ListingRow.reach.bool_op("&&")(cast(literal(",".join(map(str, box.bounds))), Box))
