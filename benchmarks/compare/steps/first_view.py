"""The bytes that a browser with an empty cache fetches to show the map."""

import shutil

from playwright.sync_api import Browser, Request, sync_playwright

from benchmarks.compare.bench import Bench
from benchmarks.compare.processes import HOST, BenchError, say
from benchmarks.compare.systems import Graticule

BROWSERS = ["chromium", "chromium-browser", "google-chrome", "chromium-headless-shell"]
ARGUMENTS = ["--disable-gpu", f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}"]
SCREENS = {"desktop": (1920, 1080), "phone": (390, 844)}


def first_view(bench: Bench, ours: Graticule) -> None:
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    with ours.serving(), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=ARGUMENTS)
        for screen, (width, height) in SCREENS.items():
            fetched = _fetched(browser, f"http://{HOST}:{ours.port}", width, height)
            kilobytes = sum(size for _, size in fetched) / 1000
            bench.keep(f"first-view/{screen}", {"kilobytes": kilobytes, "fetched": fetched})
            say(f"First view on a {screen}: {kilobytes:.0f} kB in {len(fetched)} requests")
        browser.close()


def _fetched(browser: Browser, site: str, width: int, height: int) -> list[tuple[str, int]]:
    requests: list[Request] = []
    with browser.new_context(viewport={"width": width, "height": height}) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request))
        with page.expect_response("**/map/sheets?*"):
            page.goto(site)
        page.wait_for_load_state("networkidle")
        page.wait_for_timeout(1000)
        fetched = []
        for request in requests:
            if not ((response := request.response()) and response.ok):
                raise BenchError(f"The map could not fetch {request.url}.")
            sizes = request.sizes()
            size = sizes["responseHeadersSize"] + sizes["responseBodySize"]
            fetched.append((request.url.removeprefix(site), size))
        return fetched
