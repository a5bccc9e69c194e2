"""The federated search, and the administrator's pages."""

import pytest
from lxml import html

from portal.exchange.harvesting import federated_search, loop_detection
from portal.exchange.harvesting.protocols.client import Item
from portal.formats.record import Link, Record

MARKUP = "<script>alert(1)</script>"


def cards(response):
    """Each result's title, and the catalogues that have it."""
    return [
        (card.findtext(".//h3/a"), [each.text for each in card.find_class("badge")])
        for card in html.fromstring(response.text).find_class("card")
    ]


def test_others_are_only_asked_on_request(scripted, add_source, client, catalog):
    catalog.publish("Map of ours")
    assert "/search/elsewhere" not in client.get("/search?q=map").text
    other = scripted()
    add_source("Other", other, searched=True)
    for address in ("/search?q=map", "/search?q=nothing", "/?q=map"):
        assert "/search/elsewhere?q=" in client.get(address).text
    assert "words or a place first" in client.get("/search/elsewhere").text
    assert other.requests == []


def test_results_are_merged_and_the_slow_and_broken_named(
    scripted, remote, add_source, client, client_as, catalog, monkeypatch
):
    monkeypatch.setattr(federated_search, "SECONDS", 1.5)
    catalog.publish("Geology of Cloncurry", year=1980, type="Map")
    catalog.draft("Geology in draft")
    north, south = scripted(count=0), scripted(count=0)
    north.titles = {"a": "GEOLOGY OF CLONCURRY.", "b": "Geology, sheet 1", "c": "Northern geology"}
    south.titles = {"a": "Geology, sheet 2", "b": "Geology, sheet 1", "c": "Geologie du Nord"}
    north.more["c"] = south.more["c"] = {"doi": "10.1234/north"}
    slow = remote(lambda request: request.server.ending.wait())
    add_source("A slow one", "csw", slow.url, searched=True)
    add_source("Broken", "csw", remote(lambda r: r.reply(status=500)).url, searched=True)
    add_source("North", north, searched=True)
    add_source("South", south, searched=True)
    add_source("Library", "link", "https://library.example/find?text={q}")
    response = client.get("/search/elsewhere?q=geology+-coal")
    assert cards(response) == [
        ("Geology of Cloncurry", ["Graticule", "North"]),
        ("Geology, sheet 1", ["North", "South"]),
        ("Geology, sheet 2", ["South"]),
        ("Northern geology", ["North", "South"]),
    ]
    assert north.requests[0].query["q"] == "geology"
    for said in ("from A slow one, Broken", "no response within 1.5", "find?text=geology"):
        assert said in response.text
    assert "HTTP 500" not in response.text
    slow.ending.set()
    assert "HTTP 500" in client_as("administrator").get("/search/elsewhere?q=geology").text


def test_a_busy_catalogue_is_left_alone_and_visitors_are_throttled(remote, add_source, client):
    busy = remote(lambda request: request.reply(status=429, Retry_After=600))
    add_source("Busy", "csw", busy.url, searched=True)
    answers = [client.get("/search/elsewhere?q=map") for _ in range(11)]
    assert [each.status_code for each in answers] == [200] * 10 + [429]
    assert ("too busy" in answers[9].text, len(busy.requests)) == (True, 1)


def test_remote_text_stays_text(scripted, add_source, harvest, client_as):
    other = scripted(count=0)
    other.titles = {"a": MARKUP, f"b{MARKUP}": ""}
    link = {"rel": "alternate", "type": "text/html", "href": "javascript:alert(1)"}
    other.more["a"] = {"description": MARKUP, "contacts": [MARKUP], "links": [link]}
    source = add_source(MARKUP, other, searched=True)
    run, client = harvest(source), client_as("administrator")
    report = f"/staff/catalogues/{source.id}/runs/{run.id}"
    for address in ("/entries/1", "/staff/entries/1", "/search/elsewhere?q=alert", report):
        page = client.get(address).text
        assert "&lt;script&gt;" in page
        assert MARKUP not in page
        assert 'href="javascript' not in page


def test_a_record_that_has_been_through_its_source_before_is_an_echo(add_source, db):
    source = add_source("Other", "csw", "https://other.example/csw")
    record, item = Record(title="A map"), Item("new identifier", None)
    record.links = (Link("https://third.example/entries/1"),)
    assert not loop_detection.has_looped(db, source, item, record)
    record.links = loop_detection.links_with_provenance(record, source, "https://other.example/1")
    assert loop_detection.has_looped(db, source, item, record)


@pytest.mark.parametrize(
    ("wrong", "field"),
    [
        ({"name": " "}, "name"),
        ({"url": "http://10.0.0.1/csw"}, "url"),
        ({"protocol": "link", "url": "javascript:alert(1)"}, "url"),
        ({"protocol": "oai", "searched": "yes"}, "searched"),
        ({"protocol": "z39.50"}, "protocol"),
        ({"oai_set": "maps"}, "oai_set"),
        ({"every": "5"}, "every"),
    ],
)
def test_a_wrong_form_comes_back_filled(client_as, wrong, field):
    form = {"name": "Other", "protocol": "csw", "url": "https://other.example/csw"} | wrong
    response = client_as("administrator").post("/staff/catalogues/new", data=form)
    assert response.status_code == 400
    assert f'href="#field-{field}"' in response.text
    assert f'value="{form["url"]}"' in response.text


def test_a_removed_catalogue_comes_back_with_its_entries(scripted, client_as, run_jobs, catalog):
    admin, other = client_as("administrator"), scripted(count=2)
    form = {"name": "Other", "protocol": "records", "url": other.url, "publish": "yes"}
    for _ in range(2):
        page = admin.post("/staff/catalogues/new", data=form).location
        admin.post(f"{page}/runs")
        assert "already under way" in admin.post(f"{page}/runs", follow_redirects=True).text
        run_jobs()
        assert sorted(entry.catno for entry in catalog.search().entries) == [1, 2]
        admin.post(f"{page}/remove", data={"withdraw": "yes"})
        assert (catalog.titles(), admin.get(page).status_code) == ([], 404)


def test_an_administrator_stops_a_run(scripted, add_source, client_as, run_jobs, catalog):
    admin, other = client_as("administrator"), scripted()
    report = admin.post(f"/staff/catalogues/{add_source('Other', other).id}/runs").location
    other.trouble = lambda request: "offset" in request.query and not admin.post(f"{report}/stop")
    run_jobs()
    assert ("Stopped" in admin.get(report).text, len(catalog.titles())) == (True, 6)
