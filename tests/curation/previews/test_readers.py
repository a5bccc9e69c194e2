"""The readers, in this process. Positions are checked against pyproj, and GeoPDFs are GDAL's."""

import io
import json
import zipfile

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from PIL import Image
from pyproj import Transformer

from portal.core.errors import BadInputError
from portal.curation.previews import iiif
from portal.curation.previews.placing import position_of
from portal.curation.previews.readers import read_file
from portal.curation.previews.sources import COPY, FEATURES, kind_of
from spatial.errors import SpatialError
from spatial.raster import tiles
from spatial.raster.georeference import Georeference
from spatial.rectangle import Rectangle
from tests.support.rasters import BLUE, GREEN, RED, YELLOW, geotiff, named, quarters, saved, tile_at

MGA = ("EPSG:28354", (300_000, 7_680_000, 380_000, 7_740_000))
WORLD_FILE = b"200\n0\n0\n-200\n300100\n7739900\n"


@pytest.fixture
def read(tmp_path):
    def read_first(files, crs=""):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        (made := tmp_path / "made").mkdir(exist_ok=True)
        name = next(iter(files))
        return json.loads(json.dumps(read_file(tmp_path / name, kind_of(name), crs, made)))

    return read_first


def assert_in_place(tmp_path, facts, crs, bounds):
    """Three pixels each way from the middle lie the four colours, and past the edge nothing."""
    at, (west, south, east, north) = position_of(facts, None, None), bounds
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform
    z = tiles.closest_zoom(at.georeference, at.around, facts["width"], facts["height"])
    expected = {(197, 147): RED, (203, 147): GREEN, (203, 153): BLUE, (197, 153): YELLOW}
    for (u, v), colour in (expected | {(3, 3): RED, (397, 297): BLUE, (-3, 99): None}).items():
        lon, lat = to_degrees(west + (east - west) * u / 400, north - (north - south) * v / 300)
        x, y, column, row = tile_at((lon + 180) % 360 - 180, lat, z)
        image = tiles.tile(tmp_path / "made" / COPY, at.georeference, at.around, z, x, y, None)
        assert (image and named(image.getpixel((column, row)))) == colour, (u, v)


@pytest.mark.parametrize(
    ("crs", "bounds"),
    [
        MGA,
        ("EPSG:20255", (500_000, 6_000_000, 504_000, 6_003_000)),  # AGD66, 200 m from WGS 84
        ("EPSG:3338", (-1_900_000, 400_000, -1_500_000, 700_000)),  # over 180°
        ("EPSG:4326", (176, 50, 184, 54)),
        ("EPSG:4326", (10, -60, 350, 60)),
        ("EPSG:3031", (-400_000, -900_000, 1_200_000, 300_000)),  # over the South Pole
    ],
)
def test_a_geotiff_lies_in_its_true_place(read, tmp_path, crs, bounds):
    facts = read({"map.tif": geotiff(quarters(), crs, bounds)})
    if crs == "EPSG:3031":
        assert facts["bounds"][:3] == [-180, -90, 180]
    else:
        assert_in_place(tmp_path, facts, crs, bounds)
    with rasterio.open(tmp_path / "made" / COPY) as copy:
        assert copy.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert (copy.crs.to_string(), tuple(copy.bounds)) == (crs, pytest.approx(bounds))


def test_a_world_file_needs_a_system_and_may_come_in_a_zip(read, tmp_path):
    files = {"map.png": saved(quarters().quantize(4)), "map.pgw": WORLD_FILE}
    assert read(files)["lacks_crs"]
    assert "bounds" not in read(files, "see the report")
    assert_in_place(tmp_path, read(files, MGA[0]), *MGA)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        system = rasterio.CRS.from_string(MGA[0]).to_wkt(version="WKT1_ESRI")
        for name, content in (files | {"map.prj": system}).items():
            archive.writestr(f"v1.2/{name.upper()}", content)
    assert_in_place(tmp_path, read({"map.zip": packed.getvalue()}), *MGA)


@pytest.mark.parametrize("encoding", ["ISO32000", "OGC_BP"])
def test_a_geopdf_lies_in_its_true_place(read, tmp_path, encoding):
    if encoding == "OGC_BP" and rasterio.__gdal_version__ >= "3.11":
        pytest.skip("GDAL no longer writes this encoding")
    crs, bounds = "EPSG:26706", (400_000, 7_100_000, 440_000, 7_130_000)
    (source := tmp_path / "source.tif").write_bytes(geotiff(quarters(), crs, bounds))
    options = {"geo_encoding": encoding, "margin": 0, "dpi": 200}
    with rasterio.Env(GDAL_PDF_OGC_BP_WRITE_WKT="NO"):
        rasterio.shutil.copy(source, tmp_path / "made.pdf", driver="PDF", **options)
    assert_in_place(tmp_path, read({"map.pdf": (tmp_path / "made.pdf").read_bytes()}), crs, bounds)


