import io
import itertools
import re
from urllib.parse import parse_qsl, urlsplit

import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect
from pyproj import Transformer

from config import settings
from portal.web.app import create_app
from tests.support.tile_files import write_vector_tiles

LAYERS = """
[[layer]]
title = "Units"
file = "units.pmtiles"
credit = "© Our survey"

[[layer]]
title = "Faults"
wms = "/ows"
layer = "faults"
"""
# Keeps the labels that a page's map has last placed.
WATCH = """document.addEventListener("load", () => {
  if (!window.L?.Map || window.labels) return;
  window.labels = [];
  L.Map.addInitHook(function () { this.on("labels", (event) => (window.labels = event.labels)); });
}, true)"""


@pytest.fixture(scope="module")
def app(showcase, tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    write_vector_tiles(folder / "units.pmtiles")
    (folder / "layers.toml").write_text(LAYERS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRATICULE_LAYERS", str(folder / "layers.toml"))
        settings.cache_clear()
        yield create_app()
    settings.cache_clear()


def wait_for_labels(page, *texts):
    page.wait_for_function("all => all.every(t => labels.some(l => l.text === t))", arg=texts)


def test_labels_the_position_and_the_layer_switch(explorer, violations):
    page, asked = explorer.page, []
    page.add_init_script(WATCH)
    page.route("**/ows?*", lambda route: (asked.append(route.request.url), route.fulfill()))
    explorer.open("at=9,46.5,6")
    wait_for_labels(page, "Milan", "Switzerland", "NL32")
    boxes = [
        shapely.affinity.rotate(
            shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2),
            angle,
            use_radians=True,
        )
        for x, y, width, height, angle in page.evaluate(
            "labels.map(l => [l.x, l.y, l.width, l.height, l.angle ?? 0])"
        )
    ]
    assert len(boxes) > 40
    assert not any(one.intersects(other) for one, other in itertools.combinations(boxes, 2))

    explorer.open("at=138.75,-20.5,7")
    x, y = explorer.pixel(138.4, -20.25)
    page.mouse.move(x, y)
    expect(page.locator(".map-position")).to_contain_text("UTM 54S")
    position = page.locator(".map-position").inner_text().replace("\u202f", "")
    east, south, _, *grid = map(float, re.findall(r"[\d.]+", position))
    assert (east, south) == pytest.approx((138.4, 20.25), abs=0.02)
    # At this zoom it is rounded to a kilometre, and the degrees to 100 m.
    assert grid == pytest.approx(Transformer.from_crs(4326, 32754).transform(-south, east), abs=560)
    module = page.locator("script[src$='map/main.js']").get_attribute("src").replace("main", "utm")
    for code, position in {32606: (-147.7, 64.8), 32701: (-179.9, -16), 32632: (4, 60)}.items():
        utm = page.evaluate(
            "async ([url, at]) => (await import(url)).toUtm(...at)", [module, [*position]]
        )
        exact = Transformer.from_crs(4326, code, always_xy=True).transform(*position)
        assert (utm["easting"], utm["northing"]) == pytest.approx(exact, abs=0.5)

    def wait_for_red(is_red):
        for _ in range(100):
            shot = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
            if (Image.open(io.BytesIO(shot)).getpixel((0, 0))[1] < 110) == is_red:
                return
            page.wait_for_timeout(200)
        pytest.fail("The overlay did not change.")

    page.get_by_role("button", name="Layers").press("Enter")
    page.get_by_label("Units", exact=True).check()
    wait_for_red(True)
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("© Our survey")
    page.get_by_label("Opacity: Units").fill("10")
    wait_for_red(False)
    assert asked == []
    page.get_by_label("Faults", exact=True).check()
    expect(page.get_by_text("This layer could not be loaded here.")).to_be_visible()
    query = dict(parse_qsl(urlsplit(asked[0]).query))
    assert (query["request"], query["layers"], query["crs"]) == ("GetMap", "faults", "EPSG:3857")
    assert violations(page) == []


def test_the_locator_pans_and_zooms_and_is_a_picture_without_scripts(new_page, violations):
    page = new_page(reduced_motion="reduce")
    page.add_init_script(WATCH)
    page.goto("/sheets/au-250k/SF54-01")
    wait_for_labels(page, "Mount Isa", "Cloncurry")
    footprint = page.locator("path.footprint")
    first = footprint.bounding_box()
    page.get_by_role("button", name="Zoom out").click()
    assert footprint.bounding_box()["width"] == pytest.approx(first["width"] / 2, abs=6)
    page.locator(".locator-map").press("ArrowRight")
    page.wait_for_function(
        "x => document.querySelector('path.footprint').getBoundingClientRect().x < x",
        arg=first["x"],
    )
    assert violations(page) == []

    page = new_page(java_script_enabled=False)
    with page.expect_response("**/368/276/ground.webp") as ground:
        page.goto("/sheets/au-250k/SF54-01")
    assert Image.open(io.BytesIO(ground.value.body())).size == (736, 552)
    expect(page.get_by_role("img", name="Map of where")).to_contain_text("Mount Isa")
    expect(page.get_by_role("button", name="Zoom out")).to_be_hidden()


@pytest.mark.parametrize(
    "path",
    [
        "geography/1/11/0/0.json",
        "geography/1/2/4/0.webp",
        "geography/1/0,0,nan,1/10/10/ground.webp",
        "geography/1/0,5,1,1/10/10/ground.webp",
        "geography/1/0,0,1,1/801/10/ground.webp",
        "layers/1/1/3/7/4",
        "layers/9/1/3/7/4",
    ],
)
def test_what_is_no_tile_is_not_found(app, path):
    assert app.test_client().get(f"/map/{path}").status_code == 404
