"""Links between entries from the relations that their records state, and collections."""

import pytest
from lxml import html

from portal.formats.record import Identifier, SourceRelation


def links(client, url, within="relations"):
    page = html.fromstring(client.get(url).text)
    return [(a.text_content(), a.get("href")) for a in page.xpath(f"//*[@id='{within}']//a")]


@pytest.mark.parametrize("old_first", [True, False])
def test_a_superseded_entry_points_to_its_successor_once_that_is_public(catalog, client, old_first):
    def add_old():
        return catalog.publish("Old grid", identifiers=[Identifier("GRID-2001")])

    old = add_old() if old_first else None
    new = catalog.draft("New grid", relations=[SourceRelation("replaces", "grid 2001")])
    old = old or add_old()
    assert "New grid" not in client.get(f"/entries/{old.catno}").text
    catalog.change(new, status="published")
    successor = [("New grid", f"/entries/{new.catno}")]
    assert links(client, f"/entries/{old.catno}", "superseded") == successor
    assert links(client, f"/entries/{new.catno}") == [("Old grid", f"/entries/{old.catno}")]
    catalog.change(old, status="withdrawn")
    page = client.get(f"/entries/{new.catno}").text
    assert ("Old grid" in page, "grid 2001" in page) == (False, True)


def test_an_address_names_one_of_several_entries_of_a_title(catalog, client):
    first, _ = catalog.publish("Geology"), catalog.publish("Geology")
    address = html.fromstring(client.get("/entries/1").text).xpath("//*[@rel='canonical']/@href")[0]
    catalog.publish("Revision", relations=[SourceRelation("replaces", address)])
    assert links(client, "/entries/1", "superseded") == [("Revision", "/entries/3")]
    assert links(client, "/entries/2", "superseded") == []
    catalog.change(first, status="withdrawn")
    assert links(client, "/entries/3") == []


def test_a_title_links_only_while_one_entry_has_it(catalog, client):
    catalog.publish("Field sheets")
    catalog.publish("Compilation", relations=[SourceRelation("source", "", "Field Sheets")])
    assert links(client, "/entries/1") == [("Compilation", "/entries/2")]
    catalog.publish("Field sheets")
    assert links(client, "/entries/1") == links(client, "/entries/2") == []


def test_a_collection_has_a_page_a_search_and_a_facet(catalog, client):
    by_id, by_title = SourceRelation("member of", "c-77"), SourceRelation("part of", "", "Atlas")
    catalog.publish("Coal", bbox="138,-21,139,-20", relations=[by_id])
    catalog.publish("Gold", bbox="179,51,-179,52", relations=[by_title])
    catalog.draft("Secret tin", relations=[by_id, SourceRelation("member of", "c-9", "Hidden")])
    catalog.publish("Gold elsewhere", source="Bulletin")
    parent = catalog.draft("Named late", identifiers=[Identifier("c-77")])
    assert [label for label, _ in links(client, "/entries/1")] == ["Collection c-77"]
    for url in ("/collections", "/search", "/collections/members?collection=c-77"):
        assert not any(word in client.get(url).text for word in ("Named late", "Hidden", "Secret"))
    assert client.get("/collections/members?collection=c-9").status_code == 404

    catalog.change(parent, status="published", title="Atlas")
    [(label, url)] = links(client, "/entries/1")
    page = html.fromstring(client.get(url, follow_redirects=True).text)
    assert label == page.findtext(".//h1") == "Atlas"
    assert sorted(page.xpath("//*[@class='card-title']/a/text()")) == ["Coal", "Gold"]
    assert page.xpath("//*[@data-locator]")
    found = html.fromstring(client.get(f"{url}&q=gold", follow_redirects=True).text)
    assert [a.text_content() for a in found.xpath("//*[@class='card-title']/a")] == ["Gold"]
    assert "Browse this collection (2 entries)" in client.get(f"/entries/{parent.catno}").text
    facet = links(client, "/search", "facet-collection")
    assert {label.split()[0] for label, _ in facet} == {"Atlas", "Bulletin"}
    assert catalog.titles(collection="bulletin") == ["Gold elsewhere"]
