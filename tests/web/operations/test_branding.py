"""A survey's own name, logo, colours, home view and series, from the manual's example."""

import io
import re
from dataclasses import asdict

import pytest
from PIL import Image
from pypdf import PdfReader

from config import SettingError, settings
from portal.core import branding
from portal.web.app import create_app
from portal.web.common.assets import STATIC
from tests.browser.conftest import MapPage
from tests.support.deployment import MANUAL, settings_in
from tests.support.pdf_pictures import pictures_on


@pytest.fixture
def rebrand(monkeypatch, tmp_path):
    Image.new("RGBA", (300, 100), "white").save(tmp_path / "logo.png")
    example = settings_in(re.search(r"(GRATICULE_SITE_NAME=.*?)```", MANUAL.read_text(), re.S)[1])

    def apply(**changes):
        changes = {"logo": tmp_path / "logo.png"} | changes
        named = {f"GRATICULE_{name.upper()}": str(value) for name, value in changes.items()}
        for name, value in (example | named).items():
            monkeypatch.setenv(name, value)
        settings.cache_clear()

    yield apply
    settings.cache_clear()


def lightest(rebrand, name, colour):
    rebrand(**{name: colour})
    with pytest.raises(SettingError, match=f"{name.upper()} {colour} is too light") as refusal:
        branding.colours()
    return re.findall(r"#\w{6}", str(refusal.value))[-1]


@pytest.fixture
def app(showcase, rebrand):
    """In the lightest colours that are let through."""
    pale = {"brand_colour": "#ffcc00", "link_colour": "#3cf", "accent_colour": "#ff8080"}
    rebrand(**{name: lightest(rebrand, name, colour) for name, colour in pale.items()})
    return create_app()


def test_the_lightest_colours_allowed_pass_axe_and_the_map_opens_at_home(page, violations):
    explorer = MapPage(page).open()
    longitude, latitude, _zoom = map(float, explorer.parameter("at")[0].split(","))
    assert (longitude, latitude) == pytest.approx((-148.5, 62.7), abs=0.6)
    assert page.title().endswith("Alaska Geodata")
    assert page.locator(".brand img").bounding_box()["width"] == 84
    brand = page.evaluate("getComputedStyle(document.body).getPropertyValue('--brand')")
    assert brand == branding.colours().brand
    assert "Australia" not in page.content().partition("<main")[2].replace("Geoscience Aus", "")
    page.goto("/search?type=Map")
    assert violations(page) == []
    page.set_viewport_size({"width": 320, "height": 700})
    page.goto("/entries/1")
    assert violations(page) == []


def test_series_that_are_left_out_are_not_offered_but_still_answer(client):
    for path in ("/sheets", "/api/collections", "/export"):
        assert "au-250k" not in client.get(path).text
    assert "ak-qmq" in client.get("/api/collections").text
    assert "Mount Isa geology" in client.get("/sheets/au-250k/SF54-01").text
    assert "data:image/png" in client.get("/favicon.ico").text
    first = PdfReader(io.BytesIO(client.get("/entries/1/report.pdf").data)).pages[0]
    assert "Alaska Geodata" in first.extract_text()
    assert pictures_on([first]) == [(300, 100)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"link_colour": "red; }"}, "LINK_COLOUR must be a colour"),
        ({"logo": "/no/logo.png"}, "LOGO: /no/logo.png: No such file"),
        ({"logo": __file__}, "is no SVG"),
        ({"home_view": "1,2,3"}, "HOME_VIEW: a rectangle is four numbers"),
    ],
)
def test_a_mistake_stops_the_start_with_its_cause(showcase, rebrand, change, cause):
    rebrand(**change)
    with pytest.raises(SettingError, match=cause):
        create_app()


def test_the_supplied_colours_are_those_of_the_stylesheet(rebrand):
    rebrand(brand_colour="", link_colour="", accent_colour="", logo=STATIC / "logo.svg")
    sheet = (STATIC / "css/site.css").read_text()
    assert all(f"--{name}: {value};" in sheet for name, value in asdict(branding.colours()).items())
    assert branding.logo().media_type == branding.SVG
