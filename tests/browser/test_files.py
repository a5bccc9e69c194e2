import io

from PIL import Image
from playwright.sync_api import expect

from config import settings

SCRIPT = "<script>localStorage.ran = 'yes'</script>"
PAGES = {
    "page.html": f"<!doctype html>{SCRIPT}",
    "drawing.svg": f'<svg xmlns="http://www.w3.org/2000/svg">{SCRIPT}</svg>',
    "page.png": f"<!doctype html><p>{SCRIPT}",
}


def chosen(name, content, kind="text/html"):
    return {"name": name, "mimeType": kind, "buffer": content}


def test_a_tiff_is_shown_and_uploaded_pages_never_run(
    catalog, page, sign_in, violations, monkeypatch, run_jobs
):
    monkeypatch.setenv("GRATICULE_UPLOAD_LIMIT_MB", "1")
    settings.cache_clear()
    entry, tiff = catalog.publish("Mount Isa"), io.BytesIO()
    Image.new("RGB", (600, 300), "olive").save(tiff, "TIFF")
    sign_in(page, "administrator")
    page.goto(f"/staff/entries/{entry.catno}")
    page.get_by_text("Attach files").click()
    files = page.locator("#field-file")
    files.set_input_files(chosen("large.bin", b"x" * (10**6 + 1)))
    expect(files).to_have_js_property("validationMessage", "Up to 1\u00a0MB can be sent at once.")
    pages = [chosen(name, text.encode()) for name, text in PAGES.items()]
    files.set_input_files([chosen("地図.tif", tiff.getvalue()), *pages])
    page.get_by_role("button", name="Attach", exact=True).click()
    expect(page.locator(".attached > li")).to_have_count(4)
    assert violations(page) == []

    page.context.clear_cookies()
    page.goto(f"/entries/{entry.catno}")
    run_jobs()
    tiles = page.locator(".viewer img.leaflet-tile-loaded[src*='/iiif/']")
    expect(tiles.first).to_be_visible()
    assert violations(page) == []
    for name in ("page.html", "drawing.svg", "地図.tif"):
        with page.expect_download() as started:
            page.get_by_role("link", name=name).last.click()
        assert started.value.suggested_filename == name
    page.get_by_role("link", name="page.png").click()
    page.wait_for_url("**/page.png")
    assert page.evaluate("[document.contentType, localStorage.ran]") == ["image/png", None]


def test_an_import_moves_on_by_itself_with_and_without_scripts(
    catalog, new_page, sign_in, run_jobs
):
    page = new_page(viewport={"width": 375, "height": 700})
    sign_in(page, "staff")
    page.goto("/staff/imports")
    page.get_by_label("File", exact=True).set_input_files(
        chosen("a.csv", b"title,year\nIsa,\n,1990")
    )
    page.get_by_role("button", name="Check the file").click()
    expect(page.get_by_text("Waiting in the queue")).to_be_visible()
    run_jobs()
    expect(page.get_by_role("link", name="Download the rejects")).to_be_visible()

    plain = new_page(java_script_enabled=False)
    sign_in(plain, "staff")
    plain.goto(page.url)
    plain.get_by_role("button", name="Import 1 record").click()
    expect(plain.get_by_role("progressbar")).to_be_visible()
    run_jobs()
    expect(plain.get_by_text("The import is done")).to_be_visible()
    assert catalog.titles(staff=True) == ["Isa"]
