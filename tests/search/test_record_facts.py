"""Access levels, suppressed entries and inferred years, as searches and pages show them."""

from portal.formats.record import Identifier, Link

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


def test_an_identifier_is_found_however_it_is_punctuated(catalog):
    catalog.publish("Report", identifiers=[Identifier("OF1981-1")], doi="10.5555/a.b")
    catalog.publish("Notes on OF1981-1", identifiers=[Identifier("OF1981-12")])
    for typed in ("OF1981-1", "of 1981/1", "OF19811", "https://doi.org/10.5555/A.B"):
        assert catalog.titles(external_id=typed) == ["Report"]
