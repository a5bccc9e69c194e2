"""A small made-up faculty: Moss moved in 2011, and two people are called Wang, Y."""

import io

import pytest

UNITS = """Name,Code,Kind,Part of
Mapping,MAP,group,GEO
Petrology,PET,Group,Geology
Geology,GEO,institute,ES
Seismology,SEI,group,GPH
Geophysics,GPH,institute,ES
Earth Sciences,ES,faculty,
"""
PERSONS = """Name,Other names,ORCID,Unit,From,To
"Müller, Anna","Müller, A.
Mueller, A.; Müller, Anna B.",https://orcid.org/0000-0002-1825-0097,MAP,,
Ben Moss,B. Moss,,MAP,2000,2010-12-31
"Moss, Ben",,,Seismology,2011,
"Wang, Y.",,,PET,,
"Outside, O.",,,,,
"""


@pytest.fixture
def admin(client_as):
    return client_as("administrator")


@pytest.fixture
def load(admin):
    def send(what, text, encoding="utf-8"):
        sent = {"what": what, "file": (io.BytesIO(text.encode(encoding)), "staff.csv")}
        return admin.post("/staff/people/load", data=sent, follow_redirects=True)

    return send


@pytest.fixture
def faculty(load):
    """Persons 1 to 4 are Müller, Moss, Wang and Outside."""
    assert "6 added" in load("units", UNITS).text
    assert "4 added" in load("persons", PERSONS).text
