from dataclasses import replace

from playwright.sync_api import expect

from portal.formats.record import Author

PHONE = {"width": 390, "height": 800}
MARKUP = "<img src=x onerror=alert(1)>"


def test_a_cataloguer_enters_and_edits_by_keyboard(catalog, page, sign_in, violations):
    known = catalog.publish(
        f"Mount Isa {MARKUP} geology",
        authors=[f"Stewart, {MARKUP}"],
        abstract="\nOne\r\nTwo \n",
        wkt="POLYGON ((179.123456789012 51, 181 51, 181 52, 179.123456789012 51))",
    )
    sign_in(page, "administrator")
    page.goto("/staff/entries/new")
    page.get_by_label("Title", exact=True).fill(known.record.title.replace("geology", "geolgy"))
    expect(page.locator("#duplicates")).to_contain_text(known.record.title)
    page.get_by_label("Product", exact=True).check()
    expect(page.locator("#checks")).to_contain_text("needs a financial code")

    page.locator("[name='authors.name']").fill("Blake, D.H.")
    page.keyboard.press("Enter")
    page.keyboard.type("stew")
    expect(page.locator("#type-ahead li")).to_have_text([f"Stewart, {MARKUP}"])
    page.keyboard.press("ArrowDown")
    page.set_viewport_size(PHONE)
    assert violations(page) == []
    page.keyboard.press("Enter")
    page.keyboard.press("Alt+ArrowUp")
    page.get_by_label("Year", exact=True).fill("1987")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Saved as draft 2")).to_be_visible()
    assert violations(page) == []
    assert catalog.entry(2).record.authors == (*known.record.authors, Author("Blake, D.H."))

    page.goto(f"/staff/entries/{known.catno}/edit")
    page.get_by_label("Pages", exact=True).fill("12")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert catalog.entry(known.catno).record == replace(known.record, pages="12")
