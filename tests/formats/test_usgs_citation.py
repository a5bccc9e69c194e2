import pytest

from portal.formats.record import Author, Record
from tests.support.records import usgs_citation as citation

HALE, NG = Author("Hale, Jean-Paul R"), Author("Ng, Ann")


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({}, "Gold."),
        (
            {"authors": (HALE, NG), "more_authors": True},
            "Hale, J.-P.R., Ng, Ann, and others, [n.d.], Gold.",
        ),
        ({"year": 1991, "subtype": "Bulletin", "volpart": "233"}, "Gold, 1991: Bulletin 233."),
        ({"year": 1970, "scale": 24000}, "Gold, 1970: scale 1:24,000."),
        ({"authors": (NG,), "repository": "Library"}, "Ng, Ann, [n.d.], Gold. [Library]"),
        (
            {"authors": (HALE, NG, Author("Wu, X")), "year": 2001, "type": "Journal article"}
            | {"source": "Ores", "volpart": "4 (2)", "pages": "3-9", "publisher": "Press"},
            "Hale, J.-P.R., Ng, Ann, and Wu, X., 2001, Gold: Ores, v. 4, no. 2, p. 3–9.",
        ),
        (
            {"authors": (Author("Ng, A.", "editor"), Author("Wu, X.", "editor")), "year": 1982}
            | {
                "publication_place": "Perth",
                "publisher": "Press",
                "pages": "237",
                "doi": "10.1000/a",
            },
            "Ng, A., and Wu, X., eds., 1982, Gold: Perth, Press, 237 p., https://doi.org/10.1000/a.",
        ),
    ],
)
def test_citations(fields, text):
    assert citation(Record(title="Gold.", **fields)) == text
