"""Dropping a GIS file on the map."""

import pytest
from playwright.sync_api import expect

# About 2 km short of the Cloncurry sheet.
LICENCE = '{"type": "Point", "coordinates": [139.48, -20.5]}'
_DROPPED = """(text) => {
  const data = new DataTransfer();
  data.items.add(new File([text], "EPM 7.geojson"));
  return data;
}"""


@pytest.fixture
def app(showcase_app):
    return showcase_app


def test_a_dropped_file_is_searched_within_a_distance_that_can_be_changed(explorer):
    page = explorer.page
    explorer.open("at=134,-27,4.5", "Australia 1:250 000")
    page.dispatch_event("#map", "drop", {"dataTransfer": page.evaluate_handle(_DROPPED, LICENCE)})
    page.keyboard.type("5\n")
    expect(page.locator("#panel-title")).to_have_text("EPM 7.geojson", timeout=60_000)
    cloncurry = explorer.titles.filter(has_text="Cloncurry geology")
    expect(cloncurry).to_have_count(1)
    page.locator("#distance").fill("1")
    page.keyboard.press("Enter")
    expect(cloncurry).to_have_count(0)
    expect(explorer.titles.filter(has_text="Mount Isa geology")).to_have_count(1)
    assert explorer.parameter("distance") == ["1"]
