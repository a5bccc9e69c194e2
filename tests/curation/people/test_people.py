import json
import random
import re

import pytest

from portal.formats.record import Author
from tests.support.public import MOMENT

pytestmark = pytest.mark.usefixtures("faculty")


def test_lists_equal_those_worked_out_by_hand_for_seeded_entries(catalog, database, admin):
    from portal.catalog.change_log import begin_change
    from portal.catalog.saving import Version, save_all

    who = {"MULLER, A": 1, "Mueller, A.": 1, "Moss, B.": 2, "Wang, Y.": 3, "Else, S.": None}
    roles = ["author", "author", "compiler", "editor", "supervisor", "contributor"]
    chance, records = random.Random(8), []
    for number in range(1, 121):
        names = [Author(name, chance.choice(roles)) for name in chance.sample(list(who), 2)]
        year = chance.choice([None, 1999, 2000, 2010, 2011])
        records.append(catalog.record(str(number), authors=names, year=year))
    with database.transaction() as db:
        versions = [Version(each, "published") for each in records]
        save_all(db, begin_change(db, "test", "entered"), versions)
    # On every third entry, Wang's name stands for Moss.
    moved = [n for n in range(3, 121, 3) if "Wang, Y." in [a.name for a in records[n - 1].authors]]
    admin.post("/staff/people/3/split", data={"catno": moved, "to": "other", "other": "moss b"})

    def homes(number, record):
        is_written = any(a.role in ("author", "compiler") for a in record.authors)
        for author in record.authors:
            person = 2 if number in moved and author.name == "Wang, Y." else who[author.name]
            if not (is_written and author.role in ("editor", "contributor")):
                moss = {2000: "MAP GEO ES", 2010: "MAP GEO ES", 2011: "SEI GPH ES"}
                yield str(person)
                units = {1: "MAP GEO ES", 2: moss.get(record.year, ""), 3: "PET GEO ES"}
                yield from units.get(person, "").split()

    for home in ("1", "2", "3", "MAP", "PET", "GEO", "SEI", "GPH", "ES"):
        expected = {r.title for n, r in enumerate(records, 1) if home in homes(n, r)}
        assert 0 < len(expected) < 120
        assert set(catalog.titles(**{"person" if home.isdigit() else "unit": home})) == expected
    assert catalog.titles(unit="No such") == catalog.titles(person="99999999999") == []


def test_namesakes_are_split_and_merged_and_every_view_follows(catalog, admin, client, graticule):
    own = catalog.publish("Own", authors="Wang, Y.", year=2020, sheet="SF54-01")
    other = catalog.publish("Other", authors=["Wang, Y.", "Else, S."], year=2021)
    catalog.draft("Secret", authors="Wang, Y.", bbox="10,40,12,42")
    assert "Secret" in admin.get("/staff/people/3/split").text
    made = admin.post("/staff/people/3/split", data={"catno": other.catno, "name": "Wang, Y."})
    assert made.location == "/staff/people/5"
    assert [catalog.titles(person=n) for n in (3, 5)] == [["Own"], ["Other"]]
    assert catalog.titles(unit="Petrology") == ["Own"]
    assert 'href="/people/5"' in client.get(f"/entries/{other.catno}").text

    page = client.get("/people/3").text
    assert ("Own" in page, "Secret" in page, "Mount Isa" in page) == (True, False, True)
    assert ("°E" in page, "°N" in page) == (True, False)
    assert "Unit: Petrology" in client.get("/search?unit=PET").text
    assert client.get("/api/collections/catalog/items?unit=PET").json["numberMatched"] == 1
    assert json.loads(graticule("search", "--person", "5", "--json").stdout)["numberMatched"] == 1

    assert "Wang, Y. (no. 5)" in admin.get(f"/staff/entries/{own.catno}/names").text
    admin.post(f"/staff/entries/{own.catno}/names", data={"name": "Wang, Y.", "person": ""})
    assert catalog.titles(person=3) == []
    admin.post(f"/staff/entries/{own.catno}/names", data={"name": "Wang, Y.", "person": "3"})

    assert "Remains" in admin.get("/staff/people/5/merge?into=wang+y").text
    admin.post("/staff/people/5/merge", data={"into": "3"})
    admin.post("/staff/people/3/merge", data={"into": "0000-0002-1825-0097"})
    moved = client.get("/people/5")
    assert (moved.status_code, moved.location) == (301, "/people/1")
    assert catalog.titles(person=5) == catalog.titles(unit="PET") == ["Other", "Own"]
    assert admin.post("/staff/people/1/merge", data={"into": "5"}).status_code == 400
    admin.post("/staff/people/1/delete")
    assert (client.get("/people/5").status_code, catalog.titles(unit="PET")) == (404, [])


