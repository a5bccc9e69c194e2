"""Every export, made as a user makes it and read back by GDAL."""

import csv
import io
import json
import zipfile

import geopandas
import pandas
import pyogrio
import pytest
import shapely
from pypdf import PdfReader
from python_calamine import CalamineWorkbook
from sqlalchemy import delete

from graticule import GraticuleError, search
from portal.core.accounts.models import ThrottleRow
from portal.exchange.exporting import formats
from portal.exchange.exporting.rows import ENTRY_COLUMNS
from portal.formats.files import read_files
from portal.formats.reading import ParsedRecord, ReadOptions
from portal.formats.record import Author
from sheets.grids import builtin
from tests.support.catalog import Catalog

ISA = shapely.box(138, -21, 139.5, -20)
SURVEY = shapely.Polygon([(139, -20.5), (140, -20.5), (139, -22)])
BORE = shapely.Point(138.25, -20.25)
LONG = "Côte " * 80 + "end"
MARKUP = "=1+1 </script><img src=x onerror=alert(1)> {{ 7*7 }} @@head@@ &amp;"
SHAPES = {
    1: ISA,
    2: shapely.GeometryCollection([SURVEY, BORE]),
    3: shapely.MultiPolygon([shapely.box(172, 51, 180, 53), shapely.box(-180, 51, -176, 53)]),
    4: None,
    5: shapely.LineString([(147, -35), (148, -36)]),
    6: shapely.box(-170, -10, 170, 10),
}
GIS = ["gpkg", "geojson", "zip", "kml", "fgb", "parquet", "csv"]


@pytest.fixture(scope="module", autouse=True)
def _entries(module_database):
    catalog = Catalog(module_database)
    people = ["Blake, D.H.", Author("Ng, B.", "compiler"), Author("Client", "contributor")]
    catalog.publish(
        "Mount Isa geology", sheet="SF54-01", authors=people, year=1987, type="Map", scale=250_000
    )
    catalog.publish(LONG, wkt=[SURVEY.wkt, BORE.wkt], year=2015, staff_notes="Secret note")
    catalog.publish("Aleutians", bbox="172,51,-176,53")
    catalog.publish(MARKUP)
    catalog.publish("Traverse", wkt=SHAPES[5].wkt)
    catalog.publish("Tropics", bbox="-170,-10,170,10")
    catalog.draft("Secret draft", sheet="SF54-03", year=2024)
    catalog.add("Secret withdrawn", status="withdrawn", sheet="SF54-03")


@pytest.fixture(autouse=True)
def _small_batches(monkeypatch):
    monkeypatch.setattr("portal.exchange.exporting.rows.BATCH", 4)


@pytest.fixture(autouse=True)
def _a_new_minute(module_database):
    """The tests share a database, and together would pass the rate limit on downloads."""
    with module_database.transaction() as db:
        db.execute(delete(ThrottleRow))


@pytest.fixture
def export(graticule, tmp_path):
    def run(name, *arguments):
        result = graticule("export", tmp_path / name, *arguments)
        assert result.exit_code == 0, result.stderr
        return tmp_path / name

    return run


def read(path):
    if path.suffix == ".parquet":
        return geopandas.read_parquet(path)
    options = {"KEEP_GEOM_COLUMNS": "NO"} if path.suffix == ".csv" else {}
    layers = [name for name, kind in pyogrio.list_layers(path) if kind]
    frames = [pyogrio.read_dataframe(path, layer=name, **options) for name in layers]
    return pandas.concat(frames, ignore_index=True)


def shapes_of(frame):
    found = {}
    for catno, shape in zip(frame.catno, frame.geometry, strict=True):
        found.setdefault(int(catno), []).append(shape)
    return {n: shapely.union_all(each) if each[0] else None for n, each in found.items()}


def assert_same(found, expected, tolerance=1e-9):
    assert found.keys() == expected.keys()
    for catno, shape in expected.items():
        if shape is None:
            assert found[catno] is None
        else:
            assert found[catno].buffer(tolerance).covers(shape), catno
            assert shape.buffer(tolerance).covers(found[catno]), catno


