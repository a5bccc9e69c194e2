"""Staff change the thesaurus, and the search page shows what it did."""

import io

import pytest

from portal.core.errors import BadInputError
from portal.search.thesaurus.concepts import Concept
from portal.search.thesaurus.skos import read_skos

TURTLE = b"""@prefix s: <http://www.w3.org/2004/02/skos/core#> .
<urn:a> s:prefLabel "duricrust"@en-AU, "cuirasse"@fr ; s:narrower <urn:b> .
<urn:b> s:prefLabel "calcrete"@en ; s:altLabel "caliche" ."""
XML = b"""<?xml version="1.0"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    xmlns="http://www.w3.org/2004/02/skos/core#" xml:lang="en">
  <Concept rdf:about="urn:b"><prefLabel>calcrete</prefLabel><hiddenLabel>caliche</hiddenLabel>
    <broader><Concept rdf:about="urn:a"><prefLabel>duricrust</prefLabel></Concept></broader>
  </Concept>
</rdf:RDF>"""


@pytest.mark.parametrize("content", [TURTLE, XML])
def test_skos_is_read_in_either_syntax(content):
    assert read_skos(content) == [Concept("calcrete", ("caliche",), ("duricrust",))]


@pytest.mark.parametrize("content", [b"", b"name,broader\n", XML[:-9], b"\x89PNG\xff"])
def test_another_file_is_refused(content):
    with pytest.raises(BadInputError, match="The file"):
        read_skos(content)


def test_a_change_shows_in_the_next_search(catalog, client_as, client):
    def found(words):
        return catalog.titles(q=words, mode="best")

    for title in ("Caliche pits", "Oil fields", "Billabongs"):
        catalog.publish(title)
    admin, edit = client_as("administrator"), "/staff/thesaurus/edit"
    assert (found("duricrusts"), found("petroleum")) == ([], ["Oil fields"])

    admin.post("/staff/thesaurus/load", data={"file": (io.BytesIO(TURTLE), "regolith.ttl")})
    assert found("duricrusts") == found("calcrete") == ["Caliche pits"]
    admin.post(edit, data={"name": "oxbow lake", "equivalents": "billabong\r\n\r\nmeander scar"})
    assert found("oxbow lakes") == ["Billabongs"]
    assert "billabong; meander scar" in admin.get("/staff/thesaurus?find=oxbow").text
    twice = admin.post(edit, data={"name": "Oxbow lakes", "equivalents": "cutoff"})
    assert (twice.status_code, "cutoff" in twice.text) == (400, True)
    admin.post(f"{edit}?concept=petroleum", data={"remove": "yes"})
    assert found("petroleum") == []

    page = client.get("/search?q=calihce+fields").text
    assert ">caliche fields</a>" in page
    assert "Close matches, without all your words" in page
    assert "Without: fields" in page
