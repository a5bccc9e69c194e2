import re

import pytest

from portal.catalog.people.persons import resolve_persons
from portal.core.text.umlauts import both_ways, expression, respellings
from portal.curation.people.directory import find_persons
from portal.curation.people.persons import add_person, likely_variants
from portal.search.fulltext import TextQuery

MILLERS = {"Müller", "Mueller", "Muller"}


@pytest.mark.parametrize(
    ("pairs", "are_one"),
    [
        ("mueller/muller goethe/gothe boehm/bohm guenther/gunther roessler/rossler", True),
        ("samuel/samul samuels/samuls blue/blu poet/pot poets/pots loess/loss guest/gust", False),
        ("aerial/arial michael/michal does/dos bauern/baurn truest/trust", False),
    ],
)
def test_an_e_is_taken_for_an_umlaut_only_where_that_is_likely(pairs, are_one):
    for pair in pairs.split():
        for one, other in (pair.split("/"), pair.split("/")[::-1]):
            assert (other in respellings(one)) == are_one, one
            assert bool(re.fullmatch(expression(*both_ways(one)[0]), other)) == are_one, one


def test_each_text_is_searched_with_its_own_stems(catalog, db):
    both = catalog.publish(
        "Ores",
        abstract="Mining of gold",
        german_abstract="Gold in alpinen Lagerstätten der Tauern",
        german_keywords=("Gesteine",),
    )
    title = "Karten alter Lagerstaetten"
    catalog.publish(title, language="de-AT", authors=["Müller, A."])
    catalog.publish("Karten", language="en", abstract="A min of gestein, and gold on Mull")
    for typed, titles in {
        "Lagerstätte": {"Ores", title},
        "lagerstaette": {"Ores", title},
        "Lagerstatten": {"Ores", title},
        "Lagerstätten*": {"Ores", title},
        "lagerstaette*": {"Ores", title},
        '"alpine Lagerstätte"': {"Ores"},
        '"Lagerstätte alpine"': set(),
        "Lagerstätte -Karte": {"Ores"},
        "Karte": {title},
        "Gesteinen": {"Ores"},
        "mines": {"Ores"},
        "miner": set(),
        "mull": {"Karten"},
    }.items():
        assert set(catalog.titles(q=typed)) == titles, typed
        assert catalog.search(q=typed).total == len(titles), typed
    assert catalog.titles(title='"alte Lagerstätte"') == [title]
    assert [TextQuery(db, word).only_stem for word in ("gold", "mining")] == ["gold", "mine"]

    catalog.change(both, german_abstract="")
    assert catalog.search(q="gold").total == 2
    assert catalog.titles(q="Lagerstätte") == [title]


def test_the_three_spellings_find_each_other(catalog, db):
    for name in (*sorted(MILLERS), "Bär", "Poet", "Samul"):
        catalog.publish(name, authors=[f"{name}, K."])
    for typed in (*MILLERS, "MU\u0308LLER", "Müll*", "Muell*", "Mull*"):
        for field in ("q", "title", "author"):
            assert set(catalog.titles(**{field: typed})) == MILLERS, (field, typed)
    for typed in ("M?ller", "Mul*", "*ueller", "Mü*, K"):
        assert set(catalog.titles(author=typed)) == MILLERS, typed
    assert set(catalog.titles(q="-Mueller")) == {"Bär", "Poet", "Samul"}
    assert catalog.titles(author='"Mueller, K."') == ["Mueller"]
    for field in ("q", "author"):
        found = [catalog.titles(**{field: typed}) for typed in ("Baer", "Pot", "Samuel")]
        assert found == [["Bär"], [], []]

    person = add_person(db, "Mueller, Karl")
    for name in MILLERS:
        assert find_persons(db, name, 0, 5) == ([person], 1)
        assert resolve_persons(db, f"{name}, Karl") == [person]
    assert likely_variants(db, person) == ["Mueller, K.", "Muller, K."]


def test_the_entry_page_puts_the_readers_language_first(catalog, client):
    entry = catalog.publish(
        "Ores", abstract="Deposits", german_abstract="Lagerstätten", german_keywords=("Erz",)
    )
    english, german = ("en", "Deposits"), ("de", "Lagerstätten")
    for language, abstracts in (("en", [english, german]), ("de", [german, english])):
        page = client.get(f"/entries/{entry.catno}", headers={"Accept-Language": language}).text
        main = page.partition("<main")[2].partition("</main>")[0]
        assert re.findall(r'<(?:p|span) lang="(\w+)">(\w+)<', main) == [*abstracts, ("de", "Erz")]
