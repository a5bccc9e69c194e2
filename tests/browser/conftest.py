import math
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from portal.web.app import create_app
from tests.support.browser import PATIENCE

expect.set_options(timeout=PATIENCE)

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


class MapPage:
    """The map as its user works it. Positions are found from the view in the address."""

    def __init__(self, page):
        self.page = page
        self.titles = page.locator(".card-title")
        self.heading = page.locator("#panel-title")

    def open(self, query="", grid=None):
        self.page.goto(f"/?{query}")
        if grid is None:
            self.page.wait_for_selector("#map[data-grid]")
        else:
            self.shows(grid)
        return self

    def shows(self, grid):
        expect(self.page.locator("#map")).to_have_attribute("data-grid", grid)

    def parameter(self, name):
        return parse_qs(urlsplit(self.page.evaluate("location.href")).query).get(name)

    def pixel(self, longitude, latitude):
        x, y, zoom = map(float, self.parameter("at")[0].split(","))
        box, world = self.page.locator("#map").bounding_box(), 256 * 2**zoom
        up, middle = (math.atanh(math.sin(math.radians(each))) for each in (latitude, y))
        return (
            box["x"] + box["width"] / 2 + ((longitude - x + 180) % 360 - 180) / 360 * world,
            box["y"] + box["height"] / 2 - (up - middle) / math.tau * world,
        )

    def click(self, longitude, latitude):
        self.page.mouse.click(*self.pixel(longitude, latitude))

    def drag(self, start, end):
        start, end = self.pixel(*start), self.pixel(*end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()

    def use(self, tool):
        button = self.page.get_by_role("button", name=tool, exact=True)
        button.click()
        expect(button).to_have_attribute("aria-pressed", "true")


@pytest.fixture(scope="module")
def showcase_app(showcase):
    """One application for a module, so that templates are compiled once."""
    return create_app()


@pytest.fixture
def explorer(new_page):
    return MapPage(new_page(reduced_motion="reduce"))


@pytest.fixture
def phone(new_page):
    return MapPage(new_page(reduced_motion="reduce", **PHONE))
