import pytest
from playwright.sync_api import expect


@pytest.fixture
def app(showcase_app):
    return showcase_app


def test_from_the_form_to_an_entry_and_its_sheet_without_javascript(new_page):
    page = new_page(java_script_enabled=False)
    page.goto("/")
    page.get_by_role("link", name="The search page").click()
    page.get_by_role("searchbox").fill("geology")
    page.get_by_text("Sheet, rectangle or point").click()
    page.get_by_label("Sheet", exact=True).fill("mt isa")
    page.keyboard.press("Enter")
    expect(page.locator(".card-title")).to_have_text(["Mount Isa geology", "Inlier GIS package"])
    page.get_by_role("link", name="Mount Isa geology").click()
    expect(page.get_by_role("img", name="Map of the footprint")).to_be_visible()
    page.get_by_role("link", name="Mount Isa", exact=True).click()
    page.get_by_role("link", name="East: Cloncurry", exact=True).click()
    expect(page.locator(".card-title").first).to_have_text("Cloncurry geology")


def test_the_search_page_suggests_places_and_loads_authors(page):
    page.goto("/search?theme=Geology")
    expect(page.locator("#facet-author")).to_contain_text("Wyborn, L.A.I.")
    page.fill("#field-q", "cloncu")
    page.get_by_role("option", name="SF54-02").click()
    page.wait_for_url("/search?theme=Geology&sheet=au-250k:SF54-02")


def test_pages_are_accessible_wide_and_narrow(page, showcase, violations, browser_problems):
    paths = {
        "/search?q=mount+isa": 1280,
        "/search?q=gravity&page=2": 320,
        "/search?sheet=Canberra": 320,
        "/search?q=borehloe&sheet=SF54-01": 1280,
        f"/entries/{showcase['package'].catno}": 320,
        "/sheets/au-250k/SF54-01": 1280,
        "/sheets/ak-qmq": 320,
        "/latest?page=2": 1280,
        "/search/tips": 320,
        "/sheets/au-250k/Mount Iza": 320,
    }
    for path, width in paths.items():
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path)
        assert violations(page) == [], path
    assert [problem.split("status of ")[1][:3] for problem in browser_problems] == ["400", "404"]
    browser_problems.clear()
