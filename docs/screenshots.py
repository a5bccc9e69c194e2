"""Take the manual's screenshots from a fresh copy of the sample catalogue: `make screenshots`."""

import io
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, ViewportSize, sync_playwright

IMAGES = Path(__file__).parent / "images"
GRATICULE = Path(sys.executable).with_name("graticule")
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
ARGUMENTS = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
DESKTOP = ViewportSize(width=1280, height=800)
PHONE = ViewportSize(width=390, height=760)
# All that this script assumes of the sample is that this sheet's first entry has a map to view.
SHEET = "au-250k:SF54-01"


@contextmanager
def sample_portal() -> Iterator[tuple[str, str]]:
    """Serve the sample from a temporary home. Yields its URL and the first administrator's link."""
    # The developer's settings could name a real database, or change the look.
    environment = {
        name: value
        for name, value in os.environ.items()
        if name == "GRATICULE_CACHE" or not name.startswith(("GRATICULE_", "JOURNAL_"))
    }
    with tempfile.TemporaryDirectory() as home:
        environment["GRATICULE_HOME"] = home
        environment["GRATICULE_BACKGROUND_FETCHES"] = environment["GRATICULE_MEANING"] = "off"
        server = subprocess.Popen(
            [GRATICULE, "serve", "--sample", "--port", "0"],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        try:
            yield _wait_for_links(server)
        finally:
            server.terminate()
            server.wait()
            subprocess.run([GRATICULE, "db", "stop"], env=environment, check=True)


def _wait_for_links(server: subprocess.Popen[str]) -> tuple[str, str]:
    output = ""
    for line in server.stdout or ():
        output += line
        if found := re.search(r"(http://127\.0\.0\.1:\d+)/setup\S+", line):
            return found[1], found[0]
    raise SystemExit(f"The sample portal did not start:\n{output}")


def new_page(browser: Browser, site: str, screen: ViewportSize) -> Page:
    page = browser.new_page(base_url=site, viewport=screen, locale="en-AU", reduced_motion="reduce")
    page.set_default_timeout(90_000)
    return page


def visit(page: Page, url: str) -> None:
    response = page.goto(url, wait_until="networkidle")
    if not (response and response.ok):
        raise SystemExit(f"The portal could not show {url}.")


def save(page: Page, name: str) -> None:
    page.wait_for_timeout(1500)  # The map is drawn after its last request.
    file = IMAGES / f"{name}.webp"
    Image.open(io.BytesIO(page.screenshot())).save(file, quality=80, method=6)
    print(f"{file.name}: {file.stat().st_size // 1000} kB")


def wait_for_thumbnails(page: Page, url: str) -> None:
    """Ask for a page's thumbnails until the worker has made them, and with them the previews."""
    for address in re.findall(r'src="([^"]*/thumbnail\.webp[^"]*)"', page.request.get(url).text()):
        for _ in range(90):
            if "waiting" not in page.request.get(address).headers.get("server-timing", ""):
                break
            page.wait_for_timeout(1000)
        else:
            raise SystemExit(f"The portal did not make {address}.")


def first_result(page: Page) -> str:
    """The catalogue number of the first entry that the page links to."""
    if found := re.search(r'href="[^"]*/entries/(\d+)', page.content()):
        return found[1]
    raise SystemExit(f"The sample has no entry on the sheet {SHEET}.")


def become_administrator(page: Page, link: str) -> None:
    visit(page, link)
    page.fill("main [name=name]", "admin")
    password = secrets.token_urlsafe()
    for field in page.locator("main [type=password]").all():
        field.fill(password)
    with page.expect_navigation():
        page.click("main button.primary")


def main() -> None:
    with sample_portal() as (site, setup_link), sync_playwright() as playwright:
        program = next(filter(None, map(shutil.which, BROWSERS)), None)
        browser = playwright.chromium.launch(executable_path=program, args=ARGUMENTS)
        phone = new_page(browser, site, PHONE)
        wait_for_thumbnails(phone, f"/search?sheet={SHEET}")
        visit(phone, f"/?sheet={SHEET}")
        save(phone, "map-phone")

        page = new_page(browser, site, DESKTOP)
        visit(page, f"/search?sheet={SHEET}")
        save(page, "search")
        catno = first_result(page)
        public = {
            "map": f"/?sheet={SHEET}",
            "entry": f"/entries/{catno}",
            "export": f"/export?sheet={SHEET}",
        }
        for name, url in public.items():
            visit(page, url)
            if name == "entry":
                # The viewer asks for its tiles after the page has gone quiet.
                page.wait_for_selector(".viewer img.leaflet-tile-loaded")
                page.wait_for_selector(
                    ".viewer img.leaflet-tile:not(.leaflet-tile-loaded)", state="detached"
                )
            save(page, name)

        become_administrator(page, setup_link)
        visit(page, f"/staff/entries/{catno}")
        save(page, "staff-entry")
        visit(page, f"/staff/entries/{catno}/edit")
        editor = page.locator(".leaflet-container, .maplibregl-map").first
        editor.evaluate("map => map.scrollIntoView({block: 'center'})")
        save(page, "footprint-editor")


if __name__ == "__main__":
    main()
