"""File Geodatabases, MapInfo tables, oversized features, and the outline of many shapes."""

import json
import shutil

import numpy as np
import pytest
import shapely

from spatial import coverage
from spatial.gisfile import GisFileError, binary, features, geojson, sizes
from tests.support.gis_folder import FAULTS, SHEETS, write_layer, write_sheets


@pytest.mark.parametrize("name", ["index.gdb", "index.tab", "index.mif"])
def test_they_are_read_loose_and_in_a_zip(tmp_path, name):
    (tmp_path / "data").mkdir()
    path = write_sheets(tmp_path / "data" / name)
    packed = shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "data")
    for found in (list(features(path)), list(features(tmp_path / packed))):
        assert [each.attributes["name"] for each in found] == ["Mount Isa", "Müller"]
        for each, shape in zip(found, SHEETS, strict=True):
            assert each.geometry.hausdorff_distance(shape) < 1e-5
            assert not each.warnings


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_mif_that_states_no_character_set_keeps_its_letters(tmp_path, encoding):
    head = 'Version 300\r\nCharset "Neutral"\r\nDelimiter ","\r\n'
    head += "CoordSys Earth Projection 1, 104\r\nColumns 1\r\n  Name Char(30)\r\nData\r\n"
    (tmp_path / "A.MIF").write_text(head + "Point 139 -21\r\n")
    (tmp_path / "A.MID").write_bytes('"Müller Höhe"\r\n'.encode(encoding))
    [found] = features(tmp_path / "A.MIF")
    assert (found.attributes, found.geometry.wkt) == ({"Name": "Müller Höhe"}, "POINT (139 -21)")


def test_no_table_outside_the_folder_is_opened(tmp_path):
    (tmp_path / "in").mkdir()
    outside = write_sheets(tmp_path / "outside.tab")
    view = tmp_path / "in" / "view.tab"
    view.write_text(f'!Table\n!Version 100\nOpen Table "{outside}" Hide\nCreate View v As\n')
    with pytest.raises(GisFileError, match="refers to other tables"):
        list(features(view))
    linked = write_sheets(tmp_path / "in" / "linked.tab")
    linked.with_suffix(".dat").unlink()
    linked.with_suffix(".dat").symlink_to(outside.with_suffix(".dat"))
    with pytest.raises(GisFileError, match=r"\.dat file is missing"):
        list(features(linked))


def test_an_oversized_feature_fails_alone_and_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(geojson, "MAX_VERTICES", 1000)
    monkeypatch.setattr(sizes, "MAX_JSON_MARKS", 60_000)
    lines = {"Before": 2, "Coast": 30_000, "After": 3}
    listed = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": [[n / 1e4, 1] for n in range(count)]},
            "properties": {"name": name},
        }
        for name, count in lines.items()
    ]
    (path := tmp_path / "a.geojson").write_text(json.dumps({"features": listed}))
    before, coast, after = features(path)
    assert [len(each.geometry.coords) for each in (before, after)] == [2, 3]
    assert coast.geometry is None
    assert "the shape of 'Coast' has 30,000 points" in coast.warnings[0]


def test_large_features_are_read_a_few_at_a_time():
    assert binary._batch_size(200, 192 * 2**20) == 2
    assert binary._batch_size(2, 2**30) == 1


def test_shapes_are_checked_against_the_area_of_their_system(tmp_path):
    points = shapely.points([(330_000, 7_690_000), (1_200_000, 7_690_000), (7_690_000, 330_000)])
    inside, near, swapped = features(write_layer(tmp_path / "a.gpkg", points, "EPSG:28354"))
    assert not inside.warnings
    assert near.geometry is not None
    assert swapped.geometry is None
    assert all("outside the area of GDA94 / MGA zone 54" in x.warnings[0] for x in (near, swapped))


def outline_of(shapes):
    covered = coverage.Coverage()
    for each in shapes:
        covered.add(each)
    return covered.outline()


@pytest.mark.parametrize("held", [30, 20_000])
def test_an_outline_holds_every_shape_and_no_empty_corner(monkeypatch, held):
    monkeypatch.setattr(coverage, "_HELD_SHAPES", held)
    outline = outline_of(FAULTS)
    assert shapely.covers(outline.buffer(1e-9), FAULTS).all()
    assert not outline.intersects(shapely.Point(139.8, -21.2))


def test_an_outline_stays_narrow_across_180():
    longitudes = (np.random.default_rng(1).uniform(178, 182, 300) + 180) % 360 - 180
    points = shapely.points(longitudes, np.linspace(51, 52, 300))
    outline = outline_of(points)
    assert shapely.covers(outline.buffer(1e-9), points).all()
    assert outline.area < 4
