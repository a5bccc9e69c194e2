import datetime as dt

import pytest
from sqlalchemy import text

from portal.search import relevance
from tests.support.catalog import Catalog

ENTRIES = {
    "gold": {
        "title": "Gold deposits of the Yilgarn Craton",
        "authors": ["Smith, John", "Müller, K."],
        "themes": ["Gold", "Geology"],
        "type": "Report",
        "subtype": "Record",
        "year": 1995,
        "publication": True,
        "source": "AGSO Record",
        "released": dt.date(1995, 6, 30),
        "period_start": dt.date(1988, 3, 1),
        "period_end": dt.date(1990, 12, 31),
        "financial_code": "secretcode",
    },
    "map": {
        "title": "Carte géologique de Nouméa",
        "abstract": "A deposit of gold, and magnetism in the craton.",
        "authors": ["Smithson, A."],
        "themes": ["geology"],
        "type": "Map",
        "year": 1987,
        "scale": 250_000,
        "product": True,
        "project": "Pacific Rim Mapping",
        "released": dt.date(1998, 1, 5),
        "period_start": dt.date(1991, 1, 1),
    },
    "tokyo": {"title": "東京地質図", "authors": ["O'Brien, P."], "type": "Map", "scale": 50_000},
}


@pytest.fixture(scope="module")
def shelf(module_database):
    catalog = Catalog(module_database)
    for number, fields in enumerate(ENTRIES.values(), 101):
        catalog.publish(**fields, catno=number)
    catalog.draft("Goldfields of Zanzibar", authors=["Smith, John"], type="Thesis", year=1920)
    return catalog


def names(shelf, **parameters):
    by_title = {fields["title"]: name for name, fields in ENTRIES.items()}
    return " ".join(by_title[title] for title in shelf.titles(**parameters))


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"q": "deposit"}, "gold map"),
        ({"q": "GEOLOGIQUE noumea"}, "map"),
        ({"q": '"gold deposit"'}, "gold"),
        ({"q": "“deposits of gold”"}, "map"),
        ({"q": '"geology smith"'}, ""),
        ({"q": "gold -yilgarn"}, "map"),
        ({"q": "gold NOT yilgarn"}, "map"),
        ({"q": "-gold"}, "tokyo"),
        ({"q": "yilgarn OR 東京"}, "tokyo gold"),
        ({"q": "京東"}, ""),
        ({"q": "gold in yilgarn"}, "gold"),
        ({"q": "yilg*"}, "gold"),
        ({"q": "magnetis*"}, "map"),
        ({"q": "obrien"}, "tokyo"),
        ({"q": "102"}, "map"),
        ({"q": "secretcode"}, ""),
        ({"q": "'&|!():*\\<->"}, ""),
        ({"title": "gold"}, "gold"),
        ({"author": "smith"}, "gold"),
        ({"author": "Smith%"}, "gold map"),
        ({"author": "Sm?th*"}, "gold map"),
        ({"author": "J. Smith"}, "gold"),
        ({"author": "Smith, A"}, ""),
        ({"author": ["Smith*", "muller"]}, "gold"),
        ({"author": '"Smith"'}, ""),
        ({"author": '"Smith, John"'}, "gold"),
        ({"author": "(["}, ""),
        ({"theme": "GEOLOGY"}, "gold map"),
        ({"theme": ["geology", "gold"]}, "gold"),
        ({"type": ["map", "thesis"]}, "map tokyo"),
        ({"type": "Report", "subtype": "record"}, "gold"),
        ({"flag": "product"}, "map"),
        ({"flag": ["product", "publication"]}, "gold map"),
        ({"project": "pacific rim"}, "map"),
        ({"source": "agso"}, "gold"),
        ({"scale": "1:250 000"}, "map"),
        ({"scale": "1:100k-1:10k"}, "tokyo"),
        ({"year": "1990-"}, "gold"),
        ({"year": "1980s"}, "map"),
        ({"year_to": "1995"}, "gold map"),
        ({"released": "1995-06"}, "gold"),
        ({"released": "1996/1998"}, "map"),
        ({"period": "1990"}, "gold"),
        ({"period": "1990-12-31/1991-01-01"}, "gold map"),
        ({"period_from": "2020"}, "map"),
        ({"period_to": "1988-02"}, ""),
        ({"period_to": "1988-03-01"}, "gold"),
        ({"catno": "101, 103"}, "gold tokyo"),
        ({"located": "yes"}, ""),
        ({"status": "draft"}, ""),
        ({"sort": "title"}, "map gold tokyo"),
        ({"sort": "-year"}, "map gold tokyo"),
        ({"sort": "released"}, "tokyo map gold"),
        ({"sort": "-catno"}, "tokyo map gold"),
    ],
    ids=str,
)
def test_a_filter_finds(shelf, parameters, expected):
    assert names(shelf, **parameters) == expected


def test_among_very_many_matches_those_in_the_title_come_first(shelf, monkeypatch):
    monkeypatch.setattr(relevance, "LEADERS", 1)
    assert names(shelf, q="carte OR smith") == "map gold"


def test_facets_count_every_match_and_no_draft(shelf):
    facets = shelf.search(limit=1, facets=["type", "theme", "decade", "author"]).facets
    counts = {name: [(v.name, v.count) for v in values] for name, values in facets.items()}
    assert counts == {
        "type": [("Map", 2), ("Report", 1)],
        "theme": [("Geology", 2), ("Gold", 1)],
        "decade": [("1990", 1), ("1980", 1)],
        "author": [("Müller, K.", 1), ("O'Brien, P.", 1), ("Smith, John", 1), ("Smithson, A.", 1)],
    }


@pytest.mark.parametrize(
    ("typed", "suggested"),
    [("glod", "gold"), ("Gold yilgran", "Gold yilgarn"), ("zanzibra", ""), ("qwertz", "")],
)
def test_a_typo_gets_words_that_the_public_can_find(shelf, typed, suggested):
    assert shelf.search(q=typed).suggestion == suggested


def test_staff_find_drafts(shelf):
    assert shelf.titles(q="zanzibar") == []
    assert shelf.titles(q="zanzibar", staff=True) == ["Goldfields of Zanzibar"]


def test_staff_find_who_saved_an_entry_and_when(catalog):
    catalog.change(catalog.publish("Old", by="ada"), by="bo", abstract="Revised")
    with catalog.database.transaction() as db:
        db.execute(text("UPDATE change SET at = '2001-05-31 23:30Z' WHERE by = 'ada'"))
    catalog.publish("New", by="bo")

    assert catalog.titles(staff=True, entered_by="Ada") == ["Old"]
    assert catalog.titles(staff=True, entered_by="bo") == ["New"]
    assert catalog.titles(staff=True, updated_by="bo", sort="catno") == ["Old", "New"]
    assert catalog.titles(staff=True, updated_by="ada") == []
    assert catalog.titles(entered="2001-05") == ["Old"]
    assert catalog.titles(entered_from="2001-06") == ["New"]
    assert catalog.titles(updated_to="2001") == []
    assert catalog.titles(entered_by="ada") == catalog.titles(updated_by="bo") == []
