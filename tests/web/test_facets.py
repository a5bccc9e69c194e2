"""Counts and offers on the search page agree with what a click gives."""

import lxml.html
import pytest

from portal.formats.record import Link


@pytest.fixture
def shelf(catalog):
    pdf = Link("https://example.org/a.pdf", kind="download", format="PDF")
    catalog.publish("A", year=1992, scale=250000, source="Record", keywords=["gold"], links=[pdf])
    catalog.publish("B", year=1996, source="Record B", keywords=["Gold", "tin"], publisher="BMR")
    catalog.publish("C", year=2003, scale=100000, available_format="PDF; TIFF", subtype="Odd")
    catalog.publish("D")
    catalog.draft("E", keywords=["secret"], subtype="Secret")
    return catalog


def page(client, path):
    return lxml.html.fromstring(client.get(path).text)


def total(client, path):
    return int(page(client, path).xpath("string(//div[@class='results-bar']/h2)").split()[0])


def options(found):
    links = found.xpath(".//ul[@class='facet']//a")
    return [(a.get("href"), int(a.xpath("string(span[@class='count'])"))) for a in links]


@pytest.mark.parametrize("search", ["", "year=1995-", "scale=250000"])
def test_each_count_is_what_its_click_gives(shelf, client, search):
    offered = options(page(client, f"/search?{search}"))
    for name in ("scale", "keyword", "format", "publisher"):
        html = client.get(f"/search/facet?facet={name}&{search}").json["html"]
        assert "secret" not in html
        offered += options(lxml.html.fromstring(f"<div>{html}</div>"))
    assert len(offered) == {"": 12, "year=1995-": 9, "scale=250000": 7}[search]
    # The one that is ticked leads back to everything.
    offered = [(url, count) for url, count in offered if url != "/search"]
    assert [(url, total(client, url)) for url, _ in offered] == offered


def test_ticking_a_decade_keeps_the_others(shelf, client):
    [fold] = page(client, "/search?decade=1990s").xpath("//*[@id='facet-decade']")
    assert options(fold) == [("/search?decade=1990&decade=2000", 1), ("/search", 2)]
    assert total(client, "/search?decade=1990&decade=2000") == 3


def test_entries_that_state_no_year_or_scale_are_offered(shelf, client):
    for search, said, count in [("year=1990-", "no year", 1), ("scale=1-", "no scale", 2)]:
        [note] = page(client, f"/search?{search}").xpath("//p[contains(@class, 'unstated')]")
        assert said in note.text
        assert int(note.text.split()[0]) == total(client, note.find("a").get("href")) == count
    assert total(client, "/search?year_from=1995-") == 2
    assert total(client, "/search?year_from=1995-&year_to=1999") == 1


def test_a_survey_chooses_its_facets(shelf, client, client_as):
    client_as("administrator").post("/staff/fields", data={"facet": ["keyword", "decade"]})
    shown = page(client, "/search").xpath("//details[starts-with(@id, 'facet-')]/@id")
    assert shown == ["facet-decade", "facet-keyword"]
    terms = client.get("/search/terms").text
    assert ("Odd" in terms, "Secret" in terms) == (True, False)


def test_a_pdf_is_offered_only_where_it_will_be_made(shelf, client, monkeypatch):
    monkeypatch.setattr("portal.web.discovery.results_page.MAX_REPORTED", 3)
    assert "format=pdf" not in client.get("/search").text
    assert "format=pdf" in client.get("/search?year=1990-").text
