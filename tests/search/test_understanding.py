"""What the search box recognises, on a small catalogue."""

import pytest

from portal.catalog.viewer import PUBLIC
from portal.core.errors import BadInputError
from portal.formats.record import Author, Record
from portal.search.parameters import parse_query, query_parameters
from portal.search.passages import marked, passage
from portal.search.query import Query, Span
from portal.search.service import search
from portal.search.understanding.numbers import scale_in, years_in
from portal.search.understanding.reading import understand
from portal.search.understanding.suggestions import suggestions
from portal.search.understanding.typed import Typed
from sheets.grids import builtin


@pytest.mark.parametrize(
    ("text", "span"),
    [
        ("gold 1950s", Span(1950, 1959)),
        ("the 1950's", Span(1950, 1959)),
        ("1800s", Span(1800, 1899)),
        ("19th century", Span(1800, 1899)),
        ("before 1900", Span(None, 1899)),
        ("pre-1900 gold", Span(None, 1899)),
        ("after the 1950s", Span(1960, None)),
        ("since 1990", Span(1990, None)),
        ("between 1990 and 1980", Span(1980, 1990)),
        ("1990–1995", Span(1990, 1995)),
        ("in 1983", Span(1983, 1983)),
        ("above 2000 m", None),
        ("bulletin 1950", None),
        ("OF1981-1", None),
        ('"census 1990" -1950', None),
    ],
)
def test_years(text, span):
    found = years_in(Typed(text))
    assert (found and found.span) == span


@pytest.mark.parametrize("text", ["1:250000", "1:250,000", "1:250 000 scale", "250k", "1/250000"])
def test_scales(text):
    assert scale_in(Typed(text))[1] == Span(250_000, 250_000)


def test_words_that_only_lead_up_to_the_subject_are_dropped():
    typed = Typed("what maps do you have of faults of the coast")
    typed.take(5, 9)
    assert typed.rest == "faults of the coast"


def test_a_namesake_elsewhere_and_a_whole_collection_follow_what_was_meant(catalog):
    catalog.publish("Nome", bbox="10,46,12,47")
    catalog.publish("Western Alaska", bbox="-170,58,-150,70")
    assert catalog.titles(place="Nome@ak-qmq:nome") == ["Western Alaska", "Nome"]
    catalog.publish("Elk River landslides", type="Collection", year=2005)
    catalog.publish("Eel River landslides", type="Dataset", year=2004)
    assert catalog.titles(q="landslide") == ["Eel River landslides", "Elk River landslides"]


def test_what_is_of_a_place_leads_world_maps_that_only_have_the_word(catalog):
    world = {"bbox": "-180,-90,180,90"}
    for number in range(10):
        catalog.publish(f"Planisphere {number}", abstract="Engraved on copper.", **world)
    catalog.publish("World copper deposits", **world)
    catalog.publish("Mount Isa geology", sheet="SF54-01")
    asked = [("q", "copper"), ("mode", "words"), ("place", "Mount Isa@au-250k:SF54-01")]
    with catalog.database.transaction() as db:
        hits = search(db, parse_query(asked, builtin()), PUBLIC).hits
    assert [(hit.entry.record.title, hit.missing) for hit in hits[:2]] == [
        ("World copper deposits", ()),
        ("Mount Isa geology", ("copper",)),
    ]
    assert [hit.missing for hit in hits[2:]] == 10 * [("Mount Isa",)]


def test_a_scale_among_the_words_is_found_however_it_is_written(catalog):
    titles = ["Sheet 1:63 360", "Sheet 1:63,360", "Sheet 1:63360"]
    for title in [*titles, "Sheet 1:63 of 360"]:
        catalog.publish(title)
    for title in titles:
        assert sorted(catalog.titles(q=title)) == titles


def test_a_slip_is_not_mended_to_a_place_that_no_entry_names(catalog):
    catalog.publish("Brown coal gravity", bbox="143.7,-37.7,144,-37.4")
    with catalog.database.transaction() as db:
        asked = Query(text="gravity near Brokn Hill", mode="best")
        assert understand(db, asked, PUBLIC, builtin()).query == asked


