import json

import numpy as np
from playwright.sync_api import expect

from tests.support.rasters import geotiff, quarters, saved


def test_files_are_viewed_listed_as_a_gallery_and_placed(
    with_files, client, client_as, run_jobs, page, server
):
    hole = {"type": "Point", "coordinates": [139, -20.5]}
    feature = {"type": "Feature", "geometry": hole, "properties": {"name": "<b>CY-1</b>"}}
    values = np.add.outer(np.arange(30.0), np.arange(40.0))
    values[10:20, 15:25] = 12.5
    files = {
        "gravity.tif": geotiff(values, "EPSG:4326", (138, -21, 139.5, -20)),
        "holes.geojson": json.dumps(feature).encode(),
        "scan.png": saved(quarters(1300, 700)),
    }
    entry, folders = with_files("Mount Isa gravity", files, sheet="SF54-01")
    for folder in folders.values():
        client.get(f"{folder}/preview.json")
    run_jobs()

    page.goto(f"{server}/entries/{entry.catno}")
    stage, tiles = page.locator(".viewer-stage"), page.locator(".viewer img.leaflet-tile-loaded")
    expect(tiles.first).to_be_visible()
    stage.hover()
    expect(page.locator(".viewer-legend output")).to_have_text("12.5")
    page.get_by_label("Opacity").first.fill("0.5")
    expect(page.locator(".service-pane:has(img[src*='/previews/'])")).to_have_css("opacity", "0.5")
    page.get_by_role("button", name="Use in other programs").click()
    address = f"{server}{folders['gravity.tif']}/tiles/{{z}}/{{x}}/{{y}}.png"
    expect(page.get_by_label("XYZ tiles")).to_have_value(address)
    page.keyboard.press("Escape")

    with page.expect_response("**/features.json") as features:
        page.get_by_label("File to preview").select_option(label="holes.geojson")
    features.value.finished()
    expect(page.locator(".viewer .service-pane canvas")).to_be_attached()
    stage.click()
    expect(page.locator(".viewer-attributes dd")).to_have_text("<b>CY-1</b>")
    page.get_by_role("button", name="Table").click()
    expect(page.locator(".viewer td")).to_have_text("<b>CY-1</b>")

    page.get_by_label("File to preview").select_option(label="scan.png")
    expect(page.locator(".viewer img.leaflet-tile-loaded[src*='/iiif/']").first).to_be_visible()

    page.goto(f"{server}/search?q=gravity")
    picture = page.locator(".card .thumbnail")
    expect(picture).to_have_js_property("naturalWidth", 40)
    listed = picture.bounding_box()["width"]
    page.get_by_role("button", name="Gallery").click()
    page.reload()
    expect(page.get_by_role("button", name="List", exact=True)).to_be_visible()
    assert picture.bounding_box()["width"] > 1.5 * listed

    staff = client_as("administrator").get_cookie("graticule_user")
    page.context.add_cookies([{"name": staff.key, "value": staff.value, "url": server}])
    page.goto(f"{server}/staff/entries/{entry.catno}")
    page.get_by_role("link", name="Place it on the map").click()
    expect(page.locator("#scan .leaflet-tile-loaded").first).to_be_visible()
    box = page.locator("#scan").bounding_box()
    for x, y in [(-200, -100), (200, -100), (200, 100), (-200, 100)]:
        page.locator("#scan").click(
            position={"x": box["width"] / 2 + x, "y": box["height"] / 2 + y}
        )
    page.get_by_role("button", name="Place it on the map").click()
    expect(page.get_by_text("Placed on")).to_contain_text("Mount Isa")
