"""After Back, pages save what they show, with the back-forward cache and without."""

import pytest
import shapely
from playwright.sync_api import expect

pytestmark = pytest.mark.parametrize("browser", ["cached", "uncached"], indirect=True)


def go_back(page, arrived):
    """Playwright's own waits for a load, which a page from the cache never has."""
    page.evaluate("setTimeout(() => history.back())")
    page.locator(arrived).wait_for(state="attached")


def add_point(editor, position):
    if not (typed := editor.page.get_by_label("Coordinates", exact=True)).is_visible():
        editor.page.get_by_text("Type or paste coordinates").click()
    typed.fill(position)
    editor.changes(editor.button("Add to the footprint").click)


def shown_points(editor):
    assert editor.rows.count() == editor.root.locator("path.footprint-shape").count()
    return editor.root.locator("path.footprint-shape.point").count()


def test_the_entry_form_saves_the_footprint_that_it_shows(catalog, page, sign_in, footprint_editor):
    sign_in(page, "administrator")
    page.on("dialog", lambda dialog: dialog.accept())

    def save(said):
        page.locator(".save-bar .primary").click()
        expect(page.get_by_text(said)).to_be_visible()

    def saved_points(catno):
        parts = catalog.entry(catno).record.footprint.parts
        return sum(isinstance(part.shape, shapely.Point) for part in parts)

    page.goto("/staff/entries/new")
    page.locator("[name=title]").fill("First")
    add_point(footprint_editor(page), "-20.5, 139.25")
    save("Saved as draft 1.")
    go_back(page, "#entry-form")
    shown = shown_points(footprint_editor(page))
    page.locator("[name=title]").fill("Second")
    save("Saved as draft 2.")
    assert saved_points(2) == shown

    entry = catalog.publish("Third", wkt="POLYGON ((138 -21, 139 -21, 139 -20, 138 -21))")
    page.goto(f"/staff/entries/{entry.catno}/edit")
    editor = footprint_editor(page)
    editor.changes(editor.rows.locator("[data-row=remove]").click)
    add_point(editor, "-20.6, 139.1")
    page.locator(".save-bar").get_by_role("link", name="Cancel").click()
    page.locator("#entry-form").wait_for(state="detached")
    go_back(page, "#entry-form")
    shown = shown_points(footprint_editor(page))
    page.get_by_label("Pages", exact=True).fill("12")
    save("Saved.")
    assert saved_points(entry.catno) == shown


def test_the_map_works_on_after_back_from_an_entry(catalog, explorer, request):
    catalog.publish("Isa geology", wkt="POLYGON ((138.2 -20.8, 139 -20.8, 139 -20.2, 138.2 -20.8))")
    page = explorer.open("at=139,-21,6", "Australia 1:250 000").page
    explorer.click(138.75, -20.5)
    expect(explorer.titles).to_have_text(["Isa geology"])
    page.evaluate("window.wasHere = true")
    explorer.titles.get_by_role("link").click()
    page.locator("#explorer").wait_for(state="detached")
    go_back(page, "#map[data-grid]")
    is_cached = request.node.callspec.params["browser"] == "cached"
    assert page.evaluate("'wasHere' in window") == is_cached
    expect(explorer.titles).to_have_text(["Isa geology"])
    explorer.click(140.2, -20.5)
    expect(explorer.heading).to_have_text("Cloncurry")
