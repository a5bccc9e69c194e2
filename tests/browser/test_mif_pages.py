from playwright.sync_api import expect

from tests.support.mif import CORES, CORES_MTF


def test_from_a_template_to_a_preview_on_a_phone(archive, new_page, sign_in):
    files = {name: text.encode() for name, text in CORES.items() if name != "cores.mif"}
    draft = archive.draft("Cores", files, sheet=())
    page = new_page(viewport={"width": 375, "height": 700})
    sign_in(page, "staff")
    page.goto("/mif/templates")
    template = {"name": "Cores.mtf", "mimeType": "text/plain", "buffer": CORES_MTF.encode()}
    page.get_by_label("A template as a .mtf file").set_input_files(template)
    page.get_by_role("button", name="Upload").click()
    page.get_by_text("Parameters: 8").click()

    sign_in(page, "contributor", name="ana")
    page.goto(f"/deposits/{draft['id']}")
    page.get_by_role("link", name="Fill in Cores").click()
    for label, name in (("Table", "assays.csv"), ("Sites", "sites.csv"), ("Methods", "codes.csv")):
        page.get_by_label(label, exact=True).select_option(name)
    for box, text in zip(
        page.get_by_role("group", name="Gold").get_by_role("textbox").all(),
        ("3", "2", "g/t"),
        strict=True,
    ):
        box.fill(text)
    page.get_by_role("button", name="Write and check the .mif").click()
    expect(page.get_by_text("No problems were found")).to_be_visible()

    page.context.clear_cookies()
    page.goto(f"/entries/{archive.accept(archive.submit(draft))['catno']}")
    expect(page.get_by_role("columnheader", name="Gold g/t Fire assay")).to_be_visible()
    expect(page.get_by_role("cell", name="1.25")).to_be_visible()
    assert page.locator(".locator > .dots").get_attribute("d").count("M") == 3
