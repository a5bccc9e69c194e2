"""Frame times in the footprint editor while one corner of a detailed outline is dragged.

    python benchmarks/footprint_editor.py http://127.0.0.1:8000 USER [POINTS]

It signs in to a running portal, asks for the password, and saves nothing.
"""

import getpass
import math
import shutil
import statistics
import sys
import time
from collections.abc import Callable
from itertools import pairwise

from playwright.sync_api import Page, sync_playwright

MOVES = 120
RECORD = """() => {
  window.frameTimes = [];
  const tick = (now) => (frameTimes.push(now), requestAnimationFrame(tick));
  requestAnimationFrame(tick);
}"""
PIXEL = """(root, [x, y]) => {
  const box = root.map.getContainer().getBoundingClientRect();
  const point = root.map.latLngToContainerPoint([y, x]);
  return [box.x + point.x, box.y + point.y];
}"""


def outline(points: int) -> list[tuple[float, float]]:
    """Ragged, so that the map cannot simplify it away."""
    turns = [math.tau * step / points for step in range(points)]
    radii = [1 + 0.06 * math.cos(turn * 37) + 0.03 * math.cos(turn * 301) for turn in turns]
    return [
        (139 + radius * math.cos(turn), -21 + radius * math.sin(turn))
        for turn, radius in zip(turns, radii, strict=True)
    ]


def work_clock(page: Page) -> Callable[[], float]:
    """Seconds of processor time in the page's own thread, which other programs do not add to."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def seconds() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return float(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))

    return seconds


def measure(page: Page, points: int) -> None:
    ring, root = outline(points), page.locator("#field-footprint")
    root.get_by_text("Type or paste coordinates").click()
    typed = ", ".join(f"{x:.6f} {y:.6f}" for x, y in ring)
    root.get_by_label("Coordinates", exact=True).fill(f"POLYGON (({typed}))")
    root.get_by_role("button", name="Add to the footprint").click()
    root.locator("[data-row=choose]").wait_for()
    root.locator("[data-is=map]").scroll_into_view_if_needed()
    page.wait_for_timeout(2000)
    before = root.locator("[name=footprint]").input_value()
    x, y = root.evaluate(PIXEL, list(ring[0]))
    page.mouse.move(x, y)
    page.mouse.down()
    page.evaluate(RECORD)
    work = work_clock(page)
    began = work()
    for move in range(MOVES):
        page.mouse.move(x + 10 + move / 4, y + 20 * math.sin(move / 10))
    each = (work() - began) / MOVES
    stamps = page.evaluate("frameTimes")
    released = time.perf_counter()
    page.mouse.up()
    page.wait_for_function(
        """before => document.querySelector("[name=footprint]").value !== before
           && document.querySelector("[data-is=parts]").ariaBusy === "false" """,
        arg=before,
    )
    described = time.perf_counter() - released
    frames = sorted(later - earlier for earlier, later in pairwise(stamps))
    print(
        f"{points:,} points, {len(frames)} frames: median {statistics.median(frames):.1f} ms, "
        f"95th percentile {frames[int(len(frames) * 0.95)]:.1f} ms, longest {frames[-1]:.1f} ms; "
        f"{each * 1000:.1f} ms of processor time a move; "
        f"new area shown {described * 1000:.0f} ms after release"
    )


def main(address: str, user: str, points: str = "2000") -> None:
    password = getpass.getpass() if sys.stdin.isatty() else input()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": 1360, "height": 850})
        page.goto(f"{address}/login?next=/staff/entries/new")
        page.locator("main input:not([type=hidden])").first.fill(user)
        page.locator("[type=password]").fill(password)
        page.keyboard.press("Enter")
        measure(page, int(points))
        browser.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
