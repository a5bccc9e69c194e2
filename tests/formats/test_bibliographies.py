import re

import pytest

from portal.formats.bibtex.latex import to_text
from portal.formats.record import Author

BIB = r"""
% Exported for someone@example.org
@String{gs = "Geological Survey"}
@comment{nothing here}
@TechReport{ng2001,
  Author = {M{\"u}ller, J\"{o}rn and Piet van der Berg and Hale, Jr., Tom
    and {Rocks and Ore} and others},
  title = "Côte {G}old --- 50\% of {"}it{"}, 1:250~000",
  institution = {State } # gs, % a remark, by me
  year = 2001, month = jun, number = {01--5},
  url = {http://example.org/~ng/a\_b--c},
}
@inproceedings(talk, title = {A talk}, crossref = {all}, pages = {3--9})
@proceedings{all, title = {Gold Days}, date = {1999-05-04}, editor = {Ann Ng}}
"""
RIS = """TY  - RPRT
AU  - Müller, Jörn
AU  - Rocks and Ore,
TI  - Gold in
  the hills
PY  - 2001/06/30/
KW  - gold
hills
UR  - http://example.org/a; http://example.org/b
ER  -

TY  - CHAP
T1  - A chapter
BT  - A book
SN  - 978-3-16-148410-0
ER  -
"""


def test_bibtex(read_file):
    found = read_file("a.bib", BIB)
    report, talk, _ = found.records
    assert found.warnings + found.rejects == []
    assert (report.more_authors, talk.more_authors) == (True, False)
    assert report.title == 'Côte Gold — 50% of "it", 1:250 000'
    assert report.authors == (
        *map(Author, ("Müller, Jörn", "van der Berg, Piet", "Hale, Tom, Jr.")),
        Author("Rocks and Ore", corporate=True),
    )
    assert (report.type, report.publisher) == ("Report", "State Geological Survey")
    assert (report.year, report.date, report.scale) == (2001, "2001-06", 250_000)
    assert report.links[0].url == "http://example.org/~ng/a_b--c"
    assert (talk.source, talk.year, talk.pages) == ("Gold Days", 1999, "3-9")
    assert [(each.key, each.local) for each in found.readings[:1]] == [("ng2001", True)]


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (
            r"Ba{\c{s}}a{\u{g}} {\v S}ejna Garc\'{\i}a {\o}re \ss{} \AA",
            "Başağ Šejna García øre ß Å",
        ),
        (r"CO$_2$ at 25$^\circ$C, $\delta^{18}$O", "CO2 at 25°C, δ18O"),
        (r"\emph{Oil} & gas: 5% for $3", "Oil & gas: 5% for $3"),
        (r"at \url{http://a.org/~b} or \href{http://c.org}{here}", "at http://a.org/~b or here"),
    ],
)
def test_latex(latex, text):
    assert to_text(latex) == text


def test_a_broken_entry_spoils_no_other(read_file):
    text = "@book{a, title={A}}\n@book{b, title={B}\n@book{a, title={C}}\n@book{d, year=1990}\n"
    found = read_file("a.bib", text)
    assert [record.title for record in found.records] == ["A", "C"]
    assert len(set(found.keys)) == 2
    assert [reject[:16] for reject in found.rejects] == ["line 2: the entr", "line 4: it has n"]


def test_a_missing_comma_is_not_read_into_the_title(read_file):
    found = read_file("a.bib", "@book{a,\n title = {A}\n year = {1990}\n}")
    assert "a comma is missing" in found.rejects[0]


def test_macros_cannot_fill_the_memory(read_file):
    text = '@string{a = "xx"}\n' + "@string{a = a # a}\n" * 60
    assert "over 1,000,000 characters" in read_file("a.bib", text).rejects[0]


def test_ris(read_file):
    report, chapter = read_file("a.ris", RIS).records
    assert (report.title, report.year, report.date) == ("Gold in the hills", 2001, "2001-06-30")
    assert report.authors == (Author("Müller, Jörn"), Author("Rocks and Ore", corporate=True))
    assert (report.keywords, len(report.links)) == (("gold", "hills"), 2)
    assert (chapter.larger_work, chapter.isbn) == ("A book", "978-3-16-148410-0")


def test_a_ris_record_without_its_end_is_kept(read_file):
    found = read_file("a.ris", RIS.replace("ER  -\n", ""))
    assert found.records == read_file("b.ris", RIS).records
    assert ["cut short" in warning for warning in found.warnings] == [True, True]


@pytest.mark.parametrize("clean", [BIB, RIS], ids=["bibtex", "ris"])
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", " \n\n"), ("cp1252", "\r")]
)
def test_files_as_people_save_them(read_file, clean, encoding, end):
    found = read_file("b.txt", f"Our references\n{clean}".replace("\n", end).encode(encoding))
    assert found.records == read_file("a.txt", clean).records != []


def test_the_real_bibtex_file(read_file, shared):
    path = shared / "records/bibliography/usgs-modflow.bib"
    found = read_file(path)
    years = re.findall(r"(?im)^\s*year\s*=\D*(\d{4})", path.read_text())
    assert [record.year for record in found.records] == list(map(int, years))
    assert (len(set(found.keys)), found.rejects) == (270, [])
    for record in found.records:
        assert record.authors
        assert not re.search(r"[{}\\]", record.title + "".join(a.name for a in record.authors))
    names = {author for record in found.records for author in record.authors}
    assert {
        Author("Başağaoğlu, Hakan"),
        Author("Danish Hydrologic Institute", corporate=True),
    } < names


@pytest.mark.parametrize("name", ["endnote", "googlescholar", "mendeley", "scopus"])
def test_the_real_ris_files(read_file, shared, name):
    path = shared / f"records/bibliography/{name}.ris"
    found = read_file(path)

    def tagged(tags):
        return [
            " ".join(t.split()) for t in re.findall(rf"(?m)^(?:{tags})  - (.*)", path.read_text())
        ]

    assert [record.title for record in found.records] == tagged("TI|T1")
    assert [str(record.year) for record in found.records] == tagged("PY|Y1")
    assert [a.name for record in found.records for a in record.authors] == tagged("AU|A1")
    assert (len(set(found.keys)), found.warnings) == (10, [])
