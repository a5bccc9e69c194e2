"""A session that ends while coordinates wait in the entry form."""

from playwright.sync_api import expect

from tests.support.accounts import PASSWORD


def test_signing_in_from_another_tab_saves_all_that_was_typed(
    page, sign_in, catalog, browser_problems
):
    sign_in(page, "staff")
    page.goto("/staff/entries/new")
    page.locator("[name=title]").fill("Borehole 7")
    page.get_by_text("Type or paste coordinates").click()
    page.get_by_label("Coordinates", exact=True).fill("20°30′S 139°15′E")
    page.context.clear_cookies()
    save = page.locator(".save-bar .primary")
    save.click()
    expect(page.get_by_text("Sign in from another tab")).to_be_visible()

    tab = page.context.new_page()
    tab.goto("/login")
    tab.locator("[name=name]").fill("staff")
    tab.locator("[name=password]").fill(PASSWORD)
    with tab.expect_navigation():
        tab.locator("[name=password]").press("Enter")
    save.click()
    expect(page.get_by_text("Saved as draft 1.")).to_be_visible()
    record = catalog.entry(1).record
    assert (record.title, record.footprint.geometry.centroid.coords[0]) == (
        "Borehole 7",
        (139.25, -20.5),
    )
    browser_problems[:] = [each for each in browser_problems if "status of 40" not in each]
