import io
import re
import socket
from urllib.parse import parse_qs, urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

from portal.formats.record import Link
from tests.support._map_services import MARKUP, SHEET, site_of, write_files
from tests.support.clients import serving
from tests.support.rasters import BLUE, GREEN, RED, YELLOW, geotiff, named, quarters

SMALL = {"width": 480, "height": 600}
QUARTERS = [RED, GREEN, YELLOW, BLUE]
# Each with its protocol, its path and its layer.
MAPS = {
    "WMS 1.3": ("wms", "wms?map=isa&request=GetCapabilities", "geo:units"),
    "WMS 1.1": ("wms", "old-wms?map=isa", ""),
    "WMTS by parameters": ("wmts", "wmts", "geo:units"),
    "WMTS by paths": ("wmts", "wmts/WMTSCapabilities.xml", "geo:units"),
    "Tiles": ("xyz", "xyz/{z}/{x}/{y}.png", ""),
    "Drawn": ("arcgis-map", "rest/services/units/MapServer/4", ""),
    "Cached": ("arcgis-tiles", "rest/services/cached/MapServer", ""),
    "Imagery": ("arcgis-image", "rest/services/units/ImageServer", ""),
    "Projected": ("cog", "map.tif", ""),
    "Raster tiles": ("pmtiles", "raster.pmtiles", ""),
    "IIIF 2": ("iiif-manifest", "iiif/2/manifest", ""),
    "IIIF 3": ("iiif-manifest", "iiif/3/manifest", ""),
    "One image": ("iiif-image", "iiif/2/scan/info.json", ""),
}
OTHERS = {
    "Grid": ("cog", "grid.tif", ""),
    "Vector tiles": ("pmtiles", "vector.pmtiles", ""),
    "Features": ("arcgis-features", "rest/services/units/FeatureServer", ""),
    "Sheets": ("index-map", "index.json", ""),
}


def links(site, services):
    return tuple(
        Link(f"{site}/{path}", label, "service", protocol=protocol, layer=layer)
        for label, (protocol, path, layer) in services.items()
    )


def wait_for_colours(holder, wanted, reach=25):
    """Compares the pixels that lie diagonally from the middle."""
    for _ in range(100):
        picture = Image.open(io.BytesIO(holder.screenshot(type="jpeg")))
        x, y = picture.width // 2, picture.height // 2
        spots = [(x + dx, y + dy) for dy in (-reach, reach) for dx in (-reach, reach)]
        if (found := [named(picture.getpixel(each)) for each in spots]) == wanted:
            return
        holder.page.wait_for_timeout(150)
    assert found == wanted


def click_north_west(stage):
    box = stage.bounding_box()
    stage.click(position={"x": box["width"] / 2 - 40, "y": box["height"] / 2 - 40})


@pytest.fixture(scope="module")
def map_services(tmp_path_factory):
    """The site's address, and the list of the paths that it was asked for."""
    write_files(folder := tmp_path_factory.mktemp("services"))
    with serving(app := site_of(folder)) as address:
        yield address, app.asked


@pytest.fixture
def visitor(new_page, map_services, browser_problems):
    """A page that may ask the local services, which may refuse it."""
    yield new_page(viewport=SMALL, reduced_motion="reduce")
    expected = re.compile(
        r"Request to http://127\.0\.0\.1:|Failed to load resource|blocked by CORS"
    )
    browser_problems[:] = [each for each in browser_problems if not expected.search(each)]


