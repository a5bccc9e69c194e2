"""SQL for spatial relations: by arithmetic on rectangles where that is sure, else by PostGIS."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from portal.catalog.index.large_footprints.models import LARGE_BYTES
from portal.search import boxes
from portal.search.query import Match, Relation
from portal.search.sql import FALSE, Sql, sql_and, sql_or
from spatial.extent import ewkb
from spatial.rectangle import Rectangle
from spatial.region import Region, is_roomy
from spatial.shapes import AREAS, dimension

# In square degrees. The tree narrows a search of a broad region less than words or labels do.
BROAD_AREA = 400
# In square degrees. A footprint this large is national rather than regional.
WIDE_AREA = 100
# In square degrees: a little more than a 1:1M sheet. The tree suits a place this small.
SMALL_AREA = 30

# From a footprint's geometry and marks.
Measure = Callable[[Sql, Sql], Sql]

_BOX_SHAPE = Sql("box_shape(west, south, east, north)")
# The function gives the same point, but is slow to call.
_BOX_MARKS = Sql(
    "CASE WHEN west < east AND south < north"
    " THEN ST_Point((west + east) / 2, (south + north) / 2, 4326)"
    " ELSE box_marks(west, south, east, north) END"
)
_SHAPE, _MARKS = Sql("footprint.geometry"), Sql("footprint.marks")


class _Tests(NamedTuple):
    """The tests for one relation: three on the bounding rectangle, and the exact one."""

    maybe: Sql
    surely: Sql
    # Sure for a footprint that fills its rectangle.
    surely_if_box: Sql
    exactly: Measure
    # The same on the pieces of a large footprint. See `measure_footprint`.
    by_pieces: Sql | None = None


def relation_test(region: Region, relation: Relation, match: Match) -> Sql:
    """Whether a listing stands in the relation to the region. Never null, so it can be negated."""
    if relation == "within":
        tests = _within(region)
    elif relation == "contains":
        tests = _contains(region)
    else:
        tests = _meets(region, relation)

    def refined(surely: Sql, exactly: Sql) -> Sql:
        return Sql("{} AND ({} OR {})", tests.maybe, surely, exactly)

    as_box = refined(tests.surely_if_box, measure_box(tests.exactly))
    as_shape = refined(tests.surely, measure_footprint(tests.exactly, tests.by_pieces))
    return Sql(
        "(CASE WHEN boxy THEN {} WHEN area IS NULL THEN false ELSE {} END)",
        tests.surely_if_box if settles_boxes(region, relation) else as_box,
        as_box if match == "rectangle" else as_shape,
    )


def index_test(region: Region) -> Sql:
    """A prefilter for the spatial index: true of all that can be in any relation to the region."""
    return sql_or(map(boxes.reaches, index_boxes(region)))


def index_boxes(region: Region) -> Sequence[Rectangle]:
    """The boxes to look up in the spatial index, none across 180°."""
    return region.rectangle.pieces() if _has_area(region) else outer_boxes(region)


def disjoint_scans(around: Sequence[Rectangle]) -> list[Sql]:
    """`index_test` box by box, with no row twice. The tree answers one box without the table."""
    tests = list(map(boxes.reaches, around))
    return [sql_and([test, Sql("NOT {}", sql_or(tests[:n]))]) for n, test in enumerate(tests)]


def is_broad(region: Region) -> bool:
    """Whether a region is so large that the spatial index narrows a search little."""
    return region.rectangle.area > BROAD_AREA


def measure_footprint(measure: Measure, by_pieces: Sql | None = None) -> Sql:
    """Apply a measure to the listing's stored footprint.

    A large one is first measured `by_pieces`, and is only read whole where that gives null.
    """
    sql = measure(_SHAPE, _MARKS)
    if by_pieces:
        is_large = Sql("pg_column_size({}) > {}", _SHAPE, LARGE_BYTES)
        sql = Sql("coalesce(CASE WHEN {} THEN {} END, {})", is_large, by_pieces, sql)
    return Sql("(SELECT {} FROM entry AS footprint WHERE footprint.catno = listing.catno)", sql)


def measure_box(measure: Measure) -> Sql:
    """Apply a measure to the listing's bounding rectangle."""
    return measure(_BOX_SHAPE, _BOX_MARKS)


