"""Whole shapes into and out of a projection: bent edges, 180°, the poles, and a map's limits."""

import functools
import math

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from spatial.antimeridian import shift, split
from spatial.errors import SpatialError
from spatial.footprint import WGS84
from spatial.repair import MAX_VERTICES
from spatial.shapes import combine, dimension, members
from spatial.transformer import Points, PointTransformer, Shapes

# An edge is halved until it is within this many degrees (about 1 m) of its true course.
ACCURACY = 1e-5
MAX_HALVINGS = 16
MAX_STEP = 10


def unproject(geometry: BaseGeometry, crs: PointTransformer) -> BaseGeometry:
    """Transforms a projected shape to WGS 84.

    In WGS 84, with longitudes that run on past ±180°. Faults are left for `clean` to find.
    """
    found = [_unproject(member, crs) for member in members(geometry)]
    if len(found) == 1:
        return found[0]
    pieces = [piece for each in found for piece in members(each)]
    if shapely.is_valid(pieces).all():
        return combine(split(piece) for piece in pieces)
    return shapely.GeometryCollection(pieces)


def _unproject(member: BaseGeometry, crs: PointTransformer) -> BaseGeometry:
    if isinstance(member, shapely.Point):
        return shapely.Point(crs.inward(shapely.get_coordinates(member))[0].round(9))
    if not isinstance(member, shapely.Polygon):
        return shapely.LineString(_unwrapped(_densified(member, crs)))
    shell, *holes = (_ring(ring, crs) for ring in (member.exterior, *member.interiors))
    if np.abs(shell[:, 1]).max() == 90:
        area, *gaps = (
            split(shapely.make_valid(shapely.Polygon(ring), method="structure"))
            for ring in (shell, *holes)
        )
        return area.difference(shapely.union_all(gaps))
    west = shell[:, 0].min()
    return shapely.Polygon(shell, [h - (360 * ((h[0, 0] - west) // 360), 0) for h in holes])


def _densified(line: BaseGeometry, crs: PointTransformer) -> Points:
    """The positions along a line, with as many added as its edges need."""
    flat = shapely.get_coordinates(line)
    round_ = crs.inward(flat)
    for _ in range(MAX_HALVINGS):
        halves = (flat[:-1] + flat[1:]) / 2
        middles = crs.inward(halves)
        if not np.isfinite(middles).all():
            raise SpatialError(f"an edge of the shape leaves {crs.label}")
        first, second = _step(round_[:-1], middles), _step(middles, round_[1:])
        length = np.hypot(*(first + second).T)
        bulge = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
        long = np.hypot(*first.T) + np.hypot(*second.T) > MAX_STEP
        bent = np.flatnonzero(long | (bulge > ACCURACY * length))
        if not len(bent) or len(flat) + len(bent) > MAX_VERTICES // 2:
            break
        flat = np.insert(flat, bent + 1, halves[bent], axis=0)
        round_ = np.insert(round_, bent + 1, middles[bent], axis=0)
    return round_


def _step(start: Points, end: Points) -> Points:
    step = end - start
    step[:, 0] = (step[:, 0] + 180) % 360 - 180
    # At a pole, longitude means nothing.
    step[(np.abs(start[:, 1]) == 90) != (np.abs(end[:, 1]) == 90), 0] = 0
    return step


def _unwrapped(points: Points) -> Points:
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]]).round(9)


def _ring(ring: BaseGeometry, crs: PointTransformer) -> Points:
    """A closed ring; one that goes around a pole, or has a corner on it, is closed along it."""
    points = _densified(ring, crs)
    nearest = int(np.abs(points[:, 1]).argmax())
    pole = math.copysign(90, points[nearest, 1])
    # Begun at the point nearest to the pole, the way there crosses no other edge.
    rolled = np.roll(points[:-1], -nearest, axis=0)
    if abs(points[nearest, 1]) == 90 and _is_a_point(pole, crs):
        points = _unwrapped(rolled[rolled[:, 1] != pole])
    else:
        points = _unwrapped(points)
        if abs(points[0, 0] - points[-1, 0]) < 180:
            return points
        points = _unwrapped(np.vstack([rolled, rolled[:1]]))
    return np.vstack([points, (points[-1, 0], pole), (points[0, 0], pole), points[0]])


def _is_a_point(pole: float, crs: PointTransformer) -> bool:
    one, other = crs.outward(np.array([(0, pole), (90, pole)]))
    return bool(np.allclose(one, other, atol=1e-3))


def project(shapes: Shapes, crs: PointTransformer) -> tuple[Shapes, NDArray[np.bool_]]:
    """Transforms shapes from WGS 84: see `Crs.from_wgs84`."""
    shapes, cut = shapes.copy(), np.zeros(len(shapes), dtype=bool)
    if not crs.is_geographic:
        frame = reach(crs)
        west, _, east, _ = shapely.bounds(shapes).T
        odd = ~shapely.covers(frame, shapes) | ((west == -180) & (east == 180))
        for index in np.flatnonzero(odd & ~shapely.is_missing(shapes)):
            shapes[index], cut[index] = _fit(shapes[index], frame)
        west, south, east, north = shapely.bounds(shapes).T
        steps = np.nan_to_num(np.maximum(east - west, north - south) / 32)
        shapes = shapely.segmentize(shapes, steps.clip(0.1, 2))
    shapes = shapely.transform(shapes, crs.outward)
    lost = np.isinf(shapely.bounds(shapes)).any(axis=1)
    shapes[lost] = None
    broken = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    empty = shapely.is_empty(shapes)
    shapes[empty] = None
    return shapes, cut | lost | empty


def _fit(shape: BaseGeometry, frame: BaseGeometry) -> tuple[BaseGeometry | None, bool]:
    """Joined at 180° and parted at the projection's own seam; and whether any of it was lost."""
    pieces: list[BaseGeometry] = []
    lost = False
    for member in members(shape):
        inside = [
            piece
            for turn in (0, 360, -360)
            for piece in members(shift(member, turn).intersection(frame))
            if dimension(piece) == dimension(member)
        ]
        size = shapely.area if member.area else shapely.length
        lost = lost or not inside or size(inside).sum() < size(member) * 0.999
        pieces += inside
    return (combine(pieces) if pieces else None), bool(lost)


@functools.lru_cache(maxsize=64)
def reach(crs: PointTransformer) -> BaseGeometry:
    """The box, in unwrapped degrees, that a projection can draw: the world, if it can."""
    centre = _central_meridian(crs)
    half = 180 - _seam_margin(crs, centre)
    used = crs.system.area_of_use
    west, south, east, north = used.bounds if used else (centre, 0, centre, 0)
    width = east - west + (360 if west > east else 0)
    west = centre + (west + width / 2 - centre + 180) % 360 - 180 - width / 2
    for margin in (360, 90, 60, 30, 10, 0):
        bounds = (
            centre - half if width == 360 else max(centre - half, west - margin),
            max(-90, south - margin),
            centre + half if width == 360 else min(centre + half, west + width + margin),
            min(90, north + margin),
        )
        if _can_draw(crs, bounds):
            break
    return shapely.box(*bounds)


def _seam_margin(crs: PointTransformer, centre: float) -> float:
    """How far a change of datum can carry a point across the seam, to the map's other side."""
    from pyproj import Transformer

    datum = Transformer.from_crs(WGS84, crs.system.geodetic_crs, always_xy=True)
    seam = np.column_stack([np.full(17, centre % 360 - 180), np.linspace(-80, 80, 17)])
    moved = np.column_stack(datum.transform(*seam.T))
    drift = float(np.nan_to_num(np.abs(_step(seam, moved)[:, 0]), nan=1).max())
    return min(2 * drift, 0.05) + (1e-7 if centre else 0)


def _central_meridian(crs: PointTransformer) -> float:
    system = crs.system.source_crs if crs.system.is_bound else crs.system
    operation, prime = system.coordinate_operation, system.prime_meridian  # type: ignore[union-attr]
    angles = [
        float(each.value) * float(each.unit_conversion_factor)
        for each in (operation.params if operation else ())
        if each.name.lower().startswith("longitude")
    ]
    offset = prime.longitude * float(prime.unit_conversion_factor) if prime else 0
    return round(math.degrees(offset + (angles[0] if angles else 0)), 9)


def _can_draw(crs: PointTransformer, bounds: tuple[float, float, float, float]) -> bool:
    """Whether positions all over a box come back as they went, and stay at an earthly distance."""
    x, y = np.meshgrid(np.linspace(*bounds[::2], 37), np.linspace(*bounds[1::2], 37))
    points = np.column_stack([x.ravel(), y.ravel()])
    flat = crs.outward(points)
    if not (np.abs(flat) * crs.system.axis_info[0].unit_conversion_factor < 5e7).all():
        return False
    back = crs.inward(flat)
    if not np.isfinite(back).all():
        return False
    error = np.abs(_step(points, back))
    return bool((error[:, 0] * np.cos(np.radians(points[:, 1])) + error[:, 1] < 0.01).all())
