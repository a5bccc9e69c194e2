"""The catalogue's layers for a GIS, and the schemas of collections."""

import jsonschema
import pytest
import shapely
from shapely.geometry import shape

from tests.support.protocols import BOXES, ITEMS

TYPES = {"polygons": "Polygon", "lines": "LineString", "points": "Point"}


def all_features(public, address):
    found = []
    while address:
        page = public.get(address).json
        found += page["features"]
        address = next((each["href"] for each in page["links"] if each["rel"] == "next"), None)
    assert page["numberMatched"] == len(found)
    return {each["id"]: each for each in found}


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("search", ["sortby=id", f"bbox={BOXES[1]}"])
def test_a_layer_has_the_catalogues_shapes_of_its_kind(public, kind, search):
    expected = {}
    for catno, record in all_features(public, f"{ITEMS}?limit=100&{search}").items():
        whole = shape(record["geometry"]) if record["geometry"] else None
        parts = shapely.get_parts(shapely.get_parts(whole))
        if chosen := [each for each in parts if each.geom_type == TYPES[kind]]:
            expected[catno] = shapely.GeometryCollection(chosen)
    found = all_features(public, f"/api/collections/catalog-{kind}/items?limit=20&{search}")
    assert found.keys() == expected.keys()
    assert found or "bbox" in search
    for catno, each in found.items():
        assert each["geometry"]["type"] == f"Multi{TYPES[kind]}"
        assert shape(each["geometry"]).equals(expected[catno])


def test_every_rectangle_is_one_ring_from_its_south_west_corner(public, scattered):
    found = all_features(public, "/api/collections/catalog-rectangles/items?limit=30")
    assert found.keys() == {entry.catno for entry in scattered}
    crossing = 0
    for entry in scattered:
        if not (box := entry.record.footprint.rectangle):
            assert found[entry.catno]["geometry"] is None
            continue
        (ring,) = found[entry.catno]["geometry"]["coordinates"]
        east = box.east + 360 * (box.west > box.east)
        assert (len(ring), ring[0], ring[2]) == (5, [box.west, box.south], [east, box.north])
        crossing += east > 180
    assert crossing


def test_a_layer_gives_one_entry_only_if_it_is_public_and_in_it(public):
    address = "/api/collections/catalog-points/items"
    points = all_features(public, f"{address}?limit=100")
    assert public.get(f"{address}/{min(points)}").json.items() >= points[min(points)].items()
    for catno in (3, 9, "x"):  # A draft, and an entry without a footprint.
        assert public.get(f"{address}/{catno}").status_code == 404
    assert public.get("/api/collections/catalog-rectangles/items/3").status_code == 404
    assert "Secret" not in str(points)


@pytest.mark.parametrize("name", ["catalog", "catalog-polygons", "catalog-rectangles", "ak-qmq"])
def test_a_schema_has_every_property_of_its_features(public, name):
    schema = public.get(f"/api/collections/{name}/schema").json
    jsonschema.Draft202012Validator.check_schema(schema)
    check = jsonschema.Draft202012Validator(schema | {"additionalProperties": False})
    for each in public.get(f"/api/collections/{name}/items?limit=100").json["features"]:
        check.validate(
            {key: value for key, value in each["properties"].items() if value is not None}
        )
