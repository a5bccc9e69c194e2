"""Feeds, OpenSearch, the sitemap and DCAT."""

import re

import feedparser
import rdflib
from lxml import etree
from rdflib.namespace import DCAT, DCTERMS

from portal.web.api import dcat, sitemap
from tests.support.protocols import number


def test_a_feed_lists_what_is_new_on_a_sheet(public, catalog):
    page = public.get("/sheets/au-250k/SF54-01").text
    address = re.search(r'type="application/atom\+xml" title="[^"]*" href="([^"]*)"', page)[1]
    feed = feedparser.parse(public.get(address).data)
    expected = catalog.search(sheet="SF54-01", sort="released").entries
    assert (feed.bozo, feed.feed.title) == (False, "Graticule: Mount Isa")
    assert [each.title for each in feed.entries] == [entry.record.title for entry in expected]
    box = next(each for each in feed.entries if each.where["type"] == "Box")
    west, south, east, north = catalog.entry(number(box.id)).record.footprint.rectangle.bounds
    assert box.where["coordinates"] == ((west, south), (east, north))


def test_each_opensearch_template_works_with_its_options_empty(public):
    assert "/opensearch.xml" in public.get("/search").text
    for url in etree.fromstring(public.get("/opensearch.xml").data).iter("{*}Url"):
        address = re.sub(r"\{searchTerms\??\}", "copper", url.get("template"))
        answer = public.get(re.sub(r"\{[^}]*\?\}", "", address))
        assert (answer.status_code, answer.mimetype) == (200, url.get("type"))
        assert url.get("rel") == "self" or "Goldfields study" not in answer.text


def test_the_sitemap_becomes_an_index_when_it_is_too_long(public, scattered, monkeypatch):
    def addresses(address):
        return [each.text for each in etree.fromstring(public.get(address).data).iter("{*}loc")]

    address = re.search("Sitemap: (.*)", public.get("/robots.txt").text)[1]
    whole = addresses(address)
    assert [number(each) for each in whole if "/entries/" in each] == [e.catno for e in scattered]
    monkeypatch.setattr(sitemap, "MAX_ADDRESSES", 50)
    monkeypatch.setattr(sitemap, "_pages", lambda: [("http://localhost/", "")])
    parts = [addresses(each) for each in addresses(address)]
    assert len(parts) == 3
    assert parts[1] + parts[2] == [each for each in whole if "/entries/" in each]
    assert public.get("/sitemap-entries-99999999999.xml").status_code == 404


def test_dcat_pages_hold_every_public_entry(public, scattered, monkeypatch):
    monkeypatch.setattr(dcat, "PAGE", 40)
    titles, address = {}, "/catalog.jsonld"
    while address:
        graph = rdflib.Graph().parse(data=public.get(str(address)).text, format="json-ld")
        for dataset in graph.objects(predicate=DCAT.dataset):
            titles[number(str(dataset))] = str(graph.value(dataset, DCTERMS.title))
        following = rdflib.URIRef("http://www.w3.org/ns/hydra/core#next")
        address = next(graph.objects(predicate=following), None)
    assert titles == {entry.catno: entry.record.title for entry in scattered}