def geometry_literal(geometry: BaseGeometry) -> Sql:
    """A shape as a PostGIS constant."""
    return Sql("'{}'::geometry", ewkb(geometry))


def _meets(region: Region, relation: Relation) -> _Tests:
    """The rule for `overlaps` in SQL, as `spatial.counting` has it in Python.

    `intersects` is the same rule with no margin.
    """
    if not _has_area(region):
        # The core of a point or a line is itself, and its mirror image where it lies on 180°.
        whole = core = geometry_literal(region.core)
    elif relation == "intersects":
        whole = core = geometry_literal(region.geometry)
    else:
        whole, core = geometry_literal(region.geometry), geometry_literal(region.core)
    inner = inner_boxes(region, relation)

    def exactly(shape: Sql, marks: Sql) -> Sql:
        return Sql("(ST_Intersects({}, {}) OR ST_Intersects({}, {}))", core, shape, whole, marks)

    return _Tests(
        sql_or(map(boxes.touches, outer_boxes(region))),
        sql_or(map(boxes.has_side_in, inner)),
        sql_or(map(boxes.touches, inner)),
        exactly,
        Sql("pieces_meet(footprint.catno, {}, {})", core, whole),
    )


def _within(region: Region) -> _Tests:
    around = region.rectangle
    inner = around.pieces() if region.is_rectangle else region.inner_boxes
    inside = sql_or(map(boxes.lies_in, inner))
    west, _, east, _ = region.geometry.bounds
    if east - west <= 180:
        maybe = boxes.lies_in(around)
    else:
        touches = sql_or(map(boxes.touches, outer_boxes(region)))
        maybe = sql_and([boxes.between_parallels(around), touches])
    # A rectangle that ends on 180° may stand for a point that is written with the other sign.
    surely = Sql("({} AND west > -180 AND east < 180)", inside)
    whole = geometry_literal(region.geometry)
    return _Tests(maybe, surely, inside, lambda shape, _: Sql("lies_within({}, {})", shape, whole))


def _contains(region: Region) -> _Tests:
    around = region.rectangle
    touches = sql_or(map(boxes.touches, outer_boxes(region)))
    maybe = Sql("(south <= {} AND north >= {} AND {})", around.south, around.north, touches)
    is_sure = region.is_rectangle or _has_area(region)
    covers = sql_and(map(boxes.covers, around.pieces())) if is_sure else FALSE
    whole = geometry_literal(region.geometry)
    return _Tests(
        maybe,
        FALSE,
        covers,
        lambda shape, _: Sql("takes_in({}, {})", shape, whole),
        Sql("pieces_take_in(footprint.catno, {})", whole),
    )


def settles_boxes(region: Region, relation: Relation) -> bool:
    """Whether arithmetic's "no" is as sure as its "yes" for a footprint that is a box."""
    if relation == "overlaps" and _has_area(region):
        return region.is_rectangle and is_roomy(region.rectangle)
    return region.is_rectangle and not (relation == "within" and region.rectangle.crosses_180)


def inner_boxes(region: Region, relation: Relation) -> Sequence[Rectangle]:
    """Boxes such that a footprint which reaches one surely overlaps, or intersects, the region."""
    if not _has_area(region):
        return outer_boxes(region) if region.is_rectangle else ()
    is_whole = relation == "intersects" and region.is_rectangle
    return region.rectangle.pieces() if is_whole else region.inner_boxes


def outer_boxes(region: Region) -> tuple[Rectangle, ...]:
    """The bounding rectangle in pieces, and an edge that lies on 180° under both signs."""
    box = region.rectangle
    sides = [side for side in (-180.0, 180.0) if -side in (box.west, box.east)]
    return (*box.pieces(), *(Rectangle(side, box.south, side, box.north) for side in sides))


def _has_area(region: Region) -> bool:
    return dimension(region.geometry) == AREAS
