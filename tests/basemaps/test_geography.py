import gzip
import itertools
import json
import math

import numpy as np
import pytest
import shapely
from PIL import ImageColor
from pyproj import Geod

from basemaps import geography_tiles, lettering, painting, regions, style
from basemaps.picture import Picture
from basemaps.store import FOLDER
from basemaps.thumbnail import thumbnail
from sheets.grids import builtin
from spatial.rectangle import Rectangle

LAND = {"Alice Springs": (133.9, -23.7), "Chukotka": (-175, 66.5), "Antarctica": (10, -80)}
SEA = {"Caspian": (51, 42), "Bass Strait": (146, -39.8), "Null Island": (0, 0), "Bering": (180, 58)}


def tile_at(longitude, latitude, z):
    """The decoded tile at a position, and the position in it, by the usual formula."""
    x = (longitude + 180) / 360 % 1 * 2**z
    y = (1 - math.asinh(math.tan(math.radians(latitude))) / math.pi) / 2 * 2**z
    tile = json.loads(geography_tiles.vectors(z, int(x), int(y)))
    tile["lines"] = {
        kind: [(names, np.reshape(steps, (-1, 2)).cumsum(axis=0)) for names, steps in lines]
        for kind, lines in tile["lines"].items()
    }
    return tile, shapely.Point(x % 1 * geography_tiles.EXTENT, y % 1 * geography_tiles.EXTENT)


@pytest.mark.parametrize("z", [1, 4, 7, 10])
def test_tiles_have_land_where_it_is(z):
    def is_land(position):
        tile, at = tile_at(*position, z)
        land, lake = (
            any(shapely.Polygon(ring).intersects(at) for _, ring in tile["lines"].get(kind, []))
            for kind in ("land", "lake")
        )
        return land and not lake

    assert [name for name, at in (LAND | SEA).items() if is_land(at)] == list(LAND)


def test_mount_isa_has_its_town_road_and_railway_and_fairbanks_its_river():
    tile, at = tile_at(139.497, -20.725, 7)
    [(x, y)] = [name[1:3] for name in tile["names"] if name[-1] == ["Mount Isa"]]
    kilometre = geography_tiles.EXTENT / 293
    assert at.distance(shapely.Point(x, y)) < kilometre
    for kinds in (["road", "highway"], ["railway"]):
        lines = [line for kind in kinds for _, line in tile["lines"].get(kind, [])]
        assert min(at.distance(shapely.LineString(line)) for line in lines) < 8 * kilometre
    tile, _ = tile_at(-147.72, 64.84, 6)
    assert "Tanana" in {names[0] for names, _ in tile["lines"]["river"] if names}


def test_tiles_and_the_data_stay_small():
    for position, z in itertools.product([(8, 47), (-74, 41), (-100, 62)], [0, 2, 4, 6, 8]):
        [(x, y)] = geography_tiles.covering((*position, *position), z)
        assert len(gzip.compress(geography_tiles.vectors(z, x, y), 6)) < 150_000
    assert sum(file.stat().st_size for file in FOLDER.rglob("*")) < 50_000_000


def test_the_painted_ground_is_whole_across_180():
    image = painting.ground((170, 60, 200, 70), 300, 100, 1)
    sea = ImageColor.getrgb(style.SEA)
    # Chukotka on both sides of 180° and on it, then the Bering Sea.
    assert all(min(image.getpixel((x, 22))[:2]) > 200 for x in range(90, 110))
    assert sea not in [image.getpixel((x, 22)) for x in range(90, 110)]
    assert {image.getpixel((x, 90)) for x in range(90, 110)} == {sea}


@pytest.mark.parametrize("edges", [(138, -21, 139.5, -20), (6, 45, 11, 48), (177, -19, -179, -16)])
def test_names_on_a_picture_keep_apart_and_inside(edges):
    picture = Picture(Rectangle(*edges).geometry, 368, 276, 1.5)
    labels = lettering.labels(picture, picture.sheets(builtin(), None), picture.margins())
    assert "town" in {label.kind for label in labels}
    boxes = [shapely.box(*label.box) for label in labels]
    assert all(shapely.box(0, 0, 368, 276).contains(box) for box in boxes)
    assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))
    assert not shapely.intersects(
        shapely.union_all(boxes), shapely.box(*np.transpose(picture.margins()))
    ).any()


def test_the_scale_bar_is_as_long_as_it_says():
    picture = Picture(shapely.Point(-147, 65), 368, 276, 1.5)
    bar, (west, _, east, _) = picture.scale_bar(), picture.edges
    degrees = (bar.right - bar.left) / 368 * (east - west)
    metres = Geod(ellps="WGS84").line_length([0, degrees], [65, 65])
    assert metres / 1000 == pytest.approx(bar.kilometres, rel=0.01)
    assert Picture(Rectangle(-100, -50, 100, 50).geometry, 368, 276, 1.5).scale_bar() is None


def test_a_thumbnail_shades_the_footprint_but_not_its_hole():
    ring = shapely.box(-35, 0, -29, 6).difference(shapely.box(-33, 2, -31, 4))
    image, sea = thumbnail(ring, 90, 90, density=1), ImageColor.getrgb(style.SEA)
    assert [image.getpixel((x, 45)) == sea for x in (8, 25, 45)] == [True, False, True]
    assert thumbnail(shapely.box(-180, -90, 180, 90), 80, 60).size == (160, 120)


@pytest.mark.parametrize(
    ("name", "kind", "inside"),
    [
        ("queensland", "state", (139.5, -20.7)),
        ("Alaska", "state", (173.0, 52.9)),
        ("Österreich", "country", (14, 47.5)),
        ("Alps", "range", (8, 46.3)),
    ],
)
def test_regions_are_found_by_name_with_their_outlines(name, kind, inside):
    [region] = [each for each in regions.named(name) if each.kind == kind]
    assert region.outline.is_valid
    assert region.outline.contains(shapely.Point(inside))
    assert not region.outline.contains(shapely.Point(0, 0))
