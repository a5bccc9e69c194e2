"""The public's list of types, subtypes and themes."""

import lxml.html

from portal.catalog.saving import save
from portal.formats.record import Record


def test_each_term_leads_to_its_entries_and_no_draft_shows(catalog, client, db):
    catalog.publish("Isa geology", type="Report", subtype="Bulletin", themes=("Zinc", "Gold & tin"))
    save(db, Record(title="Draft", type="Map", subtype="Record", themes=("Uranium",)), by="kim")
    db.commit()
    links = lxml.html.fromstring(client.get("/search/terms").text).xpath("//main//li/a")
    assert [link.text.strip() for link in links] == ["Report", "Bulletin", "Gold & tin", "Zinc"]
    assert all("Isa geology" in client.get(link.get("href")).text for link in links)
