"""Seeded footprints and searches that crowd where mistakes are made."""

import math

import shapely

from spatial.footprint import Footprint, Part, parts_of
from spatial.rectangle import Rectangle
from spatial.repair import clean

# Sheet edges around Mount Isa, the Aleutians, 180° itself, and the poles.
LONGITUDES = [136.5, 138, 138.5, 139.5, 141, 172, 177, 179, 180, -180, -179, -177, -170, 0]
LATITUDES = [-90, -22, -21, -20.5, -20, -19, 0, 51, 52, 53, 89, 90]
# On the edge, within the tolerance, and clear of it.
NUDGES = [0, 0, 0, 0, 0.0004, -0.0004, 0.0017, -0.0017, 0.25, -0.25]


def longitude(random):
    return max(-180, min(180, random.choice(LONGITUDES) + random.choice(NUDGES)))


def latitude(random):
    return max(-90, min(90, random.choice(LATITUDES) + random.choice(NUDGES)))


def rectangle(random):
    west, south = longitude(random), latitude(random)
    if random.random() < 0.4:
        return Rectangle(
            west, min(south, north := latitude(random)), longitude(random), max(south, north)
        )
    width, height = (random.choice([0, 0.0005, 0.5, 1, 1.5, 1.5, 3, 9]) for _ in range(2))
    return Rectangle.wrapped(west, south, west + width, min(90, south + height))


def polygon(random):
    """As drawn, so it may run past 180°."""
    x, y, size = (
        longitude(random),
        random.choice([-21, -20.5, 52, 80]),
        random.choice([0.3, 1, 4, 9]),
    )
    corners = random.randint(4, 9)
    reaches = [(size * random.uniform(0.3, 1), n * math.tau / corners) for n in range(corners)]
    outline = shapely.Polygon([(x + r * math.cos(a), y + r * math.sin(a)) for r, a in reaches])
    hole = shapely.Point(x, y).buffer(size / 6, quad_segs=1)
    return outline.difference(hole) if random.random() < 0.3 else outline


def shape(random):
    kind = random.random()
    if kind < 0.4:
        return polygon(random)
    x, y = longitude(random), latitude(random)
    if kind < 0.7:
        return shapely.Point(x, y)
    dx, dy = random.choice([(2, 0), (0, 1), (3, 1), (-12, 2)])
    return shapely.LineString([(x, y), (x + dx, y + dy if y < 80 else y - dy)])


def footprint(random):
    parts = []
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        is_box = random.random() < 0.55
        parts += [Part(rectangle(random))] if is_box else parts_of(clean(shape(random)))
    return Footprint(tuple(parts))
