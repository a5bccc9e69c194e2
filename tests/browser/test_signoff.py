"""A product's whole way, from an empty form to a click on the public map."""

import hashlib
import io

from PIL import Image
from playwright.sync_api import expect

from portal.formats.record import Attachment

TITLE = "Zebrastone <i>airborne</i> survey"
SURVEY = [(138.2, -20.2), (139.3, -20.3), (139.2, -20.85), (138.3, -20.8)]
SECRETS = {"financial_code": "FX9931", "staff_notes": "Haggle with the printer"}


def picture():
    file = io.BytesIO()
    Image.new("RGB", (60, 30), "olive").save(file, "PNG")
    return file.getvalue()


def test_a_product_is_drawn_returned_signed_four_times_and_found_by_a_click(
    catalog, page, sign_in, footprint_editor, explorer, public_view, violations
):
    def press(name):
        with page.expect_navigation():
            page.get_by_role("button", name=name, exact=True).click()

    def take_up(role):
        sign_in(page, role)
        page.goto("/staff")
        page.get_by_role("link", name=TITLE).click()

    neighbour = catalog.publish("Mount Isa geology", sheet="SF54-01", type="Map")
    catno, image = neighbour.catno + 1, picture()
    known = {
        "catno": catno,
        "key": Attachment(hashlib.sha256(image).hexdigest(), "lines.png", len(image)).key,
        "name": ["lines.png", "catalog"],
        "series": "au-250k",
        "sheet_id": "SF54-01",
        "sheet": "SF54-01",
        "word": "zebrastone",
        "typo": "zebrastome",
    }
    without_it = public_view(**known)

    sign_in(page, "staff")
    page.goto("/staff/entries/new")
    page.locator("[name=title]").fill(TITLE)
    page.get_by_role("checkbox", name="Product").check()
    page.locator("[name=type]").select_option("Map")
    footprint_editor(page).draw_polygon(SURVEY)
    page.get_by_text("For staff only").click()
    for name, value in SECRETS.items():
        page.locator(f"[name={name}]").fill(value)
    press("Save draft")
    page.get_by_text("Attach files").click()
    chosen = {"name": "lines.png", "mimeType": "image/png", "buffer": image}
    page.locator("#field-file").set_input_files(chosen)
    press("Attach")
    press("Send for sign-off")

    take_up("qc")
    page.get_by_text("Return to staff").click()
    page.get_by_label("What needs correcting").fill("It needs an abstract.")
    press("Return it")

    sign_in(page, "staff")
    page.goto("/staff")
    expect(page.get_by_role("region", name="Returned to me")).to_contain_text("needs an abstract")
    assert violations(page) == []
    page.goto(f"/staff/entries/{catno}/edit")
    page.locator("[name=abstract]").fill("Magnetics at a line spacing of 200 m.")
    press("Save")
    press("Send for sign-off")

    for role, step in (
        ("qc", "Quality control"),
        ("division", "Division"),
        ("metadata", "Metadata"),
    ):
        take_up(role)
        press(f"Sign : {step}")
    take_up("sales")
    assert violations(page) == []
    unreleased = public_view(**known)
    assert [address for address in unreleased if unreleased[address] != without_it[address]] == []

    page.get_by_label("Price").fill("45")
    press("Sign and release")
    expect(page.locator(".steps .signed")).to_have_count(4)

    explorer.open("at=139,-20.5,7", grid="Australia 1:250 000").click(138.75, -20.5)
    expect(explorer.titles).to_have_text(["Mount Isa geology", TITLE])

    released = public_view(**known)
    showing = {
        address.split("?")[0] for address in released if released[address] != without_it[address]
    }
    assert showing >= {
        *(
            "/search",
            "/map/panel",
            "/map/sheets",
            "/map/density",
            "/export",
            "/coverage",
            "/latest",
        ),
        *("/api/collections/catalog/items", "/csw", "/oai", "/feed.atom", "/catalog.jsonld"),
        *(f"/entries/{catno}", f"/entries/{catno}/files/{known['key']}/lines.png"),
        "/sheets/au-250k/SF54-01",
    }
    assert any(path.startswith("/sitemap-entries") for path in showing)
    for secret in SECRETS.values():
        assert [address for address, (_, text) in released.items() if secret in text] == []
