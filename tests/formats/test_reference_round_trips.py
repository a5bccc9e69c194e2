"""Write then read gives the same record in BibTeX, RIS, MDIRA and IGA, as far as each holds it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portal.formats.record import Author, Link, Record
from sheets.grids import builtin
from spatial.footprint import Footprint

PIECES = [*"aZé中1 \\{}%$&#_~^@\"'`-–,.<=", " and ", "--", "\\o", "$$", "@a{", "ER  - ", "''", "!`"]
TEXT = st.lists(st.sampled_from(PIECES), max_size=8).map(lambda p: " ".join("".join(p).split()))
WORDS = TEXT.map(lambda text: f"{text}a{text}")
PEOPLE = [
    "Hale, Tom",
    "Lima Lobato, Enrique M.",
    "van der Berg, P.Q.",
    "Müller, J., Jr.",
    "Ng, Ann",
]
BODIES = ["U.S. Geological Survey", "Department of Mines and Energy", "Bureau of Mines, Alaska"]
AUTHORS = st.lists(
    st.sampled_from([*map(Author, PEOPLE), *(Author(name, corporate=True) for name in BODIES)]),
    max_size=4,
    unique=True,
).map(tuple)
URLS = st.sampled_from(["http://example.org/~a/b_c--d", "https://example.org/x?a=1&b=%20#c"])
LINKS = st.lists(URLS.map(Link), min_size=1, unique=True).map(tuple)
COMMON = {"title": WORDS, "year": st.none() | st.integers(1500, 2030), "authors": AUTHORS}
KEYWORDS = st.lists(WORDS, max_size=3, unique=True).map(tuple)


def texts(*names):
    return dict.fromkeys(names, TEXT)


REFERENCE = st.fixed_dictionaries(
    COMMON
    | texts("abstract", "publisher", "source", "edition", "publication_place", "comments")
    | {
        "type": st.sampled_from(
            [
                "Journal article",
                "Book",
                "Book chapter",
                "Conference paper",
                "Report",
                "Map",
                "Dataset",
            ]
        ),
        "volpart": st.sampled_from(["", "12", "48 (3)", "84-12"]),
        "pages": st.sampled_from(["", "44 p.", "3-9"]),
        "doi": st.sampled_from(["", "10.1000/a_b(1)%2"]),
        "keywords": KEYWORDS,
        "links": LINKS,
    }
)
THESIS = st.fixed_dictionaries(
    COMMON | {"type": st.just("Thesis"), "institution": TEXT, "degree": WORDS}
)
QUADRANGLES = st.lists(st.integers(0, 152), max_size=3, unique=True).map(
    lambda places: Footprint(tuple(builtin().sheets("ak-qmq")[at].part() for at in places))
)
MDIRA = st.sampled_from(
    [
        ("publisher", "source", "volpart"),
        ("publication_place", "institution", "degree"),
        ("other_details",),
    ]
).flatmap(
    lambda own: st.fixed_dictionaries(
        COMMON
        | texts("edition", "larger_work", "pages", "sheet_count", "repository")
        | dict.fromkeys(own, WORDS)
        | {
            "year_type": st.sampled_from(["actual", "discovered", "estimated"]),
            "release_year": COMMON["year"],
            "scale": st.none() | st.integers(1, 10**7),
            "footprint": QUADRANGLES,
            "links": LINKS,
        }
    )
)
IGA = st.fixed_dictionaries(
    COMMON
    | dict.fromkeys(("source", "session", "volpart", "file_size", "language", "copyright"), WORDS)
    | {
        "abstract": TEXT,
        "keywords": KEYWORDS,
        "links": URLS.map(lambda url: (Link(url, "Paper", "download"),)),
    }
)


@pytest.mark.parametrize(
    ("format", "name", "strategy"),
    [
        ("bibtex", "a.bib", REFERENCE | THESIS),
        ("ris", "a.ris", REFERENCE | THESIS),
        ("mdira", "a.txt", MDIRA),
        ("iga", "a.csv", IGA),
        ("iga", "a.xlsx", IGA),
    ],
    ids=["bibtex", "ris", "mdira", "iga-csv", "iga-xlsx"],
)
@settings(max_examples=30)
@given(data=st.data())
def test_round_trip(read_file, write_file, format, name, strategy, data):
    written = data.draw(st.lists(strategy, min_size=1, max_size=2))
    write_file(format, name, [Record(**fields) for fields in written])
    for fields, record in zip(written, read_file(name).records, strict=True):
        assert {name: getattr(record, name) for name in fields} == fields
