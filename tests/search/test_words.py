"""What typed words find, and in which order."""

import random

import numpy as np
import pytest

from portal.catalog.change_log import begin_change
from portal.catalog.index import verify
from portal.catalog.index.postings import lists
from portal.catalog.saving import Version, save_all
from portal.catalog.viewer import PUBLIC
from portal.formats.record import Record
from portal.search.bm25 import WordScores
from portal.search.entries import find_entry
from portal.search.fulltext import TextQuery
from portal.search.query import Query
from portal.search.scores import intersection
from portal.search.service import count, search
from portal.search.similar import similar_entries
from portal.search.spellings import other_spellings

ENTRIES = {
    "Color aerial photographs": "",
    "Mt Isa sheet": "",
    "Mount Isa gravity": "",
    "Groundwater levels": "",
    "Ground-water quality": "",
    "Ground water in dunes": "",
    "Water tanks on soft ground": "",
    "Carte de l'Afrique": "",
    "Oil wells": "",
    "Petroleum wells": "",
    "Basalt of the plateau": "Olivine lava flows on the plateau.",
    "Basalt lava flows": "Olivine on a plateau.",
    "Landslide map": "",
    "A collection": "Landslide. " * 5 + "Many other things are in it too. " * 80,
    "Zinc and copper": "",
    "Copper smelter": "",
    "Smelter towns": "Copper was once mined far from here.",
    "Copper prices": "",
    "Zinc prices": "",
}


@pytest.fixture(scope="module")
def session(module_database):
    versions = [Version(Record(title=k, abstract=v), "published") for k, v in ENTRIES.items()]
    versions.append(Version(Record(title="Basalt lava flows at Zanzibar plateau"), "draft"))
    with module_database.transaction() as db:
        save_all(db, begin_change(db, "test", "entered"), versions)
    with module_database.session() as db:
        yield db


def best(db, text):
    return search(db, Query(text=text, mode="best"), PUBLIC)


def complete(db, text, mode="best"):
    hits = search(db, Query(text=text, mode=mode), PUBLIC).hits
    return [hit.entry.record.title for hit in hits if not hit.missing]


@pytest.mark.parametrize("mode", ["all", "best"])
@pytest.mark.parametrize(
    ("typed", "titles"),
    [
        ("colour aerial photos", ["Color aerial photographs"]),
        ("Mt Isa", ["Mt Isa sheet", "Mount Isa gravity"]),
        ("Mount Isa", ["Mount Isa gravity", "Mt Isa sheet"]),
        ("afrique", ["Carte de l'Afrique"]),
        ("d'Afrique", ["Carte de l'Afrique"]),
        ("landslide", ["Landslide map", "A collection"]),
        ("land slides", ["Landslide map", "A collection"]),
        ("copper smelter", ["Copper smelter", "Smelter towns"]),
    ],
)
def test_any_spelling_finds_and_the_closest_leads(session, typed, titles, mode):
    assert complete(session, typed, mode) == titles


@pytest.mark.parametrize("typed", ["groundwater", "ground water", "ground-water"])
def test_a_compound_finds_the_same_however_it_is_written(session, typed):
    expected = {"Groundwater levels", "Ground-water quality", "Ground water in dunes"}
    assert set(complete(session, typed)) == expected


def test_programs_still_get_all_the_words_and_nothing_else(session):
    assert "Water tanks on soft ground" in complete(session, "ground water", "all")
    assert complete(session, "oil wells", "all") == ["Oil wells"]
    assert count(session, Query(text="zinc smelter"), PUBLIC) == 0
    assert count(session, Query(text="smeltre"), PUBLIC) == 0


@pytest.mark.parametrize(
    ("word", "other"),
    [
        ("sulphur", "sulfur"),
        ("palaeozoic", "paleozoic"),
        ("mineralisation", "mineralization"),
        ("kilometres", "kilometers"),
        ("modelling", "modeling"),
        ("colourised", "colorized"),
        ("dykes", "dikes"),
        ("strata", "stratum"),
    ],
)
def test_spellings_lead_to_each_other(word, other):
    assert other in other_spellings(word)
    assert word in other_spellings(other)


def test_words_that_only_look_alike_stay_apart():
    for word, other in [("four", "for"), ("tour", "tor"), ("filled", "filed"), ("prise", "prize")]:
        assert other not in other_spellings(word)


def test_the_thesaurus_adds_equivalent_and_narrower_terms_after_the_exact_ones(session):
    assert complete(session, "oil wells") == ["Oil wells", "Petroleum wells"]
    assert complete(session, "petroleum wells") == ["Petroleum wells", "Oil wells"]
    assert set(complete(session, "volcanic rocks")) == {
        "Basalt of the plateau",
        "Basalt lava flows",
    }
    assert complete(session, '"oil" wells') == ["Oil wells"]


@pytest.mark.parametrize("typed", ["oil wells", "petroleum wells", "mt isa", "mount isa gravity"])
def test_a_term_scores_the_same_among_a_few_entries_as_among_all(session, typed):
    scores = WordScores(session, TextQuery(session, typed, mode="best").choices)
    whole = intersection(scores.each, np.add)

    assert scores.complete.catnos.tolist() == whole.catnos.tolist() != []
    assert scores.complete.values == pytest.approx(whole.values)


def test_a_slip_is_mended_but_never_to_the_word_of_a_draft(session):
    found = best(session, "Copper smeltre")
    assert (found.corrected, found.entries[0].record.title) == ("Copper smelter", "Copper smelter")
    assert (best(session, "zanzibra").total, best(session, "zanzibra").corrected) == (0, "")
    assert best(session, "xqzv wpfk").total == 0


def test_entries_with_most_of_the_words_follow_and_say_what_they_lack(session):
    hits = best(session, "What are the prices of zinc and copper?").hits
    assert {hit.entry.record.title: hit.missing for hit in hits[:3]} == {
        "Zinc and copper": ("prices",),
        "Copper prices": ("zinc",),
        "Zinc prices": ("copper",),
    }
    first, *rest = best(session, "zinc copper").hits
    assert (first.entry.record.title, first.missing) == ("Zinc and copper", ())
    assert len(rest) == 4
    assert all(hit.missing for hit in rest)
    assert best(session, "zinc copper -prices").total == 1


def test_similar_entries_are_published_and_alike(session):
    entry = find_entry(session, best(session, '"Basalt of the plateau"').entries[0].catno, PUBLIC)
    similar = similar_entries(session, entry, PUBLIC)
    assert [each.record.title for each in similar] == ["Basalt lava flows"]
    assert similar_entries(session, entry, PUBLIC, [similar[0].catno]) == []


def test_posting_lists_follow_every_save_through_folding(session):
    db, draw, vocabulary = session, random.Random(1), ["tuff", "marl", "chert", "gneiss"]
    said = {}
    for turn in range(12):
        catnos = draw.sample(range(500, 510), 3)
        said |= {catno: draw.sample(vocabulary, 2) for catno in catnos}
        versions = [Version(Record(title=" ".join(said[n])), "draft", n) for n in catnos]
        save_all(db, begin_change(db, "test", "edited"), versions)
        if turn % 5 == 4:
            lists.fold(db, rows=2)
        listed = {
            word: found["catno"].tolist() for word, found in lists.read(db, vocabulary).items()
        }
        for word in vocabulary:
            assert listed.get(word, []) == sorted(n for n in said if word in said[n])
    assert list(verify.faults(db)) == []
    db.connection().exec_driver_sql("DELETE FROM posting WHERE lexeme = 'marl'")
    assert list(verify.faults(db)) == [
        "Words whose lists of entries in the search index are wrong: 1."
    ]
