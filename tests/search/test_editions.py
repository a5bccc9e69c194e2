"""Printings grouped into one result, the timeline, and the staff's joining and parting."""

import random
from dataclasses import replace

import pytest
from lxml import html

from portal.catalog.change_log import begin_change
from portal.catalog.index.verify import faults
from portal.catalog.index.works import work_of
from portal.catalog.saving import Version, save_all
from portal.formats.record import Author, Link, Record
from portal.search import editions
from portal.search.duplicates import matching_properties
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle

SHEET = "138,-21,139.5,-20"


def a_map(title="Mount Isa geology", bbox=SHEET, **fields):
    said = {"type": "Geological Map", "scale": 250_000, "authors": (Author("Survey"),)} | fields
    return Record(title=title, footprint=Footprint((Part(Rectangle.parse(bbox), "typed"),)), **said)


def store(database, records, status="published"):
    with database.transaction() as db:
        change = begin_change(db, "test", "entered", "")
        return save_all(db, change, [Version(record, status) for record in records])


def page_of(client, url):
    response = client.get(url)
    assert response.status_code == 200, url
    return html.fromstring(response.text)


def said(page, path):
    return [" ".join(each.text_content().split()) for each in page.xpath(path)]


@pytest.mark.parametrize(
    ("other", "is_same"),
    [
        (a_map("MOUNT ISA: geology", year=1987), True),
        (a_map("Mount Isa geology (2nd edition)"), True),
        (a_map("Mount Isa geology, 1987", year=1987), True),
        (a_map(bbox="138.0012,-20.9985,139.5012,-19.9985"), True),
        (a_map("Mt. Isa geology"), True),
        (a_map("Mount Isa gravity"), False),
        (a_map(scale=100_000), False),
        (a_map(bbox="139.5,-21,141,-20"), False),
        (a_map(volpart="Sheet 2"), False),
        (a_map(authors=(Author("Army"),)), False),
        (a_map(type="Report"), False),
    ],
)
def test_what_makes_two_entries_one_map(other, is_same):
    assert (work_of(1, a_map(year=1961)) == work_of(2, other)) is is_same


@pytest.mark.parametrize(
    "record",
    [
        a_map(date="[1970?-]"),
        a_map(date="1898-1918"),
        a_map("[World map]"),
        a_map(authors=()),
        a_map(bbox="9,46,17,49", scale=50_000),
        a_map("Coastal atlas", scale=None),
    ],
)
def test_sheets_that_carry_the_record_of_their_set_are_not_printings(record):
    assert work_of(1, record) != work_of(2, record)


def test_printings_are_no_duplicates_but_a_second_record_of_one_printing_is():
    def scan(url, year=1961):
        return a_map(year=year, links=(Link(url, kind="download"),))

    first = scan("https://maps.example/1.pdf")
    assert not matching_properties(first, scan("https://maps.example/2.pdf"))
    assert not matching_properties(first, a_map(year=1962))
    of_set = [replace(scan(f"https://maps.example/{n}"), date="1961-") for n in (1, 2)]
    assert not matching_properties(*of_set)
    assert matching_properties(first, first)
    assert matching_properties(first, scan("https://library.example/isa.pdf"))


def test_pages_hold_each_entry_once_in_every_order(database, client, monkeypatch):
    chance = random.Random(18)
    places = [SHEET, "138,-20.5,138.5,-20", "130,-24,144,-20"]
    kinds = [chance.randrange(30) for _ in range(90)]
    records = [
        a_map(f"Geology {n}", places[n % 3], year=chance.randrange(1900, 2000)) for n in kinds
    ]
    records += [a_map("Geology notes", type="Report", year=1950)] * 3
    catnos = store(database, records)
    store(database, [replace(records[0], year=1800)], "draft")
    expected = {}
    for catno, record in zip(catnos, records, strict=True):
        key = record.title if record.type != "Report" else catno
        expected.setdefault(key, []).append(catno)

    from portal.web.discovery import results_page

    shown = []
    monkeypatch.setattr(results_page.ResultsPage, "groups", _noting(results_page, shown))

    def walk(url):
        shown.clear()
        while url:
            links = page_of(client, url).xpath("//a[@rel='next' or @id='wider-fold']")
            links = [a for a in links if a.get("aria-expanded") != "true"]
            url = links[0].get("href") if links else None
        groups = {hit.entry.catno: [p.catno for p in hit.printings] for hit in shown}
        return sorted(sorted(members or [catno]) for catno, members in groups.items())

    for asked in ("sort=-year", "q=geology"):
        assert walk(f"/search?{asked}") == sorted(expected.values()), asked
        assert len(shown) == len(expected)
    assert walk("/?sheet=SF54-01") == sorted(expected.values())
    heading = said(page_of(client, "/search?type=Geological+Map"), "//*[@class='results-bar']/h2")
    assert heading == [f"{len(set(kinds))} maps, 90 printings"]
    assert client.get("/api/collections/catalog/items?limit=500").json["numberReturned"] == 93

    monkeypatch.setattr(editions, "MAX_GROUPED", 50)
    for url in ("/search?sort=title", "/?sheet=SF54-01"):
        groups = walk(url)
        assert len(groups) < len(catnos)
        assert sorted(catno for group in groups for catno in group) == catnos


def _noting(module, shown):
    original = module.ResultsPage.groups.fget

    def groups(listing):
        shown.extend(listing.results.hits)
        return original(listing)

    return property(groups)


def test_a_sheet_has_a_timeline_by_scale_without_drafts_or_wider_maps(database, client):
    inside = a_map("Kennedy Gap", "139,-20.5,139.5,-20", scale=100_000, year=1980)
    wider = a_map("Queensland", "130,-30,150,-10", scale=2_500_000, year=1975)
    store(database, [a_map(year=1961), a_map(year=1961), a_map(year=1987), inside, wider])
    store(database, [a_map(year=2020)], "draft")
    page = page_of(client, "/sheets/au-250k/SF54-01")
    rows = [said(row, "th/small | .//a") for row in page.xpath("//*[@id='timeline']//tbody/tr")]
    assert rows == [["1 map, 3 printings", "1961×2, 2 printings", "1987"], ["1 map", "1980"]]
    assert said(page, "//li//*[@class='years']/a") == ["1961×2, 2 printings", "1987", "3 printings"]
    assert said(page_of(client, "/entries/1/editions"), "//section/h2") == ["1961", "1987"]
    assert client.get("/entries/6/editions").status_code == 404


def test_staff_join_and_part_groups_and_that_outlasts_a_save(catalog, db, client, client_as):
    renamed = a_map("Mount Isa special geology", year=1961)
    store(catalog.database, [a_map(year=1961), a_map(year=1987), renamed, a_map(type="Report")])
    staff = client_as("metadata")

    def post(**form):
        return staff.post("/staff/entries/1/editions", data=form)

    def size(catno):
        return len(page_of(client, f"/entries/{catno}/editions").xpath("//li[@class='card']"))

    assert post(action="join", other="No. 3").status_code == 303
    catalog.change(catalog.entry(3), comments="Seen")
    assert size(1) == 3
    assert post(action="part", leaving="2").status_code == 303
    assert (size(1), size(2)) == (2, 1)
    assert list(faults(db)) == []
    for other, message in [("4", "not a map"), ("3", "already"), ("", "Give the"), ("99", "99")]:
        refused = post(action="join", other=other)
        assert refused.status_code in (400, 404)
        assert message in refused.text
    assert "“x” is not a catalogue number" in post(action="join", other="x").text
    assert post(action="part", leaving="2").status_code == 409
    assert post(action="reset").status_code == 303
    assert size(3) == 1