def test_typed_words_become_filters(catalog):
    wyborn = [Author("Wyborn, Lesley Ann")]
    sheet = {"sheet": "SH54-15", "type": "Map", "scale": 250_000}
    catalog.publish("Broken Hill gravity", year=1955, authors=wyborn, **sheet)
    catalog.publish("Mundi Mundi gravity", bbox="141.3,-32,141.5,-31.8", type="Report", year=1990)
    catalog.publish("Gravity notes", abstract="Read at Broken Hill.", type="Report")
    catalog.publish("Granite gravity of Victoria, 1970", bbox="144,-38,146,-37", year=1972)
    catalog.publish("Perth Basin wells, WA", bbox="115.5,-32.2,116,-31.5", year=1905)
    for number in range(3):
        catalog.publish(f"Perth Basin line {number}", bbox="114.5,-29,115,-28.5")
    bodies = [Author("U.S. Geological Survey"), Author("Perth Air Maps (Firm)")]
    catalog.publish("Photographs", authors=bodies, year=1961)
    catalog.publish("Index", abstract="After the U.S. Geological Survey.")
    catalog.draft("Secret", authors=[Author("Hidden, Ann")], themes=["Hiding"], sheet="SH54-15")

    with catalog.database.transaction() as db:

        def reading(text, mode="best"):
            asked = parse_query([("q", text), ("mode", mode)], builtin())
            return understand(db, asked, PUBLIC, builtin())

        def read(text, mode="best"):
            pairs = query_parameters(reading(text, mode).query)
            assert parse_query(pairs, builtin()) == reading(text, mode).query
            return {name: value for name, value in pairs if name != "mode"}

        town = read("near Broken Hill")["place"]
        assert town.startswith("Broken Hill@141.")
        expected = {
            "gravity near Broken Hill": {"q": "gravity", "place": town},
            "gravty near Brokn Hill": {"q": "gravity", "place": town},
            "gravty in notes": {"q": "gravty in notes"},
            "gravity within 50 km of broken hill": {"q": "gravity", "place": f"{town}~50km"},
            "Broken Hill, NSW 1950s": {"place": "Broken Hill@au-250k:SH54-15", "year": "1950-1959"},
            "SH54-15 gravity": {"q": "gravity", "sheet": "au-250k:SH54-15"},
            "gravity near -32, 141.4": {"q": "gravity", "point": "141.4,-32", "distance": "25"},
            "granite in victoria": {"q": "granite", "place": "Victoria@AU-VIC"},
            "250k maps": {"scale": "250000", "type": "Map"},
            "Perth 1900s": {"place": "Perth@au-250k:SH50-14", "year": "1900-1999"},
            "wells perth": {"q": "wells", "place": "Perth@au-250k:SH50-14"},
            "latest wells wa": {"q": "wells", "place": "Western Australia@AU-WA"},
            "Juneau B-2 geology": {"q": "geology", "sheet": "ak-63k:juneau-b-2"},
            "at a scale of 1:63 360 near Broken Hill": {"q": "1:63 360", "place": town},
            "U.S. Geological Survey 1961": {"author": "U.S. Geological Survey", "year": "1961"},
            "photos perth air maps (firm)": {"q": "photos", "author": "perth air maps (firm)"},
            "Washington DC": {"place": "Washington@-77.04,38.90"},
            "Perth earthquake 1968": {"q": "earthquake 1968", "place": "Perth@au-250k:SH50-14"},
            "Wyborn, L.A.": {"author": "Wyborn, L.A."},
            "gravity by Lesley Wyborn 1955": {
                "q": "gravity",
                "author": "Lesley Wyborn",
                "year": "1955",
            },
        }
        # A town's name that entries use as a word, a year in a title, quotes, a draft's author.
        for text in ("granite", "granite gravity 1970", '"Broken Hill"', "by Hidden, A."):
            expected[text] = {"q": text}
        # A part of another name, and a region of which one outline is a sliver.
        for text in ("Perth Basin wells", "Great Barrier Reef"):
            expected[text] = {"q": text}
        assert {text: read(text) for text in expected} == expected
        assert read("Broken Hill 1950s", "all") == {"q": "Broken Hill 1950s"}
        assert "MT-45" in [place.code for place in reading("Victoria").other_places]

        def titles(text):
            return [e.record.title for e in search(db, reading(text).query, PUBLIC).entries]

        found = titles("gravity near Broken Hill")
        assert found[0] == "Broken Hill gravity"
        assert sorted(found[1:]) == ["Gravity notes", "Mundi Mundi gravity"]
        assert sorted(titles("Broken Hill")) == sorted(found)

        def offered(text):
            return [(s.kind, s.label, s.words) for s in suggestions(db, text, PUBLIC, builtin())]

        assert ("place", "Broken Hill", "gravity") in offered("gravity near Broken H")
        assert ("author", "Wyborn, Lesley Ann", "") in offered("wybo")
        assert offered("mundi grav")[-1] == ("entry", "Mundi Mundi gravity", "")
        assert offered("Queensland")[0] == ("place", "Queensland", "")
        kinds = {kind for text in ("hidden", "hiding", "secret") for kind, *_ in offered(text)}
        assert kinds <= {"sheet", "place"}


@pytest.mark.parametrize(
    ("value", "cause"),
    [("Victoria", "Victoria@AU-VIC"), ("Zzyzzq", "No place"), ("Queensland~9999km", "5,000")],
)
def test_a_faulty_place_names_its_cause(value, cause):
    with pytest.raises(BadInputError, match=cause):
        parse_query([("place", value)], builtin())


def test_a_state_across_180_is_searched_whole_and_framed_without_its_far_islands():
    place = parse_query([("place", "Alaska@US-AK")], builtin()).place
    assert place.region.rectangle.crosses_180
    assert (place.frame.west, place.frame.east) == pytest.approx((-168, -130), abs=1)


def test_the_passage_shows_the_word_that_the_title_lacks():
    record = Record(title="Gold", abstract="Gold. " + "Some more. " * 30 + "Faulted rocks.")
    pieces = passage(record, {"gold", "fault"})
    assert [text for text, is_marked in pieces if is_marked] == ["Faulted"]
    assert "".join(text for text, _ in pieces) == "… " + "Some more. " * 3 + "Faulted rocks."
    assert marked("The Geochemistry", {"geochem*"}) == [("The ", False), ("Geochemistry", True)]
