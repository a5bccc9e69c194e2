import json

import pytest
import shapely

from portal.formats.files import read_files
from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, Reject
from sheets.grids import builtin
from spatial.rectangle import Rectangle


def read(path, kind=ParsedRecord, **options):
    found = [each for _, each in read_files([path], ReadOptions(grids=builtin(), **options))]
    return [each for each in found if isinstance(each, kind)]


def bores(tmp_path, *rows):
    features = [
        {"type": "Feature", "geometry": shapely.Point(140, -n).__geo_interface__, "properties": row}
        for n, row in enumerate(rows, 1)
    ]
    path = tmp_path / "bores.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_an_open_index_map(shared):
    found = read(shared / "records/gis/france-geology-250k-index.geojson")
    record = found[0].record
    assert len({each.key for each in found}) == 13
    assert (record.title, record.year, record.scale) == ("CORSE", 1980, 250_000)
    assert record.volpart == "44,45"
    assert record.footprint.rectangle == Rectangle(8.5, 41.16667, 10, 43.05)


def test_a_zipped_shapefile_in_gda94_with_slivers(shared):
    found = read(shared / "records/gis/nsw-sheet-index.zip")
    assert len({each.key for each in found}) == 414
    assert found[0].record.title == "MALLACOOTA"
    assert "sliver" in found[0].warnings[0]
    assert {part.crs for each in found for part in each.record.footprint.parts} == {"EPSG:4283"}


def test_untitled_lines_from_0_to_360(shared):
    path = shared / "records/gis/ga-alaska-subduction-contours.zip"
    assert [each.record.title for each in read(path)][:2] == [f"alaska, feature {n}" for n in "12"]
    assert any("--one-entry" in each.message for each in read(path, FileWarning))
    [one] = read(path, one_entry="Slab contours")
    assert (one.record.title, one.shapes_only) == ("Slab contours", False)
    assert len(one.record.footprint.parts) == 10
    assert round(one.record.footprint.rectangle.west, 3) == -155.547


def test_attributes_become_the_record_and_an_old_number_is_kept(tmp_path):
    row = {"Title": "Bore 7", "AUTHORS": ["Lee, A.", "Ng, B."], "year": 1990.0, "catno": 77}
    [found] = read(bores(tmp_path, row))
    assert (found.record.title, found.record.year, found.catno) == ("Bore 7", 1990, 77)
    assert [author.name for author in found.record.authors] == ["Lee, A.", "Ng, B."]
    assert not found.shapes_only


def test_shapes_are_joined_by_catalogue_number(tmp_path):
    path = bores(tmp_path, {"CAT_NO": 5}, {"CAT_NO": "9"}, {"CAT_NO": 5.0}, {"CAT_NO": "x"}, {})
    found = read(path, join="cat no")
    assert [(r.catno, r.shapes_only, r.record.footprint.geometry.wkt) for r in found] == [
        (5, True, "MULTIPOINT ((140 -1), (140 -3))"),
        (9, True, "POINT (140 -2)"),
    ]
    assert [each.place for each in read(path, Reject, join="cat no")] == ["feature 4", "feature 5"]
    [reject] = read(path, Reject, join="number")
    assert "no attribute 'number' to join by; it has: CAT_NO" in reject.reason


def test_very_many_shapes_for_one_entry_become_one_part(tmp_path, monkeypatch):
    monkeypatch.setattr("portal.formats.gis.MAX_SEPARATE", 2)
    [found] = read(bores(tmp_path, {}, {}, {}), shapes_for=12)
    [part] = found.record.footprint.parts
    assert (found.catno, found.shapes_only, len(part.geometry.geoms)) == (12, True, 3)


@pytest.mark.parametrize(
    ("description", "text"),
    [
        ("<style>p{}</style><b>Süd</b> &amp; east<br>Grade < 2", "Süd & east\nGrade < 2"),
        ("Grade <2 and depth >5", "Grade <2 and depth >5"),
    ],
)
def test_a_kml_description_gives_its_text(read_file, description, text):
    mark = f"<name>A</name><description><![CDATA[{description}]]></description>"
    (record,) = read_file("a.kml", f"<kml><Placemark>{mark}</Placemark></kml>").records
    assert record.abstract == text
