"""From a draft to a download, with an upload that is broken off by leaving the page."""

import random

from playwright.sync_api import expect

from portal.archive import resumable_uploads

NAME = "重力 'raw'.bin"


def test_an_upload_goes_on_after_a_reload_and_is_reviewed_and_unlocked(
    archive, new_page, sign_in, violations, tmp_path, monkeypatch
):
    monkeypatch.setattr(resumable_uploads, "PIECE", 1000)
    (file := tmp_path / NAME).write_bytes(content := random.Random(9).randbytes(3500))
    draft = archive.draft(files={}, password="gold in them hills")
    page, offsets = new_page(viewport={"width": 375, "height": 700}), []

    def stalling_once(route):
        if route.request.method == "PATCH":
            offsets.append(int(route.request.headers["upload-offset"]))
        if offsets != [0, 1000, 2000] or route.request.method != "PATCH":
            route.continue_()

    page.route("**/uploads/*", stalling_once)
    page.on("dialog", lambda leaving: leaving.accept())
    sign_in(page, name="ana")
    page.goto(f"/deposits/{draft['id']}")
    with page.expect_request(lambda request: request.headers.get("upload-offset") == "2000"):
        page.get_by_label("Add files").set_input_files(file)
    expect(page.locator("#uploads")).to_contain_text("57%")
    assert violations(page) == []

    page.reload()
    expect(page.get_by_text("Interrupted after 2")).to_be_visible()
    page.get_by_label("Add files").set_input_files(file)
    expect(page.get_by_role("link", name=NAME)).to_be_visible()
    assert offsets == [0, 1000, 2000, 2000, 3000]
    page.get_by_role("button", name="Submit for review").click()
    expect(page.get_by_role("heading", name="Under review")).to_be_visible()

    sign_in(page, "qc")
    page.goto(f"/deposits/{draft['id']}")
    page.get_by_role("button", name="Accept and publish").click()
    page.get_by_label("Password").fill("gold in them hills")
    assert violations(page) == []
    page.get_by_role("button", name="Unlock the files").click()
    with page.expect_download() as download:
        page.get_by_role("link", name=NAME).click()
    assert download.value.path().read_bytes() == content
