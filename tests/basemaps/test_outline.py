import gzip
import json

import pytest
import shapely

from basemaps import outline
from basemaps.land_cells import land_runs
from sheets.grids import builtin
from sheets.supplied import DATA
from spatial.rectangle import Rectangle

LAND = {"Alice Springs": (133.9, -23.7), "Chukotka": (-175, 66.5), "South Pole": (10, -89.9)}
SEA = {
    "Caspian": (51, 42),
    "Bass Strait": (146, -39.8),
    "Norwegian Sea": (0, 67),
    "Coral": (160, -16.5),
}


@pytest.mark.parametrize("level", outline.LEVELS)
def test_land_is_where_it_should_be(level):
    land = outline.land(level)
    assert land.is_valid
    found = [name for name, at in (LAND | SEA).items() if land.intersects(shapely.Point(at))]
    assert found == list(LAND)


def test_the_first_view_is_small_and_has_the_aleutians():
    data = outline.geojson("coarse")
    assert len(gzip.compress(data)) < 150_000
    land, border = json.loads(data)["features"]
    assert (land["properties"]["kind"], border["properties"]["kind"]) == ("land", "border")
    attu = builtin().resolve("Attu").geometry
    assert shapely.geometry.shape(land["geometry"]).intersects(attu)


def test_a_view_across_180_has_both_sides_and_no_more():
    view = Rectangle(172, 50, -170, 55)
    land = outline.land("medium", view)
    assert view.geometry.covers(land)
    assert land.bounds[0] < 0 < land.bounds[2]


def test_borders_include_states():
    tripoint = outline.borders("medium", Rectangle(140.5, -29.5, 141.5, -28.5))
    assert tripoint.distance(shapely.Point(141, -29)) < 0.02


def test_open_sea_is_an_empty_collection():
    assert json.loads(outline.geojson("medium", Rectangle(-30, 0, -29.5, 0.5)))["features"] == []


def test_the_list_of_land_cells_is_what_its_script_makes():
    kept = [
        tuple(map(float, row.split(","))) for row in (DATA / "au-land.csv").read_text().split()[1:]
    ]
    assert kept == list(land_runs(outline.VENDOR / "countries-10m.json"))
