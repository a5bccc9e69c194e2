"""What the map's scripts fetch about results: the folded list, outlines, shades and density."""

import json
import re
from collections import Counter
from random import Random

import pytest
import shapely
from sqlalchemy import text

from portal.catalog.change_log import begin_change
from portal.catalog.saving import Version, save_all


@pytest.fixture
def publish(catalog, database):
    def publish_all(records, status="published"):
        with database.transaction() as db:
            versions = [Version(catalog.record(title, **rest), status) for title, rest in records]
            save_all(db, begin_change(db, "test", "entered"), versions)

    return publish_all


def panel(client, query):
    return client.get(f"/map/panel?{query}").json["html"]


def numbered(html):
    return [(int(n), t) for n, t in re.findall(r'data-number="(\d+)".*?>(\w+ \d+)</a>', html, re.S)]


def test_wider_entries_are_folded_below_and_every_entry_has_one_number(client, publish):
    publish((f"Wide {n}", {"bbox": f"130,-30,145,{-19 + n}"}) for n in range(25))
    publish((f"Local {n}", {"sheet": "SF54-01"}) for n in range(22))
    publish([("Local 22", {"bbox": "139,-21,140,-20"})])
    first, second = panel(client, "sheet=SF54-01"), panel(client, "sheet=SF54-01&page=2")

    assert "<b>23</b> of this area, and 25 of wider areas" in first
    assert "Wide" not in first + second
    assert "Partly on the sheet" in second
    listed = numbered(first) + numbered(panel(client, "sheet=SF54-01&page=2&wider=1"))
    listed += numbered(panel(client, "sheet=SF54-01&page=2&wider=2"))[3:]
    titles = [f"Local {n}" for n in range(23)] + [f"Wide {n}" for n in range(25)]
    assert listed == list(enumerate(titles, 1))
    assert numbered(panel(client, "sheet=SF54-01&wider=99"))[-1] == (48, "Wide 24")
    # In another order, the two kinds are mixed.
    assert numbered(panel(client, "sheet=SF54-01&sort=catno"))[0] == (1, "Wide 0")

    cells = client.get("/map/sheets?series=au-250k&view=138,-21,142.5,-20").json
    shades = {cell["id"]: (cell["count"], cell["local"]) for cell in cells}
    assert shades == {"SF54-01": (48, 23), "SF54-02": (26, 1), "SF54-03": (25, 0)}


def test_a_detailed_footprint_is_drawn_from_its_stored_outline(client, catalog, database):
    disc = shapely.Point(180, 52).buffer(1, quad_segs=500)
    catalog.publish("Disc", wkt=disc.wkt)

    def drawn():
        written = re.search("data-footprint='(.*?)'", panel(client, "sort=year"))[1]
        assert json.loads(written)["bbox"] == [179, 51, 181, 53]
        return shapely.from_geojson(written)

    assert shapely.get_num_coordinates(drawn()) <= 400
    assert shapely.union_all(shapely.get_parts(drawn())).symmetric_difference(disc).area < 0.02
    with database.transaction() as db:
        db.execute(text("UPDATE listing SET outline = NULL"))
    assert drawn().equals(disc.envelope)


def test_the_density_counts_each_public_match_where_it_lies(client, publish):
    random = Random(1)
    points = [(random.uniform(170, 190), random.uniform(40, 60)) for _ in range(60)]
    publish(("Hole", {"wkt": f"POINT({(x + 180) % 360 - 180} {y})"}) for x, y in points)
    publish([("Hole map of the world", {"bbox": "-180,-90,180,90"}), ("Hole nowhere", {})])
    publish([("Hole in draft", {"wkt": "POINT(175 50)"})], "draft")
    expected = Counter((x // 4, y // 4) for x, y in points)

    for query in ["", "q=hole"]:  # From stored counts, and afresh.
        found = client.get(f"/map/density?view=160,30,200,70&zoom=3&{query}").json
        assert {(x % 360 // 4, y // 4): entries for x, y, entries in found} == expected
    assert client.get("/map/density?view=160,30,200,70&zoom=3&q=gold").json == []
    assert client.get("/map/density?zoom=9").status_code == 400