@pytest.mark.parametrize("suffix", GIS)
def test_gdal_reads_back_every_entry_and_shape(export, suffix):
    frame = read(export(f"a.{suffix}"))
    assert len(frame) == 6 + (suffix == "zip")
    assert frame.crs == (None if suffix == "csv" else "EPSG:4326")
    assert frame.geometry.dropna().is_valid.all()
    assert_same(shapes_of(frame), SHAPES)
    isa = frame[frame.catno.astype(int) == 1].iloc[0].rename({"Name": "title"})
    assert [str(isa[name]).removesuffix(".0") for name in ENTRY_COLUMNS.names] == [
        *("1", "Mount Isa geology", "Blake, D.H.; Ng, B.", "1987", "Map", "250000"),
        "; ".join(sheet.key for sheet in builtin().overlapping(ISA)),
        *("http://127.0.0.1:8000/entries/1", "sheet"),
    ]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "zip", "fgb", "parquet"])
def test_another_crs(export, suffix):
    frame = read(export(f"a.{suffix}", "--crs", "3577", "--sheet", "SF54-01"))
    assert frame.crs == "EPSG:3577"
    assert_same(shapes_of(frame.to_crs(4326)), {1: ISA, 2: SHAPES[2]}, 1e-4)


@pytest.mark.parametrize("suffix", GIS)
@pytest.mark.parametrize(("search", "count"), [("--text=zebra", 0), ("--catno=4", 1)])
def test_no_entries_or_no_shapes(export, suffix, search, count):
    path = export(f"a.{suffix}", search)
    if suffix == "kml":  # GDAL finds no layer in a file without shapes.
        assert path.read_text().count("<Placemark") == count
    else:
        assert len(read(path)) == count


def test_what_the_crs_cannot_draw_is_marked_and_said(graticule, tmp_path):
    result = graticule("export", tmp_path / "a.gpkg", "--crs", "EPSG:28354")
    assert "2 shapes reach past what EPSG:28354 can draw" in result.stderr
    assert list(read(tmp_path / "a.gpkg").extent_how) == [
        *("sheet", "drawn", "typed; cut to the CRS", "none", "drawn", "typed; cut to the CRS")
    ]


def test_rectangles_and_clipping(export):
    boxes = {2: shapely.box(138.25, -22, 140, -20.25), 5: SHAPES[5].envelope}
    assert_same(shapes_of(read(export("a.gpkg", "--rectangles"))), SHAPES | boxes)
    frame = read(export("b.gpkg", "--clip", "--sheet", "Mount Isa"))
    assert_same(shapes_of(frame), {1: ISA, 2: SHAPES[2].intersection(ISA)})
    assert list(frame.extent_how) == ["sheet", "drawn; clipped"]
    across = shapes_of(read(export("c.gpkg", "--clip", "--bbox", "179,50,-179,52")))
    assert across[3].area == 2


@pytest.mark.parametrize("arguments", [["a.zip"], ["a.gpkg", "--by-kind"]])
def test_a_layer_for_each_kind(export, arguments):
    path = export(*arguments)
    layers = {name: kind for name, kind in pyogrio.list_layers(path) if kind}
    assert {n: list(pyogrio.read_dataframe(path, layer=n).catno) for n in layers} == {
        "entries_polygons": [1, 2, 3, 6],
        "entries_lines": [5],
        "entries_points": [2],
        "entries_no_footprint": [4],
    }


def test_a_shapefile_keeps_long_text_beside_it(export, read_file):
    path = export("a.zip")
    [cut] = set(read(path).query("catno == 2").title)
    assert cut.endswith("…")
    assert LONG.startswith(cut[:-1])
    text = zipfile.ZipFile(path).read("long_values.csv").decode("utf-8-sig")
    assert ["2", "title", LONG] in list(csv.reader(io.StringIO(text)))
    found = read_file(path)
    assert {each.record.title for each in found.readings if each.catno == 2} == {LONG.strip()}
    assert found.rejects + found.notices == []


