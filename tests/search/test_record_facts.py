"""Access levels, suppressed entries and inferred years, as searches and pages show them."""

from portal.formats.record import Attachment, Author, Identifier, Link, Record
from portal.orders.offers import is_free_download

ZIP = (Link("https://a.example/isa.zip", kind="download"),)


def test_a_restricted_entry_is_no_free_download(catalog, client):
    closed = catalog.publish("Closed", access_level="restricted", links=ZIP, language="eng")
    catalog.publish("Worded", access_constraints="Access is restricted.", links=ZIP)
    free = catalog.publish("Open", access_level="open", links=ZIP)
    catalog.publish("Unstated")
    assert sorted(catalog.titles(access="restricted")) == ["Closed", "Worded"]
    assert catalog.titles(access="open") == ["Open"]
    page = client.get(f"/entries/{closed.catno}").text
    assert ("Free download" in page, "Restricted access" in page) == (False, True)
    assert "Free download" in client.get(f"/entries/{free.catno}").text
    listed = client.get("/search?sort=title").text
    assert (listed.count("Free download"), "access=restricted" in listed) == (1, True)


def test_a_suppressed_entry_is_in_no_result_but_keeps_its_page(catalog, client):
    catalog.publish("Gold index", sheet="SF54-01")
    hidden = catalog.publish("Gold sheet", sheet="SF54-01", suppressed=True)
    for asked in ({}, {"q": "gold"}, {"q": "gold", "mode": "best"}, {"sheet": "SF54-01"}):
        found = client.get("/api/collections/catalog/items", query_string=asked).json
        assert (found["numberMatched"], len(found["features"])) == (1, 1), asked
    assert client.get(f"/entries/{hidden.catno}").status_code == 200
    catalog.change(hidden, suppressed=False)
    assert len(catalog.titles(sheet="SF54-01")) == 2


def test_a_year_in_the_title_is_searched_and_marked(catalog, client):
    entry = catalog.publish("Gravity Survey 1997, WA", authors=[Author("Hale, Ann")])
    catalog.publish("Discovery 1995", year=2003)
    assert catalog.titles(year="1990s") == ["Gravity Survey 1997, WA"]
    for address in (f"/entries/{entry.catno}", "/search?year=1997"):
        assert "1997 (inferred)" in client.get(address).text
    feature = client.get(f"/api/collections/catalog/items/{entry.catno}").json
    assert feature["properties"]["year"] is None


def test_an_identifier_is_found_however_it_is_punctuated(catalog, client):
    catalog.publish("Report", identifiers=[Identifier("OF1981-1")], doi="10.5555/a.b")
    catalog.publish("Notes on OF1981-1", identifiers=[Identifier("OF1981-12")])
    for typed in ("OF1981-1", "of 1981/1", "OF19811", "https://doi.org/10.5555/A.B"):
        assert catalog.titles(external_id=typed) == ["Report"]
        assert catalog.titles(q=typed)[0] == catalog.titles(q=typed, mode="best")[0] == "Report"
    catalog.publish("Well log", identifiers=[Identifier("27-023-00012")])
    for typed in ("27-023-00012", "2702300012", "27 023 00012"):
        assert "Well log" in client.get("/search", query_string={"q": typed}).text, typed


def test_a_scan_is_a_free_download_and_a_photograph_is_not():
    scan, photograph = (
        Record(title="Map", attachments=(Attachment("a", "map", 1, kind, thumbnail="b"),))
        for kind in ("image/tiff", "image/jpeg")
    )
    assert (is_free_download(scan), is_free_download(photograph)) == (True, False)
