import json
import re

import pytest
import shapely

from portal.catalog.sheets.cache import grids
from sheets.grids import builtin
from spatial.rectangle import Rectangle

HEADER = "id,name,west,south,east,north\n"


@pytest.fixture
def add(graticule, tmp_path):
    def run(content, *options, name="index.csv", encoding="utf-8"):
        (tmp_path / name).write_text(content, encoding)
        return graticule("sheets", "add", str(tmp_path / name), *options)

    return run


def test_an_index_in_pieces_and_slivers_becomes_whole_sheets(graticule, db, shared):
    index = str(shared / "records/gis/nsw-sheet-index.zip")
    result = graticule("sheets", "add", index, "--series", "nsw")
    assert "344 added" in result.stderr
    assert result.stderr.count("Warning") == 1
    expected = [(s.id, s.name, s.shape) for s in builtin().sheets("au-100k") if s.name]
    assert [(s.id, s.name, s.shape) for s in grids(db).sheets("nsw")] == expected


def test_an_open_index_map(graticule, db, shared):
    index = str(shared / "records/gis/france-geology-250k-index.geojson")
    assert "13 added" in graticule("sheets", "add", index, "--series", "fr").stderr
    assert "0 changed, 13 unchanged" in graticule("sheets", "add", index, "--series", "fr").stderr
    known = grids(db)
    assert known.series["fr"].scale == 250_000
    assert known.resolve("fr:4").name == "Rouen"
    assert known.resolve("Chalon-sur-Saône").id == "24"
    assert known.resolve("44,45").shape == Rectangle(8.5, 41.16667, 10, 43.05)


def test_a_qmq_table_gives_numbers_as_aliases(add, db):
    table = "QMQ table\r\n\r\nID;DGGS_NUM;NAME\r\n901;902;MT. HAYES\r\n902;901.0;Denali\r\n"
    assert "2 changed" in add(table, "--series", "ak-qmq", encoding="utf-16").stderr
    assert "2 unchanged" in add(table, "--series", "ak-qmq").stderr
    assert grids(db).resolve("902", "ak-qmq").name == "Mount Hayes"
    assert grids(db).resolve("901", "ak-qmq").name == "Mount McKinley"


def test_names_go_on_by_id_or_by_place_and_old_ones_stay(add, db):
    add(HEADER + "6756,ONE,,,,\n,Two,139,-20.5,139.5,-20\n8727,Three,,,,\n", "--series", "au-100k")
    known = grids(db)
    assert [known.resolve(name).id for name in ("One", "Two", "Three")] == ["6756", "6757", "8727"]
    assert known.get("au-100k:8727").aliases == ("Canberra",)


def test_what_list_writes_can_be_added_again(add, graticule, db):
    shapes = {"a/1": shapely.box(179, 0, 181, 1), "b": shapely.Polygon([(0, 0), (1, 0), (0, 1)])}
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": {"label": label}}
        for label, shape in shapes.items()
    ]
    add(
        json.dumps({"type": "FeatureCollection", "features": features}),
        "--series",
        "x",
        name="x.json",
    )
    assert grids(db).get("x:a-1").shape == Rectangle(179, 0, -179, 1)
    assert grids(db).get("x:b").shape.area == 0.5
    listed = graticule("sheets", "list", "x").stdout
    assert "2 unchanged" in add(listed, "--series", "x", "--shapes").stderr
    assert "3,067 sheets" in graticule("sheets", "list").stdout


def test_faults_are_named_and_nothing_is_loaded(add, db):
    cases = [
        (HEADER + "1,A,0,0,1,1\n2,B,,,,\n", "x", "line 3: 2 B needs a polygon or bounds"),
        (HEADER + "1,A,0,0,x,1\n", "x", "line 2: .*'x' is not a longitude"),
        (HEADER + "9,New,0,0,1,1\n", "au-250k", "--shapes to add it"),
        ("name,alias\nHealy,H\nFairbnks,F\n", "ak-qmq", "line 3: .*did you mean Fairbanks"),
        ("colour,size\nred,1\n", "x", r"\(colour, size\).*--id-column"),
        ("", "x", "no rows"),
    ]
    for content, series, cause in cases:
        result = add(content, "--series", series)
        assert result.exit_code == 1
        assert re.search(f"index.csv: .*{cause}.*Nothing was loaded", result.stderr), result.stderr
    assert add(HEADER + "1,A,0,0,1,1\n", "--series", "a:b").exit_code == 2
    assert "1 added" in add(HEADER + "1,A,0,0,1,1\n", "--series", "x", "--dry-run").stderr
    assert list(grids(db)) == list(builtin())


def test_a_series_is_replaced_and_removed(add, graticule, db):
    table = "id,code,west,south,east,north\n1,A7,0,0,1,1\n2,A8,1,0,2,1\n"
    add(table, "--series", "x", "--title", "Ours")
    again = add(table, "--series", "x", "--id-column", "code").stderr
    assert re.search(r"A7 stays 1 \(2 in all\).*--replace", again)
    replaced = add(table, "--series", "x", "--id-column", "code", "--replace").stderr
    assert "2 added, 0 changed, 0 unchanged, 2 removed" in replaced
    assert [sheet.id for sheet in grids(db).sheets("x")] == ["A7", "A8"]
    assert grids(db).series["x"].title == "Ours"
    assert graticule("sheets", "remove", "x").exit_code == 1  # nobody said yes
    assert "x" in grids(db).series
    assert graticule("sheets", "remove", "x", "--yes").exit_code == 0
    assert graticule("sheets", "remove", "x", "--yes").exit_code == 2
    add("id,name\n8727,Other\n", "--series", "au-100k")
    graticule("sheets", "remove", "au-100k", "--yes")
    assert (list(grids(db)), grids(db).series) == (list(builtin()), builtin().series)


def test_names_go_onto_a_series_by_rule(add, graticule, db):
    table = HEADER + "37122e1,One,,,,\n,Two,-122,37.5,-121,38\n"
    assert "2 changed" in add(table, "--series", "usgs-100k").stderr
    assert "2 unchanged" in add(table, "--series", "usgs-100k").stderr
    known = grids(db)
    assert [known.resolve(name).id for name in ("One", "Two")] == ["37122-E1", "37121-E1"]
    assert known.resolve("37122-E1").series == "usgs-24k"
    assert [sheet.name for sheet in known.at(-122.4, 37.8)] == ["", "", "One", ""]
    assert "follow from a rule" in add(table, "--series", "usgs-100k", "--shapes").stderr
    graticule("sheets", "remove", "usgs-100k", "--yes")
    assert grids(db).called("One") == []
