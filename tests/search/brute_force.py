"""The rules of space worked out with Shapely alone, one footprint at a time."""

import functools

import shapely
from shapely.affinity import translate

MARGIN = 0.001


def pieces(geometry):
    if hasattr(geometry, "geoms"):
        return [piece for member in geometry.geoms for piece in pieces(member)]
    return [] if geometry.is_empty else [geometry]


def is_area(piece):
    return piece.geom_type == "Polygon"


def box_pieces(west, south, east, north):
    spans = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    return [
        shapely.MultiPoint([(w, south), (e, south), (e, north), (w, north)]).convex_hull
        for w, e in spans
    ]


def bounding_box(shapes):
    """Of all the spans of longitude that start at a piece and hold every piece, the narrowest."""
    bounds = [shape.bounds for shape in shapes]
    south, north = min(b[1] for b in bounds), max(b[3] for b in bounds)
    spans = [(min(b[0] for b in bounds), max(b[2] for b in bounds))]
    for west in sorted(b[0] for b in bounds):
        beyond = [b[2] for b in bounds if b[0] < west]
        if beyond and max(beyond) < west:
            spans.append((west, max(beyond)))
    west, east = min(spans, key=lambda span: span[1] - span[0] + 360 * (span[0] > span[1]))
    if west > east and west == 180:
        west = -180
    elif west > east and east == -180:
        east = 180
    return box_pieces(west, south, east, north)


@functools.cache
def twins(piece):
    """A point or a line on 180° is there under both signs."""
    return [piece] if is_area(piece) else [translate(piece, turn) for turn in (0, -360, 360)]


def touches(piece, region):
    return any(twin.intersects(region) for twin in twins(piece)) or (
        not region.area and any(twin.intersects(piece) for twin in twins(region))
    )


@functools.cache
def cores(region):
    """Each area without its margin; of one that is thinner than that, the middle half."""
    return [
        area.buffer(-MARGIN, join_style="mitre")
        or area.buffer(-area.area / area.length / 2, join_style="mitre")
        for area in pieces(region)
    ]


def overlaps(piece, region):
    if not is_area(piece) or not region.area:
        return touches(piece, region)
    return piece.intersects(region) and (
        any(map(piece.intersects, cores(region))) or piece.point_on_surface().intersects(region)
    )


def holds(relation, shapes, region):
    if relation == "within":
        return all(region.covers(shape) for shape in shapes)
    if relation == "contains":
        kinds = [[s for s in shapes if shapely.get_dimensions(s) == n] for n in range(3)]
        wholes = [shapely.union_all(kind) for kind in kinds if kind]
        return all(any(whole.covers(part) for whole in wholes) for part in pieces(region))
    test = overlaps if relation == "overlaps" else touches
    return any(test(shape, region) for shape in shapes)


def matches(footprints, region, relation="overlaps", match="footprint"):
    """`footprints` maps each catalogue number to its geometry."""
    seen = bounding_box if match == "rectangle" else list
    return {n for n, shape in footprints.items() if holds(relation, seen(pieces(shape)), region)}
