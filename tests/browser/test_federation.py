"""An administrator sets up a harvest, and a visitor searches other catalogues."""

from playwright.sync_api import expect

PHONE = {"width": 375, "height": 700}


def test_from_adding_a_catalogue_to_searching_it(new_page, sign_in, scripted, run_jobs):
    other, page = scripted(), new_page(viewport=PHONE)
    sign_in(page, "administrator")
    page.goto("/staff/catalogues")
    page.get_by_role("link", name="Add a catalogue").click()
    page.get_by_label("Name", exact=True).fill("Neighbouring survey")
    page.get_by_label("Address").fill(other.url)
    page.get_by_label("Harvest", exact=True).select_option("Every day")
    page.get_by_label("Publish harvested entries").check()
    page.get_by_label("Include it in searches").check()
    page.get_by_role("button", name="Add the catalogue").click()
    page.get_by_role("button", name="Harvest now").click()
    page.wait_for_url("**/runs/*")
    other.titles["without-a-title-" + "0" * 60] = ""
    run_jobs()
    page.get_by_role("link", name="Refresh").click()
    expect(page.get_by_text("It has no title")).to_be_visible()

    visitor = new_page(java_script_enabled=False)
    other.titles = {"new": "Map of the coast"}
    visitor.goto("/search?q=coast")
    visitor.get_by_role("link", name="Search other catalogues").click()
    expect(visitor.get_by_role("link", name="Map of the coast")).to_be_visible()