def test_a_grid_keeps_its_values_and_its_gaps(read, tmp_path):
    values = 979_000.125 + np.arange(1200.0).reshape(30, 40)
    values[0, 0] = -99999
    facts = read({"g.tif": geotiff(values, "EPSG:4326", (138, -23, 142, -20), nodata=-99999)})
    at, copy = position_of(facts, None, None), tmp_path / "made" / COPY
    found = [tiles.value_at(copy, at.georeference, x, -20.05) for x in (138.05, 138.25, 137)]
    assert found == [None, 979_002.125, None]
    image = tiles.region(copy, (0, 0, 40, 30), (40, 30), facts["stretch"])
    assert image.getpixel((0, 0))[3] == 0
    ends = ["#" + bytes(image.getpixel(at)[:3]).hex() for at in ((1, 0), (39, 29))]
    assert ends == [tiles.RAMP[0], tiles.RAMP[-1]]


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.tiff", "CMYK"), ("a.tiff", "1"), ("a.png", "LA"), ("a.gif", "P"), ("a.bmp", "L")],
)
def test_a_scan_keeps_black_and_white(read, tmp_path, name, mode):
    scan = Image.new("RGB", (64, 32), "white")
    scan.paste("black", (0, 0, 32, 32))
    read({name: saved(scan.convert(mode), name[2:])})
    shown = Image.open(tmp_path / "made" / "thumbnail.webp")
    assert [named(shown.getpixel((x, 9))) for x in (9, 50)] == [(0, 0, 0), (255, 255, 255)]


def test_four_corners_fit_a_sheet_printed_in_a_conic_projection():
    sheet = Rectangle(-150, 64, -147, 65)
    printed = Transformer.from_crs(4326, "+proj=poly +lon_0=-148.5 +lat_0=64", always_xy=True)
    degrees = np.array([[-150, 65], [-147, 65], [-147, 64], [-150, 64], [-148.5, 65], [-148.5, 64]])
    pixels = np.column_stack(printed.transform(*degrees.T)) @ [[1, 0.02], [0.02, -1]] / 20 + 6000
    place = Georeference.of_corners(pixels[:4], sheet, sheet.geometry)
    assert np.abs(place.pixels(degrees.astype(float), 1, 1) - pixels).max() < 1


def test_a_file_that_names_another_is_not_followed(read, tmp_path):
    (tmp_path / "other.png").write_bytes(saved(quarters()))
    virtual = f"""<VRTDataset rasterXSize="4" rasterYSize="3"><VRTRasterBand dataType="Byte"
        band="1"><SimpleSource><SourceFilename>{tmp_path}/other.png</SourceFilename></SimpleSource>
        </VRTRasterBand></VRTDataset>"""
    with pytest.raises(SpatialError, match="no image or grid"):
        read({"map.tif": virtual.encode()})


@pytest.mark.parametrize("name", ["a.tif", "a.pdf", "a.zip", "a.gpkg", "a.xlsx"])
def test_a_damaged_file_gets_a_message(read, name):
    from portal.core.errors import GraticuleError

    with pytest.raises((GraticuleError, SpatialError)):
        read({name: b"PK\x03\x04" + bytes(range(256))})


def test_vector_data_over_180_is_one_piece_with_its_attributes(read, tmp_path):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": point}
        for name, x in (("Attu", 173), ("Adak", -176.6))
        if (point := {"type": "Point", "coordinates": [x, 52]})
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    facts = read({"isles.geojson": text.encode()})
    assert (facts["bounds"], facts["rows"]) == ([173, 52, -176.6, 52], [["Attu"], ["Adak"]])
    assert "183.4" in (tmp_path / "made" / FEATURES).read_text()


def test_a_table_shows_its_first_rows_and_a_report_its_pages(read):
    facts = read({"a.csv": ("Probe;Größe\n" + "a;1,5\n" * 80).encode("cp1252")})
    assert (facts["columns"], facts["rows"]) == (["Probe", "Größe"], [["a", "1,5"]] * 50)
    assert not facts["is_whole"]
    report = saved(quarters(), "PDF", save_all=True, append_images=[quarters()])
    assert read({"a.pdf": report}) == {"kind": "pdf", "pages": [[1400, 1050]] * 2, "count": 2}


@pytest.mark.parametrize(
    ("region", "size", "box", "pixels"),
    [  # The examples of IIIF Image API 3.0, section 4, whose image is 300 by 200.
        ("square", "max", (50, 0, 250, 200), (200, 200)),
        ("125,15,200,200", "max", (125, 15, 300, 200), (175, 185)),
        ("pct:41.6,7.5,40,70", "max", (125, 15, 245, 155), (120, 140)),
        ("full", "150,", (0, 0, 300, 200), (150, 100)),
        ("full", ",150", (0, 0, 300, 200), (225, 150)),
        ("full", "pct:50", (0, 0, 300, 200), (150, 100)),
        ("full", "225,100", (0, 0, 300, 200), (225, 100)),
        ("full", "!225,100", (0, 0, 300, 200), (150, 100)),
    ],
)
def test_iiif_regions_and_sizes(region, size, box, pixels):
    wanted = iiif.parse_request(region, size, "0", 300, 200)
    assert (wanted.box, wanted.size) == (box, pixels)


@pytest.mark.parametrize(
    "path", ["300,0,9,9/max/0", "0,0,0,9/max/0", "full/301,/0", "full/,/0", "full/max/45"]
)
def test_iiif_refusals(path):
    with pytest.raises(BadInputError):
        iiif.parse_request(*path.split("/"), 300, 200)
