"""A real pycsw, changed through its own transactions."""

import datetime as dt
import os
import subprocess
import sys
import urllib.request
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from portal.core.http.client import Limits
from portal.exchange.harvesting.protocols import client_for
from portal.formats import iso19139
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from sheets.grids import builtin
from spatial.rectangle import Rectangle

OLD = dt.datetime(2001, 1, 1, tzinfo=dt.UTC)
BY_NAME = """<csw:Delete><csw:Constraint version="1.1.0">
<Filter xmlns="http://www.opengis.net/ogc"><PropertyIsEqualTo>
<PropertyName>dc:identifier</PropertyName><Literal>map-{}</Literal>
</PropertyIsEqualTo></Filter></csw:Constraint></csw:Delete>"""


@pytest.fixture(scope="module")
def pycsw_url(tmp_path_factory):
    installed, folder = Path(sys.prefix, "pycsw"), tmp_path_factory.mktemp("pycsw")
    assert installed.is_dir(), "`make test` installs pycsw"
    command = [sys.executable, Path(__file__).with_name("serve_pycsw.py"), folder]
    options = {"env": os.environ | {"PYTHONPATH": str(installed)}, "stdout": subprocess.PIPE}
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, stderr=log, **options) as pycsw,
    ):
        try:
            url = pycsw.stdout.readline().decode().strip()
            assert url, (folder / "log").read_text()
            yield url
        finally:
            pycsw.terminate()


def transact(url, *actions):
    body = (
        '<csw:Transaction xmlns:csw="http://www.opengis.net/cat/csw/2.0.2" service="CSW" '
        f'version="2.0.2">{"".join(actions)}</csw:Transaction>'
    )
    request = urllib.request.Request(url, body.encode(), {"Content-Type": "application/xml"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        said = answer.read().decode()
    assert f">{len(actions)}</csw:total" in said, said


def put(action, number, record, at=OLD):
    entry = Entry(
        catno=number, record=record, status="published", revision=1, entered_at=at, updated_at=at
    )
    options = WriteOptions(grids=builtin(), site_url="https://survey.example", site_name="Survey")
    element = iso19139.element(entry, options)
    element.find("{*}fileIdentifier/*").text = f"map-{number}"
    return f"<csw:{action}>{etree.tostring(element, encoding='unicode')}</csw:{action}>"


def test_pycsw_is_harvested_followed_and_searched(pycsw_url, remote, add_source, harvest, catalog):
    maps = [
        catalog.record(f"Geology {n}", bbox=f"{130 + n},-21,{131 + n},-20", type="Map", year=1990)
        for n in range(5)
    ]
    transact(pycsw_url, *(put("Insert", n, record) for n, record in enumerate(maps)))
    csw = add_source("pycsw", "csw", f"{pycsw_url}?service=CSW&request=GetCapabilities")
    run = harvest(csw)
    assert (run.state, run.counts) == ("done", {"created": 5}), run.message
    assert catalog.titles(bbox="132.2,-20.8,132.8,-20.2", year=1990) == ["Geology 2"]

    client = client_for(csw, Limits(size=10**6, seconds=30))
    found = client.search("geology", Rectangle(132.2, -20.8, 133.8, -20.2), 10)
    assert [item.found.record.title for item in found.items] == ["Geology 2", "Geology 3"]

    now = dt.datetime.now(dt.UTC)
    transact(pycsw_url, put("Update", 1, replace(maps[1], title="Regolith 1"), now))
    run = harvest(csw)
    assert (run.state, run.full, run.counts) == ("done", False, {"updated": 1})

    transact(pycsw_url, BY_NAME.format(3))
    run = harvest(csw)
    assert (run.state, run.counts.get("withdrawn")) == ("done", 1)
    assert sorted(catalog.titles()) == ["Geology 0", "Geology 2", "Geology 4", "Regolith 1"]

    # Its Modified is the record's own date, so this one is no change by that test.
    transact(pycsw_url, put("Insert", 9, replace(maps[0], title="An old map")))
    assert harvest(csw).counts["created"] == 1
