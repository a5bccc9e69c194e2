"""The antimeridian: splitting shapes at 180°, joining them across it, and bounding around it.

Edges are straight in longitude and latitude. A shape crosses only where its longitudes run
past ±180°; one that jumps from 170 to -170 goes the long way, and `looks_crossing` says so.
"""

import math
from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from spatial.rectangle import Rectangle
from spatial.shapes import combine, dimension, members


def shift(geometry: BaseGeometry, degrees: float) -> BaseGeometry:
    """Moves a shape east by some degrees."""
    if not degrees:
        return geometry
    return shapely.transform(
        geometry, lambda xy: np.column_stack([np.round(xy[:, 0] + degrees, 11), xy[:, 1]])
    )


def split(geometry: BaseGeometry) -> BaseGeometry:
    """Cuts a valid shape whose longitudes may run past ±180° into pieces that do not."""
    west, _, east, _ = geometry.bounds
    if west >= -180 and east <= 180:
        return geometry
    pieces = []
    for member in members(geometry):
        west, _, east, _ = member.bounds
        first = 0 if west == east == 180 else math.floor((west + 180) / 360)
        last = max(first, math.ceil((east - 180) / 360))
        for turn in range(first, last + 1):
            world = shapely.box(turn * 360 - 180, -91, turn * 360 + 180, 91)
            inside = member if first == last else member.intersection(world)
            pieces += [
                shift(piece, -360 * turn)
                for piece in members(inside)
                if dimension(piece) == dimension(member)
            ]
    return combine(pieces)


def envelope(geometry: BaseGeometry) -> Rectangle:
    """The narrowest rectangle around a split shape, across 180° where that is narrower."""
    west, south, east, north = geometry.bounds
    if east - west <= 180:
        return Rectangle(west, south, east, north)
    return enclose(Rectangle(*member.bounds) for member in members(geometry))


def enclose(rectangles: Iterable[Rectangle]) -> Rectangle:
    """The narrowest rectangle around others: all but the widest gap between them."""
    pieces = sorted((p for each in rectangles for p in each.pieces()), key=lambda p: p.west)
    west, east = pieces[0].west, max(piece.east for piece in pieces)
    widest, reach = 360 - (east - west), pieces[0].east
    for piece in pieces:
        if piece.west - reach > widest:
            widest, west, east = piece.west - reach, piece.west, reach
        reach = max(reach, piece.east)
    return Rectangle(west, min(p.south for p in pieces), east, max(p.north for p in pieces))


def unwrap(geometry: BaseGeometry) -> BaseGeometry:
    """A split shape in one piece for drawing, with longitudes past 180 where it crosses."""
    around = envelope(geometry)
    if not around.crosses_180:
        return geometry
    return combine(
        shift(member, 360 if member.bounds[0] < around.west else 0) for member in members(geometry)
    )


def mirror(geometry: BaseGeometry) -> list[BaseGeometry]:
    """What a shape has exactly on 180°, written with the other sign."""
    west, _, east, _ = geometry.bounds
    return [
        shift(piece, -2 * side)
        for side in (-180, 180)
        if side in (west, east)
        for piece in members(geometry.intersection(shapely.LineString([(side, -90), (side, 90)])))
    ]


def looks_crossing(geometry: BaseGeometry) -> bool:
    """Whether an edge jumps between the two sides of the Pacific, as if to cross 180°."""
    west, _, east, _ = geometry.bounds
    if east - west <= 180:
        return False
    for member in members(geometry):
        x = shapely.get_coordinates(getattr(member, "exterior", member))[:, 0]
        far = (np.abs(x) > 90) & (np.abs(x) < 180)
        if np.any((np.abs(np.diff(x)) > 270) & far[:-1] & far[1:]):
            return True
    return False
