"""A real browser, cut off from everything but the portal under test."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# The shell is the same engine, without a window and toolbars to build for every context.
NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
ARGUMENTS = [
    "--disable-gpu",  # an emulated one paints the map slowly
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# The conda environment that `make firefox` names. Without it, tests use Chromium.
FIREFOX = os.environ.get("FIREFOX_PREFIX")
DESKTOP = {"width": 1280, "height": 800}
PATIENCE = 60_000  # Milliseconds. Only a failure waits so long, even on a busy machine.


def not_in_firefox(what):
    """Marks a test that needs something that Playwright cannot do in an ordinary Firefox."""
    return pytest.mark.skipif(bool(FIREFOX), reason=f"Playwright cannot {what} in Firefox.")


@pytest.fixture(scope="module")
def browser(request):
    """Lasts one module: while Playwright runs, no other event loop can in its thread.

    The indirect parameter "cached" turns the back-forward cache on.
    """
    from playwright.sync_api import sync_playwright

    is_cached = getattr(request, "param", "") == "cached"
    with sync_playwright() as playwright:
        launched = (_firefox if FIREFOX else _chromium)(playwright, is_cached)
        yield launched
        launched.close()


def _chromium(playwright, is_cached):
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if not program and not Path(playwright.chromium.executable_path).exists():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
    added, dropped = (
        (["--enable-bfcache"], ["--disable-back-forward-cache"]) if is_cached else ([], [])
    )
    return playwright.chromium.launch(
        executable_path=program, args=[*ARGUMENTS, *added], ignore_default_args=dropped
    )


def _firefox(playwright, is_cached):
    """An ordinary Firefox, driven over WebDriver BiDi."""
    preferences = {
        "browser.sessionhistory.max_total_viewers": 3 if is_cached else 0,
        "network.dns.disabled": True,
    }
    return playwright.firefox.launch(
        channel="moz-firefox",
        executable_path=f"{FIREFOX}/bin/FirefoxApp/firefox",
        env=os.environ | {"LD_LIBRARY_PATH": f"{FIREFOX}/lib"},
        firefox_user_prefs=preferences,
    )


@pytest.fixture
def browser_problems():
    """Console errors and outside requests. A test that expects one checks and clears it."""
    problems = []
    yield problems
    assert problems == []


@pytest.fixture
def new_page(browser, server, browser_problems):
    """Opens a page in a context of its own: `new_page(java_script_enabled=False)`."""
    contexts = []

    def check_request(request):
        if not request.url.startswith((f"{server}/", "data:", "blob:")):
            browser_problems.append(f"Request to {request.url}")

    def check_message(message):
        if message.type == "error":
            browser_problems.append(f"{message.text} ({message.location['url']})")

    def check_response(response):
        if response.status >= 400:
            browser_problems.append(f"Status {response.status} ({response.url})")

    def check_failure(request):
        # A request that the page itself gives up has another name.
        if request.failure == "NS_ERROR_ABORT":
            browser_problems.append(f"ERR_FAILED ({request.url})")

    def open_page(**options):
        context = browser.new_context(**{"base_url": server, "viewport": DESKTOP, **options})
        contexts.append(context)
        context.set_default_timeout(PATIENCE)
        context.on("request", check_request)
        context.on("console", check_message)
        context.on("weberror", lambda failure: browser_problems.append(str(failure.error)))
        if FIREFOX:
            # Chromium writes these to its console.
            context.on("response", check_response)
            context.on("requestfailed", check_failure)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    """Takes paths: `page.goto("/search")`."""
    return new_page()
