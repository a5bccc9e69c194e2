from urllib.parse import urlencode

import pytest

from portal.search.parameters import parse_query
from sheets.grids import builtin

ON_MOUNT_ISA = ["Mount Isa geology", "Deep borehole", "Inlier GIS package", "World relief"]


def test_results_are_grouped_by_fit(visit):
    page = visit("/search?sheet=Mount+Isa")
    assert page.titles == ON_MOUNT_ISA
    assert page.texts("//h3") == ["Of this sheet", "Inside the sheet", "Regional and wider"]


def test_with_words_the_fit_is_a_badge(visit):
    page = visit("/search?sheet=SF54-01&q=borehole")
    assert page.texts("//*[contains(@class, 'badge')]") == ["Inside the sheet"]


def test_facets_narrow_and_chips_widen_again(visit):
    page = visit(visit("/search?sheet=SF54-01").link("1990s"))
    assert page.titles == ["Inlier GIS package"]
    assert visit(page.link("Remove 1990s")).titles == ON_MOUNT_ISA


def test_other_types_stay_on_offer(visit):
    page = visit(visit("/search?sheet=SF54-01&type=Dataset").link("Report"))
    assert page.titles == ["Deep borehole", "Inlier GIS package"]


def test_authors_are_listed_on_request(visit):
    authors = visit(visit("/search?sheet=SF54-01").link("List the authors"))
    assert visit(authors.link("Blake, D. 2")).titles == [ON_MOUNT_ISA[0], ON_MOUNT_ISA[2]]


def test_pages_neither_repeat_nor_drop(visit):
    first = visit("/search?q=gravity")
    second = visit(first.html.xpath("//a[@rel='next']/@href")[0])
    assert sorted(first.titles + second.titles) == sorted(
        f"Gravity station {number}" for number in range(1, 23)
    )


def test_the_form_sends_every_filter_back(visit):
    given = {
        "q": "gold",
        "sheet": ["au-250k:SF54-01", "ak-qmq:adak"],
        "bbox": "172,-30,-170,55",
        "point": "139,-20",
        "distance": "12.5",
        "polygon": "POLYGON ((138 -21, 139 -21, 139 -20, 138 -21))",
        "relation": "within",
        "match": "rectangle",
        "located": "yes",
        "title": "inlier",
        "author": ["Wyb*", '"Blake, D."'],
        "theme": ["Geology", "Minerals"],
        "type": ["Map", "Dataset"],
        "subtype": "Gravity",
        "flag": ["product", "dataset"],
        "project": "7",
        "source": "Record",
        "scale": "-250000",
        "year": "1990-",
        "released": "1995-01-01/1995-12-31",
        "period": "1990-01-01/",
        "updated": "/2020-12-31",
        "entered_by": "ada",
        "catno": ["1", "2"],
        "status": "published",
        "sort": "-year",
        "mode": "best",
    }
    pairs = [(n, v) for n, each in given.items() for v in (each if type(each) is list else [each])]
    page = visit(f"/search?{urlencode(pairs)}")
    assert page.status == 200
    assert parse_query(page.form(), builtin()) == parse_query(pairs, builtin())


@pytest.mark.parametrize(
    "fault",
    [{"year_from": "19x0"}, {"year": "1999-1990"}, {"bbox": "1,2"}, {"north": "20°S"}],
    ids=str,
)
def test_an_error_keeps_what_was_typed(visit, fault):
    typed = {"q": "gold <b>", "sheet": "mt isa", "author": "Wyb*", **fault}
    page = visit("/search", query_string=typed)
    assert page.status == 400
    assert {name: value for name, value in page.form() if value} == typed
    assert page.html.xpath("//details[@open]//input[@aria-invalid]")


def test_an_ambiguous_sheet_gets_a_list_that_keeps_the_other_filters(visit):
    page = visit("/search?sheet=SF54-02&sheet=Canberra&year=1983")
    assert page.status == 400
    assert page.texts("//*[@class='choices']//small") == [
        "SI55-16 · Australia 1:250 000",
        "8727 · Australia 1:100 000",
    ]
    assert visit(page.link("8727")).titles == ["Cloncurry geology"]


@pytest.mark.parametrize("typed", ["sf 54-1", "20°30′S 139°E", "-20.5, 139"])
def test_a_sheet_number_or_coordinates_in_the_box_search_that_place(visit, typed):
    assert "Deep borehole" in visit("/search", query_string={"q": typed}).titles


def test_a_name_in_the_box_finds_what_lies_there_and_what_has_the_name(visit, site):
    page = visit("/search?q=Mt+Isa")
    assert page.titles[0] == "Mount Isa geology"
    assert sorted(page.titles) == sorted([*ON_MOUNT_ISA, "A history of Mount Isa"])
    assert set(page.texts("//mark")) == {"Mount", "Isa"}
    assert "Gravity" in visit(page.link("Remove Mount Isa sheet")).text
    assert "Deep borehole" not in visit(page.link("the words as typed")).titles
    assert "Deep borehole" in site.get(page.link("Feed")).text
    feed = page.link("Feed").partition("?")[0]
    assert "Deep borehole" in site.get(f"{feed}?q=Mt+Isa&mode=best").text
    assert "Deep borehole" not in site.get(f"{feed}?q=Mt+Isa").text


def test_a_typo_gets_a_suggestion(visit):
    assert visit(visit("/search?q=borehloe").link("borehole")).titles == ["Deep borehole"]


def test_every_example_among_the_tips_runs(visit):
    examples = visit("/search/tips").html.xpath("//td/a/@href")
    assert {visit(address).status for address in examples} == {200}


def test_the_oldest_release_comes_last(visit):
    last = visit("/latest?page=2")
    assert last.titles[-1] == "Inlier GIS package"
    assert "Released 1 June 1995" in last.text
    first = visit("/latest")
    assert first.text.count("Listed ") + first.text.count("Released ") == len(first.titles)


def test_a_place_that_is_not_known_leads_to_the_map_and_the_sheet_index(visit):
    page = visit("/search?q=Mungerannie")
    assert page.html.xpath("//p[starts-with(., 'Looking for a place?')]/a/@href") == [
        "/",
        "/sheets",
    ]


def test_the_grid_counts_what_a_click_would_list(site):
    cells = site.get("/map/sheets?series=au-250k&view=498.5,-20.9,500,-20.1&theme=Geology").json
    assert {cell["name"]: cell["count"] for cell in cells} == {"Mount Isa": 2, "Cloncurry": 2}


@pytest.mark.parametrize(
    "path",
    ["/?sheet=SF54-01", "/search?q=mount&authors=yes", "/sheets/au-250k/SF54-01", "/latest"],
)
def test_a_draft_leaves_no_trace(site, path):
    assert "Secret" not in site.get(path).text
