import json
import struct
import zipfile

import geopandas
import pyarrow
import pyogrio
import pytest
import shapely

from spatial.errors import SpatialError
from spatial.gisfile import binary, features

SHAPES = [shapely.box(147, -36, 147.1, -35.9), shapely.Point(147, -35).buffer(0.1, 2)]
NAMES = ["Côte – 1", "Tumut"]


def saved(path, crs=4326, **options):
    frame = geopandas.GeoDataFrame({"name": NAMES}, geometry=SHAPES, crs=4326).to_crs(crs)
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    else:
        frame.to_file(path, driver="KML" if path.suffix == ".kml" else None, **options)
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "upload"
    path.write_text(text if isinstance(text, str) else json.dumps(text), encoding)
    return path


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def point(x, y):
    return {"type": "Point", "coordinates": [x, y]}


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [(s, 28355) for s in ("gpkg", "shp", "geojson", "fgb", "parquet")] + [("kml", 4326)],
)
def test_what_gdal_wrote_is_read_in_wgs84(tmp_path, suffix, crs):
    saved(tmp_path / f"a.{suffix}", crs)
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / f"odd!name?#{file.suffix.upper()}")
    found = features(tmp_path / f"odd!name?#.{suffix.upper()}")
    found = sorted(found, key=lambda each: each.attributes["name"])
    assert [(f.attributes["name"], f.crs) for f in found] == [(n, f"EPSG:{crs}") for n in NAMES]
    for each, shape in zip(found, SHAPES, strict=True):
        assert each.geometry.hausdorff_distance(shape) < 1e-4


def test_a_row_group_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(binary, "MAX_ROW_GROUP", 100)
    with pytest.raises(SpatialError, match="a row group unpacks to more than"):
        list(features(saved(tmp_path / "a.parquet")))


def test_arcs_become_segments(tmp_path):
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 140, -20, 142, -20, 140, -20)
    options = {"geometry_name": "shape", "geometry_type": "Unknown", "crs": "EPSG:4326"}
    pyogrio.write_arrow(pyarrow.table({"shape": [None, circle]}), tmp_path / "a.gpkg", **options)
    nothing, found = features(tmp_path / "a.gpkg")
    assert (nothing.geometry, found.geometry.area) == (None, pytest.approx(3.14, abs=0.01))


def test_every_layer_is_read(tmp_path):
    path = saved(saved(tmp_path / "a.gpkg", layer="one"), 3577, layer="two")
    assert [(f.place, f.crs) for f in features(path)][1:3] == [
        ("layer one, feature 2", "EPSG:4326"),
        ("layer two, feature 1", "EPSG:3577"),
    ]


