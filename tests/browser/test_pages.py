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


def test_menus_close_and_a_refused_form_takes_the_focus(page, sign_in, browser_problems):
    sign_in(page, "administrator")
    page.goto("/staff/new-user")
    expect(page.locator("header [aria-current]")).to_have_text(["Staff", "Users"])
    page.get_by_text("More", exact=True).click()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Batches")).to_be_focused()
    page.keyboard.press("Escape")
    expect(page.get_by_text("More", exact=True)).to_be_focused()
    page.get_by_text("Browse").click()
    page.get_by_label("User name").click()
    expect(page.locator("details[open]")).to_have_count(0)
    page.keyboard.type("administrator\n")
    expect(page.get_by_role("alert")).to_be_focused()
    assert ["status of 400" in problem for problem in browser_problems] == [True]
    browser_problems.clear()
