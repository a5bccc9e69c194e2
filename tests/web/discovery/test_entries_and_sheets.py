import datetime as dt
import json
import re
from decimal import Decimal

import pytest
import shapely

from portal.formats.record import FLAGS, SINGLE_FIELDS
from portal.web.discovery.locator import WIDTH, locate
from sheets.grids import builtin
from spatial.rectangle import Rectangle
from tests.support.showcase import MARKUP


def linked_data(page):
    return json.loads(page.html.xpath("//script[@type='application/ld+json']/text()")[0])


def test_an_entry_shows_every_public_field_and_no_other(catalog, client):
    values = {int: 1234, bool: True, Decimal: Decimal("12.5"), dt.date: dt.date(1998, 6, 30)}
    fields = {name: values.get(f.kind, f"<{name}>") for name, f in SINGLE_FIELDS.items()}
    fields |= {name: max(f.choices) for name, f in SINGLE_FIELDS.items() if f.choices}
    entry = catalog.publish(**fields | {"confidential": False})
    text = client.get(f"/entries/{entry.catno}").text
    for name, field in SINGLE_FIELDS.items():
        shown = f"&lt;{name}&gt;" if field.kind is str else f"<dt>{field.label}</dt>"
        shown = field.choices.get(fields[name], shown)
        if name not in FLAGS:
            assert (shown in text) == (field.group != "internal"), name
    assert "Product, Publication, Dataset, Resource" in text
    assert "12.50" in text
    assert "30 June 1998" in text


def test_an_entry_leads_on_to_its_sheets_links_and_relatives(visit, showcase):
    page = visit(f"/entries/{showcase['package'].catno}")
    assert page.titles == ["Mount Isa geology"]
    assert page.link("Cloncurry") == "/sheets/au-250k/SF54-02"
    assert page.link("The files") == "https://example.org/inlier.zip"
    assert "137.5°E – 141°E, 22°S – 17.5°S" in page.text
    assert "Rectangle, typed as coordinates" in page.text
    assert "Wyborn, L.A.I., and Blake, D., 1995, Inlier GIS package" in page.text
    data = linked_data(page)
    assert data["@type"] == "Dataset"
    assert [author["name"] for author in data["author"]] == ["Wyborn, L.A.I.", "Blake, D."]
    assert data["spatialCoverage"][0]["geo"]["box"] == "-22 137.5 -17.5 141"


def test_a_draft_is_not_found(visit, showcase):
    assert visit(f"/entries/{showcase['draft'].catno}").status == 404


def test_markup_stays_text_and_scripts_are_no_links(visit, showcase):
    catno = showcase["markup"].catno
    entry = visit(f"/entries/{catno}")
    assert entry.texts("//h1") == [MARKUP]
    assert linked_data(entry)["name"] == MARKUP
    results = visit("/", query_string={"bbox": "10,10,11,11", "type": MARKUP, "authors": "yes"})
    assert results.titles == [MARKUP]
    for page in (entry, results):
        assert not page.html.xpath("//img[@src='x'] | //a[starts-with(@href, 'javascript')]")


def test_a_sheet_has_neighbours_relatives_and_mentions(visit):
    page = visit("/sheets/au-250k/sf5401")
    assert page.titles[0] == "Mount Isa geology"
    assert page.titles[-1] == "A history of Mount Isa"
    assert "Cloncurry geology" not in page.titles
    neighbours = page.texts("//*[@class='neighbours']//a")
    assert len(neighbours) == 8
    assert "East: Cloncurry" in neighbours
    chips = page.texts("//a[@class='chip']")
    assert chips == ["SF54", "6556", "6557", "6656", "6657", "6756", "6757"]


def test_the_index_lists_sheets_by_name(visit):
    names = visit("/sheets/ak-qmq").texts("//*[@class='sheet-link']")
    assert (len(names), names[0], names[-1]) == (153, "Adak", "Yakutat")
    assert visit("/sheets").link("Mount Isa") == "/sheets/au-250k/SF54-01"
    assert "SF54" in visit("/sheets/au-1m").texts("//*[@class='sheet-link']")


def test_the_locator_draws_a_crossing_footprint_in_one_piece():
    picture = locate(Rectangle(172, 51, -170, 55).geometry, builtin()).picture
    assert picture.areas.count("M") == 1
    across = [float(number) for number in re.findall(r"-?[\d.]+", picture.areas)[::2]]
    assert 0 < min(across) < WIDTH / 2 < max(across) < WIDTH


@pytest.mark.parametrize(
    "shape",
    [
        "POLYGON((-180 -90, 180 -90, 180 90, -180 90, -180 -90))",
        "POLYGON((-180 80, 180 80, 180 90, -180 90, -180 80))",
        "POLYGON((0 -90, 1 -90, 1 90, 0 90, 0 -90))",
        "POINT(0 -90)",
        "POINT(-180 0)",
        "GEOMETRYCOLLECTION(POINT(100 0), LINESTRING(120 0, 130 0))",
    ],
)
def test_the_locator_shows_any_footprint(shape):
    picture = locate(shapely.from_wkt(shape), builtin()).picture
    drawn = picture.areas + picture.lines + picture.dots.replace("h0", "")
    numbers = [float(number) for number in re.findall(r"-?[\d.]+", drawn)]
    assert numbers
    assert all(-1 <= x <= picture.width + 1 for x in numbers[::2])
    assert all(-1 <= y <= picture.height + 1 for y in numbers[1::2])
