import json

from tests.search import brute_force


def test_the_real_catalogue_loads_and_a_click_on_mount_isa_finds_its_map(graticule, shared, db):
    from portal.catalog.sheets.cache import grids
    from portal.catalog.viewer import PUBLIC
    from portal.search.entries import all_entries
    from portal.search.query import Query

    result = graticule("import", shared / "records/catalogue", "--publish")
    assert result.exit_code == 0
    assert "21,654 created, 0 updated, 0 unchanged, 0 rejected" in result.stderr

    found = json.loads(
        graticule("search", "--sheet", "Mount Isa", "--json", "--limit", 5000).stdout
    )
    assert found["features"][0]["properties"]["title"].startswith("Mount Isa SF54-01")
    located = all_entries(db, Query(located=True), PUBLIC)
    footprints = {entry.catno: entry.record.footprint.geometry for entry in located}
    sheet = grids(db).resolve("Mount Isa").geometry
    touching = {catno: shape for catno, shape in footprints.items() if shape.intersects(sheet)}
    assert {int(each["id"]) for each in found["features"]} == brute_force.matches(touching, sheet)