def test_each_kind_of_service_is_shown_in_its_place_once_asked(catalog, visitor, map_services):
    site, asked = map_services
    entry = catalog.publish("Mount Isa", sheet="SF54-01", links=links(site, MAPS | OTHERS))
    page, asked[:] = visitor, []
    page.goto(f"/entries/{entry.catno}", wait_until="networkidle")
    expect(page.locator(".viewer")).to_contain_text("It comes from 127.0.0.1")
    assert asked == []
    page.get_by_role("button", name="Show on a map").click()
    stage, answer = page.locator(".viewer-stage"), page.locator(".viewer-answer").last
    key, note = page.locator(".service-key"), page.locator("[data-part=note]")

    def choose(label):
        page.get_by_label("File to preview").select_option(label=label)
        expect(note).not_to_have_text("Loading…")

    answers = {
        "WMS 1.3": f"quarterNWremark{MARKUP}",
        "WMS 1.1": f"quarter = NW {MARKUP}",
        "Drawn": f"quarterNWremark{MARKUP}",
        "Imagery": "ValueNW",
    }
    for label in MAPS:
        choose(label)
        wait_for_colours(stage, QUARTERS)
        if label in answers:
            click_north_west(stage)
            expect(answer).to_have_text(answers[label])
        if label.startswith("WMS"):
            expect(key.locator("img")).to_have_js_property("naturalWidth", 40)
        if label == "Drawn":
            expect(key).to_have_text(MARKUP)
        if label.startswith("IIIF"):
            expect(note).to_have_text("The Library")
            expect(page.get_by_label("Pages").locator("option")).to_have_text(["Front", MARKUP])
            expect(page.get_by_role("link", name="Add to map")).to_be_hidden()

    choose("Vector tiles")
    wait_for_colours(stage, [RED] * 4)
    for label, said in (("Grid", "Value1.5"), ("Features", "quarterNW")):
        choose(label)
        click_north_west(stage)
        expect(answer).to_have_text(said)
    choose("Sheets")
    click_north_west(stage)
    expect(answer).to_have_text(f"NW · {MARKUP}1958NW1972Download")
    expect(answer.get_by_role("link")).to_have_attribute("href", "https://library.example/nw.tif")
    page.get_by_label("Choose a sheet").select_option("SE")
    expect(answer).to_have_text("SENot held")


def test_a_service_that_fails_says_why(catalog, visitor, map_services):
    closed, gone, odd = "only to people who are signed in", "does not answer", "cannot be shown"
    faults = {
        "a": (("wms", "closed", "units"), closed),
        "b": (("xyz", "closed/{z}/{x}/{y}.png", ""), closed),
        "c": (("arcgis-map", "rest/services/closed/MapServer", ""), closed),
        "d": (("cog", "missing.tif", ""), gone),
        "e": (("geojson", "private", ""), "does not let other sites show this"),
        "f": (("iiif-manifest", "page", ""), odd),
        "g": (("wms", "wms?map=isa", "unknown"), odd),
    }
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        dead = links(f"http://127.0.0.1:{unheard.getsockname()[1]}", {"Dead": ("wmts", "", "")})
        others = links(map_services[0], {label: each for label, (each, _) in faults.items()})
        visitor.goto(f"/entries/{catalog.publish('Gone', links=dead + others).catno}")
        visitor.get_by_role("button", name="Show on a map").click()
        expect(visitor.locator("[data-part=why]")).to_contain_text(f"127.0.0.1 {gone}")
    expect(visitor.get_by_role("button", name="Try again")).to_be_focused()
    for label, (_, message) in faults.items():
        visitor.get_by_label("File to preview").select_option(label=label)
        expect(visitor.locator("[data-part=why]")).to_contain_text(message)


def test_layers_are_added_to_the_map_compared_and_kept_in_the_address(
    catalog, with_files, client, run_jobs, visitor, map_services
):
    flipped = quarters().rotate(180)
    own, folders = with_files("Own", {"own.tif": geotiff(flipped, "EPSG:4326", SHEET)})
    client.get(f"{folders['own.tif']}/preview.json")
    run_jobs()
    tiles = links(map_services[0], {"Tiles": MAPS["Tiles"]})
    other = catalog.publish("Other", sheet="SF54-01", links=tiles)
    page = visitor
    page.set_viewport_size({"width": 900, "height": 560})
    page.goto(f"/entries/{own.catno}")
    page.get_by_role("link", name="Add to map").click()
    wait_for_colours(stage := page.locator("#map"), QUARTERS[::-1], 40)
    page.goto(f"/entries/{other.catno}")
    page.get_by_role("button", name="Show on a map").click()
    page.get_by_role("link", name="Add to map").click()
    wait_for_colours(stage, QUARTERS, 40)

    page.get_by_role("button", name="Compare with a swipe").click()
    page.reload()
    wait_for_colours(stage, [BLUE, GREEN, GREEN, BLUE], 40)
    box = stage.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, middle := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.8, middle)
    page.mouse.up()
    wait_for_colours(stage, QUARTERS[::-1], 40)
    kept = parse_qs(urlsplit(page.url).query)
    assert [each.split(".")[0] for each in kept["layer"]] == [str(own.catno), str(other.catno)]
    assert kept["swipe"] == ["80"]
    assert "127.0.0.1" not in urlsplit(page.url).query

    page.get_by_role("button", name="Remove: Other").click()
    stage.click(position={"x": 100, "y": 200})
    expect(page).to_have_url(re.compile(rf"sheet=.*layer={own.catno}\.\w+&swipe"))