def test_forms_refuse_with_the_cause_and_keep_what_was_typed(admin, client, catalog):
    good = {"name": "Ng, Kim", "variants": "Ng, K.", "unit": ["1"], "first": ["2001"], "last": [""]}
    for change, cause in [
        ({"orcid": "0000-0002-1825-0098"}, "check digit"),
        ({"orcid": "0000000218250097"}, "belongs to Müller"),
        ({"account": "no\0body"}, "no user"),
        ({"variants": "Ng, K.\nmoss b"}, "already linked to Moss"),
        ({"last": ["2000"]}, "cannot end before"),
        ({"first": ["2001-2005"]}, "is not a year"),
        ({"unit": [""]}, "Choose a unit"),
    ]:
        page = admin.post("/staff/people/new", data=good | change)
        assert (page.status_code, cause in page.text, "Ng, K." in page.text) == (400, True, True)
    assert "Ng, Kim" not in client.get("/people").text
    catalog.publish("By Ng", authors="Ng, K.L.")
    address = admin.post("/staff/people/new", data=good | {"orcid": "0000-0002-1694-233x"}).location
    assert 'value="Ng, K.L."' in admin.get(address).text
    admin.post(address, data=good | {"offered": "Ng, K.L."})
    assert catalog.titles(person="Ng, Kim") == ["By Ng"]
    found = client.get("/people?find=muell").text
    assert ("Müller, Anna" in found, "Moss" in found) == (True, False)

    top = {"name": "Earth Sciences", "kind": "faculty"}
    for change in ({"parent": "2"}, {"parent": "1"}, {"kind": "group"}, {"code": "geo"}):
        assert admin.post("/staff/units/1", data=top | change).status_code == 400
    assert admin.post("/staff/units/1/delete").status_code == 409


def test_files_load_whole_or_not_at_all_and_again_without_change(admin, load, catalog):
    catalog.publish("Late", authors="Moss, B.", year=2020)
    admin.post("/staff/people/new", data={"name": "Wang, Y."})
    for what, count in (("units", 6), ("persons", 5)):
        saved = admin.get(f"/staff/people/{what}.csv").data.decode("utf-8-sig")
        assert f"0 added, 0 changed, {count} unchanged" in load(what, saved).text
    bad = load(
        "persons",
        'Name,ORCID,Unit\nNew One,,MAP\nTwo,,Nowhere\n"Wang, Y.",,\nX Y,0000-0002-1825-0097,\n',
    )
    for fault in ("line 3: There is no unit", "line 4: several", "line 5: 0000-0002-1825-0097 bel"):
        assert fault in bad.text
    assert "One, New" not in admin.get("/people").text
    left = "Name;First name;Unit;Start;End\r\nMoss;Ben;SEI;1.7.2011;30.6.2015\r\nKö;Jo;;;\r\n"
    assert "1 added, 1 changed" in load("persons", left, "cp1252").text
    assert catalog.titles(unit="SEI") == []
    assert "2000–2010" in admin.get("/people/2").text


def test_only_a_web_visible_project_has_a_page(admin, client, catalog):
    for name, shown in (("Isa", {"web_visible": "yes", "end": "1999"}), ("Hidden", {})):
        admin.post("/staff/tables/projects/new", data={"name": name, **shown})
        catalog.publish(f"Map of {name}", project=name, bbox="178,51,-178,53")
    listed = admin.get("/staff/tables/projects").text
    hidden, isa = re.findall(r"/staff/tables/projects/(\d+)", listed)
    page = client.get(f"/projects/{isa}").text
    assert ("Map of Isa" in page, "180°" in page, "Hidden" in page) == (True, True, False)
    closed, absent = (MOMENT.sub("", client.get(f"/projects/{n}").text) for n in (hidden, 9999))
    assert closed == absent
