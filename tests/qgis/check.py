"""The real QGIS, offscreen, against a running portal. `make qgis` runs this; CI does not."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest
import requests
import shapely

from portal.formats.record import Link
from tests.support.rasters import BLUE, GREEN, RED, YELLOW, geotiff, named, quarters

RECORDS, CSW = "OGC API - Records", "OGC CSW 2.0.2"
ALEUTIANS = "POLYGON ((178 51, 182 51, 181 53, 178 51))"
# Each title, with its shapes as QGIS must hold them.
SHAPES = {
    "catalog-polygons": {
        **{f"Plain {n}": shapely.box(100 + n, 10, 101 + n, 11).wkt for n in range(12)},
        "Box across": "MULTIPOLYGON (((170 -20, 180 -20, 180 -15, 170 -15, 170 -20)),"
        "((-180 -20, -175 -20, -175 -15, -180 -15, -180 -20)))",
        "Polygon across": "MULTIPOLYGON (((178 51, 180 51, 180 52.33333333333, 178 51)),"
        "((-180 51, -178 51, -179 53, -180 52.33333333333, -180 51)))",
        "Mixed": "POLYGON ((20 20, 22 20, 21 22, 20 20))",
    },
    "catalog-lines": {
        "Traverse": "LINESTRING (130 -25, 132 -23)",
        "Cruise across": "MULTILINESTRING ((179 0, 180 0), (-180 0, -179 0))",
        "Mixed": "LINESTRING (24 20, 25 21)",
    },
    "catalog-points": {"Borehole": "POINT (139.5 -20.7)", "Mixed": "POINT (27 23)"},
}
TITLES = {"Nowhere", *(title for layer in SHAPES.values() for title in layer)}


@pytest.fixture
def qgis(tmp_path):
    """Runs an action of `in_qgis.py`, with a new profile and nothing fetched from outside."""
    settings = ["QT_QPA_PLATFORM=offscreen", "PROJ_NETWORK=OFF", f"XDG_CONFIG_HOME={tmp_path}"]
    *launcher, python = shlex.split(os.environ["QGIS_PYTHON"])

    def run(action, **arguments):
        script = Path(__file__).with_name("in_qgis.py")
        command = [*launcher, "env", *settings, python, script, action, json.dumps(arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.strip().splitlines()[-1])

    return run


@pytest.fixture
def url(server, catalog):
    """QGIS samples the first ten features, so those are all alike and say little."""
    for n in range(12):
        catalog.publish(f"Plain {n}", bbox=f"{100 + n},10,{101 + n},11", type="Map", year=2020)
    wms = Link(f"{server}/wms", kind="service", protocol="wms", layer="geology")
    stated = {"licence": "CC BY 4.0", "doi": "10.1000/hole", "date": "1998-06-30", "year": 1998}
    catalog.publish("Borehole", wkt="POINT (139.5 -20.7)", themes=["Gold", "Copper"], **stated)
    catalog.publish("Traverse", wkt=SHAPES["catalog-lines"]["Traverse"], type="Dataset")
    catalog.publish("Cruise across", wkt="LINESTRING (179 0, 181 0)", type="Dataset")
    catalog.publish("Box across", bbox="170,-20,-175,-15", type="Map", scale=250_000, links=[wms])
    catalog.publish("Polygon across", wkt=ALEUTIANS, type="Map")
    catalog.publish("Mixed", wkt=[layer["Mixed"] for layer in SHAPES.values()], type="Report")
    catalog.publish("Nowhere", type="Report")
    catalog.draft("Draft", wkt="POINT (1 1)")
    return server


def titles(table):
    return sorted(row["title"] for row in table["rows"])


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("catalog-polygons", "MultiPolygon"),
        ("catalog-lines", "MultiLineString"),
        ("catalog-points", "MultiPoint"),
    ],
)
def test_a_layer_holds_every_shape_of_its_kind(qgis, url, name, kind):
    table = qgis("table", url=url, name=name)
    assert (table["type"], titles(table)) == (kind, sorted(SHAPES[name]))
    assert table["columns"][:3] == ["catno", "title", "authors"]
    assert {"licence", "doi", "date"} <= set(table["columns"])
    for row in table["rows"]:
        held, meant = shapely.from_wkt([row["wkt"], SHAPES[name][row["title"]]])
        assert held.hausdorff_distance(meant) < 1e-6, row["title"]


def test_values_that_the_first_features_lack_arrive(qgis, url):
    rows = {row["title"]: row for row in qgis("table", url=url, name="catalog-points")["rows"]}
    said = [rows["Borehole"][name] for name in ("licence", "doi", "date", "year", "themes")]
    assert said == ["CC BY 4.0", "10.1000/hole", "1998-06-30", 1998, "Gold, Copper"]
    rows = {row["title"]: row for row in qgis("table", url=url, name="catalog")["rows"]}
    said = [rows["Borehole"][name] for name in ("license", "doi", "date")]
    assert (said, rows.keys()) == (["CC-BY-4.0", "10.1000/hole", "1998-06-30"], TITLES)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3832"])
def test_shapes_are_drawn_on_both_sides_of_180(qgis, url, crs):
    """The second system is a Mercator of the Pacific."""
    for name, inside, outside in [
        ("catalog-polygons", [(175, -17), (-177, -17), (179.5, 51.5), (-179, 52)], (-170, -17)),
        ("catalog-lines", [(179.5, 0), (-179.5, 0)], (170, 0)),
        ("catalog-points", [(139.5, -20.7)], (140, -20.7)),
    ]:
        found = qgis("drawn", url=url, name=name, positions=[*inside, outside], crs=crs)
        assert found == [True] * len(inside) + [False], name


def test_a_view_and_a_filter_narrow_a_layer(qgis, url):
    def found(**narrowed):
        return titles(qgis("table", url=url, name="catalog-polygons", **narrowed))

    assert found(box=[-179.5, -30, -170, 60]) == ["Box across", "Polygon across"]
    assert found(where='"type" = \'Map\' AND "scale" <= 250000') == ["Box across"]
    assert found(where="\"title\" ILIKE '%ACROSS'") == ["Box across", "Polygon across"]


def test_a_sheet_series_comes_whole(qgis, url):
    table = qgis("table", url=url, name="ak-qmq")
    assert (table["type"], len(table["rows"])) == ("MultiPolygon", 153)
    assert all(row["name"] and row["wkt"] for row in table["rows"])


@pytest.mark.parametrize(
    ("kind", "path"), [(RECORDS, "/api/collections/catalog-rectangles"), (CSW, "/csw")]
)
def test_metasearch_lists_outlines_and_opens_every_entry(qgis, url, kind, path):
    found = {each["title"]: each for each in qgis("metasearch", url=url + path, kind=kind)}
    assert found.keys() == TITLES
    assert all(title in each["record"] for title, each in found.items())
    boxes = {"Plain 0": (100, 10, 101, 11), "Traverse": (130, -25, 132, -23)}
    if kind == RECORDS:
        boxes |= {"Box across": (170, -20, 185, -15), "Mixed": (20, 20, 27, 23)}
    else:
        # MetaSearch puts the edges of a crossing box in order, as the manual warns.
        boxes["Box across"] = (-175, -20, 170, -15)
    assert found["Box across"]["adds_wms"] == (kind == CSW)
    for title, box in boxes.items():
        assert shapely.multipoints(found[title]["corners"]).bounds == box, title
    assert found["Nowhere"]["corners"] == []
    narrowed = qgis(
        "metasearch", url=url + path, kind=kind, words="across", box=(-179, -30, -170, 1)
    )
    assert sorted(each["title"] for each in narrowed) == ["Box across", "Cruise across"]


@pytest.mark.parametrize("address", ["tiles/{z}/{x}/{y}.png", "tiles/{z}/{x}/{y}.webp", "cog.tif"])
def test_a_georeferenced_map_lies_where_it_should(qgis, server, with_files, run_jobs, address):
    """One map is in MGA zone 54, and one in Alaska Albers across 180°."""
    from pyproj import Transformer

    for crs, (x, y) in {
        "EPSG:28354": (340_000, 7_700_000),
        "EPSG:3338": (-1_750_000, 560_000),
    }.items():
        scan = geotiff(quarters(), crs, (x - 40_000, y - 30_000, x + 40_000, y + 30_000))
        folder = server + with_files(crs, {"map.tif": scan})[1]["map.tif"]
        requests.get(f"{folder}/preview.json", timeout=60)
        run_jobs()
        steps = [(-30, 15), (30, 15), (30, -15), (-30, -15), (50, 0)]
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
        positions = [to_degrees(x + 1000 * east, y + 1000 * north) for east, north in steps]
        assert (positions[0][0] > 0 > positions[1][0]) == (crs == "EPSG:3338")
        seen = qgis("raster", address=f"{folder}/{address}", positions=positions, crs="EPSG:3857")
        assert [named(tuple(pixel)) for pixel in seen] == [RED, GREEN, BLUE, YELLOW, None], crs