def test_a_formula_stays_text_and_a_long_shape_becomes_its_rectangle(export, monkeypatch):
    assert f"4,'{MARKUP}," in export("a.csv").read_text(encoding="utf-8")
    rows = CalamineWorkbook.from_path(export("a.xlsx")).get_sheet_by_index(0).to_python()
    assert (len(rows), rows[4][1], rows[1][-1]) == (
        7,
        MARKUP,
        builtin().resolve("SF54-01").geometry.wkt,
    )
    monkeypatch.setattr("portal.exchange.exporting.plain_files.MAX_XLSX_CELL", 85)
    rows = (
        CalamineWorkbook.from_path(export("a.xlsx", "--catno=2")).get_sheet_by_index(0).to_python()
    )
    assert rows[1][-2:] == ["drawn; rectangle", shapely.box(138.25, -22, 140, -20.25).wkt]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "kml", "fgb", "parquet", "csv", "xlsx"])
def test_an_export_imports_again(export, suffix):
    findings = read_files([export(f"a.{suffix}")], ReadOptions(grids=builtin()))
    found = [each for _, each in findings if isinstance(each, ParsedRecord)]
    assert [each.warnings for each in found[:5]] == [[]] * 5
    records = {each.catno: each.record for each in found}
    assert (records[2].title, records[4].title) == (LONG, MARKUP)
    assert_same({n: record.footprint.geometry for n, record in records.items()}, SHAPES)


@pytest.mark.parametrize("name", formats.TARGETS)
def test_the_public_gets_nothing_that_is_not_published(client, name):
    response = client.get(f"/export?format={name}&status=draft&status=published&all=yes")
    assert response.status_code == 200
    assert response.headers["Content-Disposition"].startswith("attachment")
    content = response.data
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(map(archive.read, archive.namelist()))
    elif name == "parquet":
        content = geopandas.read_parquet(io.BytesIO(content)).to_csv().encode()
    elif content.startswith(b"%PDF"):
        content = "".join(p.extract_text() for p in PdfReader(io.BytesIO(content)).pages).encode()
    assert b"Mount Isa geology" in content
    assert b"Secret" not in content


@pytest.mark.parametrize(("name", "member"), [("fgdc", "1.xml"), ("iga", "papers.dbf")])
def test_records_asked_for_as_a_zip_are_one(export, name, member):
    assert member in zipfile.ZipFile(export("a.zip", "--format", name)).namelist()


def test_a_folder_may_have_any_name(export, tmp_path):
    (tmp_path / "!GIS #1?").mkdir()
    assert len(pyogrio.read_dataframe(export("!GIS #1?/a.fgb").read_bytes())) == 6


def test_all_adds_what_staff_see(export):
    assert "Secret draft" in set(read(export("a.gpkg", "--all")).title)


def test_a_grid_and_its_coverage(export, client):
    grid = read(export("a.gpkg", "--grid", "au-250k")).set_index("id")
    assert len(grid) == len(builtin().sheets("au-250k"))
    assert list(grid.entries[["SF54-01", "SF54-02", "SF54-03"]]) == [2, 1, 0]
    assert grid.geometry["SF54-01"].equals(ISA)
    answer = client.get("/export?format=geojson&coverage=au-250k&bbox=138,-21,142.5,-20")
    rows = [each["properties"] for each in json.loads(answer.data)["features"]]
    assert [(row["id"], row["entries"], row["covered"], row["newest"]) for row in rows] == [
        ("SF54-01", 2, 100, 2015),
        ("SF54-02", 1, pytest.approx(100 * (1 / 6 + 1 / 2) / 2 * 0.5 / 1.5, abs=0.2), 2015),
        ("SF54-03", 0, 0, None),
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.foo", "does not tell the format"),
        ("a.shp", "export to a.zip"),
        ("missing/a.gpkg", "no folder"),
        ("a.gpkg --crs foo", "not a known coordinate system"),
        ("a.kml --crs 3577", "always in WGS 84"),
        ("a.gpkg --clip", "needs a search area"),
        ("a.gpkg --clip --point 138,-20", "needs a search area"),
        ("a.bib --rectangles", "holds whole records"),
        ("a.gpkg --grid nowhere", "no sheet series"),
    ],
)
def test_wrong_usage_writes_nothing(graticule, tmp_path, arguments, cause):
    name, *rest = arguments.split()
    result = graticule("export", tmp_path / name, *rest)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert cause in result.stderr


