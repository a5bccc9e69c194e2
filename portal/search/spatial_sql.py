"""Whether a footprint stands in a relation to a region: by arithmetic if sure, else by PostGIS."""

from collections.abc import Callable, Sequence

from shapely.geometry.base import BaseGeometry

from portal.search import boxes
from portal.search.query import Match, Relation
from portal.search.sql import Sql, sql_and, sql_or
from spatial.extent import ewkb
from spatial.rectangle import Rectangle
from spatial.region import Region, is_roomy
from spatial.shapes import AREAS, dimension

# In square degrees. The tree narrows a search of a broad region less than words or labels do.
BROAD_AREA = 400
# In square degrees. A footprint this large is national rather than regional.
WIDE_AREA = 100

# From a footprint's geometry and marks.
Measure = Callable[[Sql, Sql], Sql]

_EDGES = "west, south, east, north"
# The function gives the same point, but is slow to call.
_BOX_MARKS = (
    "CASE WHEN west < east AND south < north"
    f" THEN ST_Point((west + east) / 2, (south + north) / 2, 4326) ELSE box_marks({_EDGES}) END"
)


def relation_test(region: Region, relation: Relation, match: Match) -> Sql:
    """Exact, and never null, so it can be negated. `index_test` makes it quick."""
    if relation == "within":
        maybe, surely, surely_if_filled, exactly = _within(region)
    elif relation == "contains":
        maybe, surely, surely_if_filled, exactly = _contains(region)
    else:
        maybe, surely, surely_if_filled, exactly = _meets(region, relation)
    as_box = f"{maybe} AND ({surely_if_filled} OR {measure_box(exactly)})"
    as_shape = f"{maybe} AND ({surely} OR {measure_footprint(exactly)})"
    return (
        f"(CASE WHEN boxy THEN {surely_if_filled if _settles_boxes(region, relation) else as_box}"
        f" WHEN area IS NULL THEN false ELSE {as_box if match == 'rectangle' else as_shape} END)"
    )


def index_test(region: Region) -> Sql:
    """True for all that can stand in any relation to the region, in a form that the tree takes."""
    return sql_or(map(boxes.reaches, index_boxes(region)))


def index_boxes(region: Region) -> Sequence[Rectangle]:
    return region.rectangle.pieces() if _has_area(region) else _outer_boxes(region)


def disjoint_scans(around: Sequence[Rectangle]) -> list[Sql]:
    """`index_test` box by box, with no row twice. The tree answers one box without the table."""
    tests = list(map(boxes.reaches, around))
    return [sql_and([test, f"NOT {sql_or(tests[:n])}"]) for n, test in enumerate(tests)]


def is_broad(region: Region) -> bool:
    return region.rectangle.area > BROAD_AREA


def measure_footprint(measure: Measure) -> Sql:
    measured = measure("footprint.geometry", "footprint.marks")
    return f"(SELECT {measured} FROM entry AS footprint WHERE footprint.catno = listing.catno)"


def measure_box(measure: Measure) -> Sql:
    return measure(f"box_shape({_EDGES})", _BOX_MARKS)


def geometry_literal(geometry: BaseGeometry) -> Sql:
    return f"'{ewkb(geometry).hex()}'::geometry"


def _meets(region: Region, relation: Relation) -> tuple[Sql, Sql, Sql, Measure]:
    if not _has_area(region):
        # The core of a point or a line is itself, and its mirror image where it lies on 180°.
        whole = reached = geometry_literal(region.core)
        inner = _outer_boxes(region) if region.is_rectangle else ()
    elif relation == "intersects":
        whole = reached = geometry_literal(region.geometry)
        inner = region.rectangle.pieces() if region.is_rectangle else region.inner_boxes
    else:
        whole, reached, inner = (
            geometry_literal(region.geometry),
            geometry_literal(region.core),
            region.inner_boxes,
        )

    def exactly(shape: Sql, marks: Sql) -> Sql:
        return f"(ST_Intersects({reached}, {shape}) OR ST_Intersects({whole}, {marks}))"

    return (
        sql_or(map(boxes.touches, _outer_boxes(region))),
        sql_or(map(boxes.has_side_in, inner)),
        sql_or(map(boxes.touches, inner)),
        exactly,
    )


def _within(region: Region) -> tuple[Sql, Sql, Sql, Measure]:
    around = region.rectangle
    inner = around.pieces() if region.is_rectangle else region.inner_boxes
    inside = sql_or(map(boxes.lies_in, inner))
    west, _, east, _ = region.geometry.bounds
    if east - west <= 180:
        maybe = boxes.lies_in(around)
    else:
        touches = sql_or(map(boxes.touches, _outer_boxes(region)))
        maybe = sql_and([boxes.between_parallels(around), touches])
    # A rectangle that ends on 180° may stand for a point that is written with the other sign.
    surely = f"({inside} AND west > -180 AND east < 180)"
    whole = geometry_literal(region.geometry)
    return maybe, surely, inside, lambda shape, _: f"lies_within({shape}, {whole})"


def _contains(region: Region) -> tuple[Sql, Sql, Sql, Measure]:
    around = region.rectangle
    touches = sql_or(map(boxes.touches, _outer_boxes(region)))
    maybe = f"(south <= {around.south} AND north >= {around.north} AND {touches})"
    is_sure = region.is_rectangle or _has_area(region)
    covers = sql_and(map(boxes.covers, around.pieces())) if is_sure else "false"
    whole = geometry_literal(region.geometry)
    return maybe, "false", covers, lambda shape, _: f"takes_in({shape}, {whole})"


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
