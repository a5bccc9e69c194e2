"""axe-core on every page, and a check that none has been left out."""

import re
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path

import lxml.html
import pytest

import portal
from tests.support._tour import walk

TEMPLATES = Path(portal.__file__).parent / "templates"
# Routes that answer a GET with a file, data, part of a page or a redirect. The rest are pages.
NO_PAGES = """
    static favicon brand.* health.* metrics.* language.* sitemap.* feeds.* dcat.* csw.* oai.*
    ogc.landing ogc.co* ogc.item* ogc.sheet* ogc.*ables ogc.openapi mirrors.* archive.api_*
    map.panel map.sheets_in_view geography.* search.places search.facet editing.suggest
    embed.fragment embed.document reports.* *.download *.file *_file *.order_paper archive.bundle
    archive.upload attachments.image editing.original queues.mail_attachment uploads.rejects
    map.outline_data map.density_in_view permalinks.entry account.*_single_sign_on
    stac.* ogc.layer_item* ogc.files ogc.schema editing.name_readings services.drawing
    links.table statistics.usage_table previews.iiif_* previews.tile previews.cog previews.value
    previews.description previews.features previews.page previews.thumbnail
"""
# Loading a page and axe-core anew costs several times the check, so one document takes each page
# in turn. No script runs in it: the tests of the map and the editors check what those add.
SHOW = """async html => {
  const next = new DOMParser().parseFromString(html, "text/html");
  const sheets = page => [...page.querySelectorAll("link[rel=stylesheet]")];
  const wanted = new Map(sheets(next).map(link => [link.getAttribute("href"), link]));
  next.body.querySelectorAll("noscript, script, link").forEach(each => each.remove());
  // Later stops of the tour change who may see these.
  next.querySelectorAll("img[src^='/entries/']").forEach(each => each.removeAttribute("src"));
  next.querySelectorAll("details:not(.menu)").forEach(fold => fold.open = true);
  for (const link of sheets(document)) wanted.delete(link.getAttribute("href")) || link.remove();
  await Promise.all([...wanted.values()].map(link => new Promise((onload, onerror) =>
    document.head.append(Object.assign(link, {onload, onerror})))));
  Object.assign(document, {title: next.title, body: next.body});
  document.documentElement.lang = next.documentElement.lang;
  document.documentElement.className = next.documentElement.className;
  return document.documentElement.scrollWidth;
}"""
ALIKE = 2


def page_templates():
    """Those that have a whole page around them, and that no other builds on."""
    texts = {str(p.relative_to(TEMPLATES)): p.read_text() for p in TEMPLATES.rglob("*.html")}
    frames = {name for text in texts.values() for name in re.findall(r'extends "(.*?)"', text)}
    return {name for name, text in texts.items() if re.search("% extends|<!doctype", text)} - frames


def page_routes(app):
    rules = [rule for rule in app.url_map.iter_rules() if "GET" in rule.methods]
    others = NO_PAGES.split()
    return {r.endpoint for r in rules if not any(fnmatch(r.endpoint, each) for each in others)}


def without_repeats(html):
    """Less the masthead and the footer, and the items of a list that bring nothing new."""
    page = lxml.html.fromstring(html)
    for frame in page.xpath("body/header | body/footer"):
        frame.drop_tree()
    for parent in page.xpath("//main//*[li or tr or option or details or label or path or a/path]"):
        shapes = Counter()
        for item in list(parent):
            shape = tuple((each.tag, each.get("class"), *each.attrib) for each in item.iter())
            shapes[shape] += 1
            if shapes[shape] > ALIKE:
                item.drop_tree()
    return lxml.html.tostring(page, encoding="unicode")


@pytest.fixture
def app(showcase_app):
    return showcase_app


@pytest.fixture(scope="module")
def _walked():
    return []


@pytest.fixture
def stops(request, showcase, _walked):
    _walked[:] = _walked or walk(request)
    return _walked


def test_the_tour_passes_every_page(app, stops):
    advice = "Add it to tests/support/_tour.py."
    assert page_templates() - {stop.template for stop in stops} == set(), advice
    assert page_routes(app) - {each for stop in stops for each in stop.routes} == set(), advice


def test_every_page_is_accessible_and_fits_a_phone(stops, page, sign_in, violations):
    sign_in(page, "staff")
    page.goto("/password")
    page.set_viewport_size({"width": 320, "height": 640})
    found = []
    for stop in stops:
        if page.evaluate(SHOW, stop.html) > 320:
            found.append(f"{stop.address} scrolls sideways.")
        page.evaluate(SHOW, without_repeats(stop.html))
        found += [f"{stop.address}: {each}" for each in violations(page)]
    assert found == []

    page.evaluate(SHOW, stops[0].html.replace("<label", "<p"))
    assert any(each.startswith("label at") for each in violations(page))


def test_each_kind_of_navigation_is_accessible_with_its_menus_open(stops, page, violations):
    page.goto("/password")
    for address in ("/basket", "/staff/jobs", "/deposits/new"):
        html = next(stop.html for stop in stops if stop.address == address)
        for width in (320, 900):
            page.set_viewport_size({"width": width, "height": 800})
            page.evaluate(SHOW, re.sub(r"(?s)<main.*</main>", "<main id=main></main>", html))
            page.locator("header summary").last.evaluate("menu => menu.click()")
            if width == 320 and address != "/staff/jobs":
                page.get_by_role("button", name="Menu").click()
            assert violations(page) == [], (address, width)


def test_a_page_under_the_work_bar_marks_one_place_in_it(stops):
    for stop in stops:
        for bar in lxml.html.fromstring(stop.html).find_class("work-bar"):
            marked = {link.text for link in bar.xpath(".//a[@aria-current]")}
            assert len(marked) == 1, stop.address