@pytest.mark.parametrize("suffix", ["gpkg", "zip", "geojson"])
def test_an_interrupted_export_leaves_the_old_file(graticule, tmp_path, monkeypatch, suffix):
    def interrupt(batch, crs):
        if batch.attributes["catno"][0].as_py() > 1:
            raise KeyboardInterrupt
        return batch, 0

    monkeypatch.setattr("portal.exchange.exporting.service.projected", interrupt)
    (path := tmp_path / f"a.{suffix}").write_text("old")
    assert graticule("export", path).exit_code == 130
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_download_past_the_limit_is_refused_and_keeps_the_form(client, monkeypatch):
    from config import settings

    monkeypatch.setenv("GRATICULE_EXPORT_LIMIT", "5")
    settings.cache_clear()
    response = client.get("/export?format=fgb&crs=EPSG:3577")
    assert response.status_code == 400
    assert "finds 6 entries; a download holds at most 5" in response.text
    assert 'value="fgb" checked' in response.text
    assert 'value="EPSG:3577" id' in response.text
    assert client.get("/export?format=fgb&sheet=SF54-01").status_code == 200


@pytest.mark.parametrize(
    "address",
    [
        *("/export?format=x", "/export?format=gpkg&crs=%2Bproj%3Dmerc", "/export?bbox=1"),
        *("/export?format=kml&clip=maybe", "/export?format=csv&coverage=x"),
        *("/coverage?series=x", "/coverage?year=x", "/coverage?order=x", "/coverage?bbox=1"),
    ],
)
def test_a_bad_address_is_explained(client, address):
    assert client.get(address).status_code == 400


def test_from_results_to_a_download_and_to_coverage_without_javascript(new_page):
    page = new_page(java_script_enabled=False)
    page.goto("/search?sheet=SF54-01")
    page.get_by_text("Export", exact=True).click()
    page.get_by_role("link", name="For a GIS").click()
    page.get_by_label("FlatGeobuf").check()
    page.get_by_label("Clip to the search area").check()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    assert download.value.suggested_filename == "entries-sf54-01.fgb"
    frame = pyogrio.read_dataframe(download.value.path().read_bytes())
    assert list(frame.extent_how) == ["sheet", "drawn; clipped"]

    page.goto("/coverage?bbox=138,-21,142.5,-20")
    page.get_by_label("Scale of the maps").select_option("-250000")
    page.get_by_role("button", name="Show").click()
    assert page.get_by_text("1 covered, 0 in part, 2 not at all").is_visible()
    assert page.get_by_role("row").last.inner_text().split()[-3:] == ["100%", "1987", "1"]
    assert page.locator(".sheets path").count() == 3


def test_the_map_opens_offline_and_titles_stay_text(export, browser, violations):
    path, problems = export("map.html"), []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda sent: sent.url == path.as_uri() or problems.append(sent.url))
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        page.goto(path.as_uri())
        assert page.locator("#list li").count() == 6
        assert page.locator("#list li > span").inner_text() == MARKUP
        assert violations(page) == []
        page.get_by_label("Filter").fill("aleut")
        page.get_by_role("button", name="Aleutians").click()
        page.wait_for_function("document.querySelector('svg path')?.getBBox().width > 300")
        page.locator(".folium-map").click()
        assert page.locator(".leaflet-popup li a").get_attribute("href").endswith("/entries/3")
    assert problems == []


def test_a_search_comes_as_a_geodataframe():
    frame = search()
    assert list(frame.columns) == [*ENTRY_COLUMNS.names, "geometry"]
    assert frame.crs.to_epsg() == 4326
    assert list(frame.catno) == list(SHAPES)
    for shape, expected in zip(frame.geometry, SHAPES.values(), strict=True):
        assert shape is None if expected is None else shape.equals(expected)
    assert str(frame.year[0]) == "1987"
    assert len(search(staff=True)) == 8
    assert list(search(bbox=(179, 50, -179, 52), title=None).title) == ["Aleutians"]
    assert list(search(polygon=ISA, year=1987, located=True).catno) == [1]
    assert list(search(catno=[5, 1]).catno) == [1, 5]
    nothing = search(q="zircon")
    assert (len(nothing), list(nothing.columns), nothing.crs) == (0, list(frame.columns), frame.crs)
    with pytest.raises(GraticuleError, match="no search parameter 'shet'"):
        search(shet="Mount Isa")