def test_a_file_without_a_crs_is_not_guessed_at(tmp_path):
    path = saved(tmp_path / "a.shp", 28355)
    path.with_suffix(".prj").unlink()
    with pytest.raises(SpatialError, match="does not say which coordinate system"):
        list(features(path))
    assert next(features(path, crs="28355")).geometry.hausdorff_distance(SHAPES[0]) < 1e-4


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_states_no_encoding(tmp_path, encoding):
    path = saved(tmp_path / "a.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    assert [each.attributes["name"] for each in features(path)] == NAMES


@pytest.mark.parametrize("suffix", ["shp", "dbf", "gpkg", "fgb", "parquet", "geojson", "kml"])
def test_a_file_that_is_cut_short_is_never_read_as_whole(tmp_path, suffix):
    path = saved(tmp_path / f"a.{suffix.replace('dbf', 'shp')}")
    part = path.with_suffix(f".{suffix}")
    part.write_bytes(part.read_bytes()[: -part.stat().st_size // 8])
    with pytest.raises(SpatialError, match=r"cut short|not valid JSON|not well-formed"):
        list(features(path))


def test_an_archive_stays_in_its_folder_and_its_size(tmp_path):
    (tmp_path / "in").mkdir()
    saved(tmp_path / "in" / "a.shp")
    files = {f"../../{file.name}": file.read_bytes() for file in (tmp_path / "in").iterdir()}
    path = zipped(tmp_path / "a.zip", files | {"__MACOSX/._a.shp": b"litter"})
    assert len(list(features(path))) == 2
    with pytest.raises(SpatialError, match="unpacks to more than"):
        list(features(path, max_unpacked=100))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_geojson_as_windows_saves_it(tmp_path, encoding):
    text = json.dumps(feature(point(1, 2), name=NAMES[0]), ensure_ascii=False)
    assert next(features(written(tmp_path, text, encoding))).attributes == {"name": NAMES[0]}


def test_geojson_with_nan_for_an_empty_cell(tmp_path):
    [found] = features(written(tmp_path, feature(point(1, 2), year=float("nan"), name="NaN")))
    assert found.attributes == {"year": None, "name": "NaN"}


def test_geojson_may_name_its_crs_last_or_come_in_lines(tmp_path):
    crs = {"type": "name", "properties": {"name": "EPSG:28355"}}
    [found] = features(written(tmp_path, {"features": [feature(point(5e5, 6e6))], "crs": crs}))
    assert found.geometry.x == pytest.approx(147)
    lines = "".join(f"\x1e{json.dumps(feature(point(n, 0)))}\n" for n in range(3))
    assert [each.geometry.x for each in features(written(tmp_path, lines))] == [0, 1, 2]


@pytest.mark.parametrize(
    ("geometry", "expected", "warning"),
    [
        (point(-35, 147), "POINT (147 -35)", "swapped"),
        (point(200, 60), "POINT (-160 60)", "0 to 360"),
        (point(5e5, 6e6), None, "is it in degrees"),
        ({"type": "Polygon", "coordinates": "no"}, None, "not valid GeoJSON"),
    ],
)
def test_odd_coordinates_are_put_right_or_named(tmp_path, geometry, expected, warning):
    [found] = features(written(tmp_path, feature(geometry)))
    assert (found.geometry and found.geometry.wkt) == expected
    assert warning in found.warnings[0]


def test_kmz_with_folders_holes_and_data(tmp_path):
    kml = """<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><Folder><Placemark id="p">
    <name>Pit</name><ExtendedData><Data name="year"><value>1990</value></Data></ExtendedData>
    <MultiGeometry><Point><coordinates>9, 9, 100</coordinates></Point><Polygon>
    <outerBoundaryIs><LinearRing><coordinates>0,0 4,0 4,4 0,4</coordinates></LinearRing>
    </outerBoundaryIs><innerBoundaryIs><LinearRing><coordinates>1,1 2,1 2,2 1,2 1,1</coordinates>
    </LinearRing></innerBoundaryIs></Polygon></MultiGeometry></Placemark></Folder></Folder></kml>"""
    [found] = features(zipped(tmp_path / "a.kmz", {"doc.kml": kml}))
    assert (found.id, found.attributes) == ("p", {"name": "Pit", "year": "1990"})
    assert [(p.kind, p.geometry.area) for p in found.parts()] == [("polygon", 15), ("point", 0)]


def test_gpx_gives_a_track_once_and_not_each_of_its_points(tmp_path):
    gpx = """<gpx xmlns="http://www.topografix.com/GPX/1/1">
    <wpt lat="-35" lon="149"><name>Bore</name></wpt><trk><name>Traverse</name>
    <trkseg><trkpt lat="1" lon="2"/><trkpt lat="3" lon="4"/></trkseg></trk></gpx>"""
    assert [(f.attributes["name"], f.geometry.wkt) for f in features(written(tmp_path, gpx))] == [
        ("Bore", "POINT (149 -35)"),
        ("Traverse", "LINESTRING (2 1, 4 3)"),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "<OGRVRTDataSource><OGRVRTLayer name='other'><SrcDataSource>OTHER</SrcDataSource>"
            "</OGRVRTLayer></OGRVRTDataSource>",
            "is not a GeoPackage",
        ),
        ("<kml><NetworkLink><Link><href>OTHER</href></Link></NetworkLink></kml>", "not fetched"),
        (
            "<!DOCTYPE kml [<!ENTITY e SYSTEM 'OTHER'>]>"
            "<kml><Placemark><name>&e;</name></Placemark></kml>",
            "DOCTYPE",
        ),
        ('{"features": [], "crs": {"properties": {"href": "OTHER"}}}', "not followed"),
        ('{"features": ' + "[" * 100 + "]" * 100 + "}", "nested more than"),
    ],
    ids=["vrt", "network-link", "entity", "crs-link", "nesting"],
)
def test_a_file_cannot_bring_in_another(tmp_path, text, cause):
    other = saved(tmp_path / "other.kml")
    with pytest.raises(SpatialError, match=cause):
        list(features(written(tmp_path, text.replace("OTHER", str(other)))))
