"""Another Graticule, in a process and a database of its own."""

import os
import subprocess
import sys
import urllib.request
from contextlib import contextmanager

import pytest

from portal.exchange.harvesting import sources
from portal.exchange.harvesting.protocols import csw_paging, records
from tests.support.catalog import Catalog
from tests.support.databases import pointing_at

opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
PATHS = {"records": "/api", "csw": "/csw", "oai": "/oai"}
# The route stands in for its worker, which would be one more process to start.
SERVE = """
from werkzeug.serving import make_server
from portal.web.app import create_app
from portal.web.context import db
from portal.exchange.harvesting import service, sources
app = create_app()
app.get("/harvest")(lambda: service.harvest(sources.find_source(db(), "Us"), "test").state)
server = make_server("127.0.0.1", 0, app, threaded=True)
print(f"http://127.0.0.1:{server.port}", flush=True)
server.serve_forever()
"""


@pytest.fixture(scope="module")
def their_url(_scratch, tmp_path_factory):
    home = tmp_path_factory.mktemp("theirs")
    theirs = {"GRATICULE_HOME": str(home), "GRATICULE_DATABASE_URL": _scratch("module").url}
    theirs["GRATICULE_PRIVATE_NETWORKS"] = "127.0.0.1"
    options = {"env": os.environ | theirs, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", SERVE]
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, stderr=log, **options) as portal,
    ):
        try:
            url = portal.stdout.readline().strip()
            assert url, (home / "log").read_text()
            yield url
        finally:
            portal.terminate()


@pytest.fixture
def there(their_url, _scratch, database, remote, tmp_path):
    """`with there() as their_catalog` acts in the other portal."""
    theirs = _scratch("module")

    @contextmanager
    def visit():
        with pointing_at(theirs, tmp_path):
            yield Catalog(theirs)

    return visit


@pytest.mark.parametrize("protocol", PATHS)
def test_an_update_and_a_withdrawal_are_followed(
    protocol, their_url, there, add_source, harvest, catalog, client, monkeypatch
):
    monkeypatch.setattr(records, "PAGE", 2)
    monkeypatch.setattr(csw_paging, "PAGE", 2)
    with there() as theirs:
        isa = theirs.publish("Mount Isa", sheet="SF54-01", authors="Blake, D.H.", year=1987)
        attu = theirs.publish("Attu", bbox="172,51,-178,53")
        theirs.publish("A report")
        theirs.draft("A secret")
    source = add_source("Their survey", protocol, their_url + PATHS[protocol])
    run = harvest(source)
    assert (run.state, run.counts) == ("done", {"created": 3}), run.message
    [entry] = catalog.search(sheet="SF54-01", author="Blake", year=1987).entries
    assert catalog.titles(bbox="-179,52,-178.5,52.5") == ["Attu"]
    page = client.get(f"/entries/{entry.catno}").text
    assert "Harvested from Their survey" in page
    assert f'href="{their_url}/entries/{isa.catno}"' in page

    with there() as theirs:
        theirs.change(isa, title="Mount Isa, second edition")
    run = harvest(source)
    assert (run.state, run.full, run.counts.get("updated")) == ("done", False, 1)
    with there() as theirs:
        theirs.change(attu, status="withdrawn")
    assert harvest(source).counts.get("withdrawn") == 1
    assert sorted(catalog.titles()) == ["A report", "Mount Isa, second edition"]
    with there() as theirs:
        theirs.change(attu, status="published")
    assert harvest(source).counts.get("restored") == 1


@pytest.mark.parametrize(
    ("ours_by", "theirs_by", "knows_its_address"),
    [("records", "csw", True), ("csw", "oai", False), ("oai", "records", False)],
)
def test_portals_that_harvest_each_other_do_not_echo(
    ours_by,
    theirs_by,
    knows_its_address,
    their_url,
    there,
    server,
    add_source,
    harvest,
    catalog,
    monkeypatch,
):
    if knows_its_address:
        monkeypatch.setenv("GRATICULE_SITE_URL", server)
    catalog.publish("Our map")
    with there() as theirs, theirs.database.transaction() as db:
        theirs.publish("Their map")
        us = sources.SourceOptions(
            name="Us", protocol=theirs_by, url=server + PATHS[theirs_by], publish=True
        )
        sources.add_source(db, us)
    source = add_source("Them", ours_by, their_url + PATHS[ours_by])
    for _ in range(2):
        assert "done" in opener.open(f"{their_url}/harvest").read().decode()
        assert harvest(source, full=True).counts["echo"] == 1
    assert sorted(catalog.titles()) == sorted(theirs.titles()) == ["Our map", "Their map"]


@pytest.mark.parametrize("protocol", ["records", "csw"])
def test_it_is_searched_across_180(protocol, their_url, there, add_source, client):
    with there() as theirs:
        theirs.publish("Geology of Attu", bbox="172,52,174,53")
        theirs.publish("Geology of Adak", bbox="-178,51,-176,52")
        theirs.publish("Birds of Adak", bbox="-178,51,-176,52")
        theirs.publish("Geology of the next sheet", bbox="-175,51,-172,52")
    add_source("Them", protocol, their_url + PATHS[protocol], searched=True)
    page = client.get("/search/elsewhere?q=geology&bbox=170,50,-175,55").text
    assert [word in page for word in ("Attu", "of Adak", "Birds", "next sheet")] == [1, 1, 0, 0]
