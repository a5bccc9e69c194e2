from dataclasses import replace

import pyogrio
import pytest
import shapefile
import xlwt

from portal.core.errors import BadInputError
from portal.formats import iga
from portal.formats.iga.people import read_authors
from portal.formats.record import Link
from portal.formats.spreadsheet import write_csv, write_xlsx
from portal.formats.writing import WriteOptions
from sheets.grids import builtin
from tests.support.records import entry_of

PAPER = {
    **{"AUTHORS": "Ana M. Peña Ruiz and Tom Hale", "LAST1": "Peña Ruiz", "TITLE": "Scaling"},
    **{"CONFERENCE": "Test Congress", "YEAR": 2003, "SESSION": "4 Wells", "PAPERNUMBE": "T01"},
    **{"WEBSITE": "http://example.org/", "WEBSITEDIR": "TC/2003/", "FILENAME": "T01.PDF"},
    **{"ABSTRACTWW": "http://example.net", "ABSTRACTDR": "/Texts", "ABSTRACTFL": "T01.TXT"},
    **{"KEYWORDS": "Iceland , silica", "FILESIZE": "300KB", "LANGUAGE": "English"},
    **{"COPYRIGHT": "Test Society", "ORDERURL": "http://example.org/order"},
}


@pytest.fixture
def table(tmp_path, read_file):
    def read(*papers, name="a.csv"):
        path, header = tmp_path / name, list(papers[0])
        rows = [list(paper.values()) for paper in papers]
        if path.suffix == ".dbf":
            with shapefile.DbfWriter(path, encoding="cp1252") as file:
                for field in header:
                    file.field(
                        field, "N" if field == "YEAR" else "C", 10 if field == "YEAR" else 60
                    )
                for row in rows:
                    file.record(*row)
        elif path.suffix == ".xls":
            book = xlwt.Workbook()
            sheet = book.add_sheet("Papers")
            for number, row in enumerate([header, *rows]):
                for column, value in enumerate(row):
                    sheet.write(number, column, value)
            book.save(path)
        else:
            (write_csv if path.suffix == ".csv" else write_xlsx)(path, header, rows)
        return read_file(name)

    return read


@pytest.mark.parametrize("name", ["a.csv", "a.xls", "a.xlsx", "a.dbf"])
def test_a_paper(table, tmp_path, name):
    (tmp_path / "texts").mkdir()
    (tmp_path / "texts/t01.txt").write_bytes("Silica at 250 °C.\r\n".encode("cp1252"))
    found = table(PAPER, name=name)
    (paper,) = found.records
    assert [author.name for author in paper.authors] == ["Peña Ruiz, Ana M.", "Hale, Tom"]
    assert (paper.title, paper.year, paper.abstract) == ("Scaling", 2003, "Silica at 250 °C.")
    assert (paper.source, paper.session, paper.volpart) == ("Test Congress", "4 Wells", "T01")
    assert (paper.language, paper.file_size, paper.copyright) == (
        "English",
        "300KB",
        "Test Society",
    )
    assert paper.keywords == ("Iceland", "silica")
    assert {link.kind: link.url for link in paper.links} == {
        "download": "http://example.org/TC/2003/T01.PDF",
        "abstract": "http://example.net/Texts/T01.TXT",
        "order": "http://example.org/order",
    }
    assert found.warnings + found.notices == []


@pytest.mark.parametrize(
    ("text", "surname", "names"),
    [
        (
            "Enrique M. Lima Lobato and Julio Palma",
            "Lima Lobato",
            "Lima Lobato, Enrique M.|Palma, Julio",
        ),
        ("Ana Peña-Ruiz, T. Hale, and X. Wu", "PENA RUIZ", "Peña-Ruiz, Ana|Hale, T.|Wu, X."),
        ("Ana Peña Ruiz & Tom Hale", "Peña", "Peña Ruiz, Ana|Hale, Tom"),
        ("Peña Ruiz, A.M., Hale, T. and Wu, X.", "Peña Ruiz", "Peña Ruiz, A.M.|Hale, T.|Wu, X."),
        ("Wu Xiaoming and Tom Hale", "Wu", "Wu, Xiaoming|Hale, Tom"),
        ("Tom Hale, Jr. and Ann Ng", "Hale", "Hale, Tom, Jr.|Ng, Ann"),
        ("Tom Hale, Ann Ng and Steam Company", "Hale", "Hale, Tom|Ng, Ann|Steam Company"),
        ("Tom Hale et al.", "Hale", "Hale, Tom"),
        ("Tom Hale and Ann Ng", "", "Hale, Tom|Ng, Ann"),
    ],
)
def test_authors(text, surname, names):
    assert "|".join(each.name for each in read_authors(text, surname, pytest.fail)) == names


def test_absent_fields_are_a_warning(table):
    found = table({"title": "A", "Last1": "Ng", "Authors": "Tom Hale", "Room": "4"})
    assert found.records[0].authors[0].name == "Hale, Tom"
    assert "absent: CONFERENCE, YEAR, " in found.notices[0]
    assert found.notices[1].endswith("not read: Room")
    assert "LAST1 is 'Ng'" in found.warnings[0]


def test_societies_merge_without_doubles_or_overwriting(table):
    ours = table(PAPER, PAPER | {"TITLE": "Another paper with that number"})
    mirrored = PAPER | {"WEBSITE": "http://example.com/", "CONFERENCE": "TEST CONGRESS"}
    theirs = table(
        mirrored, PAPER | {"CONFERENCE": "Workshop"}, PAPER | {"YEAR": 2004}, name="b.dbf"
    )
    assert ours.keys[0] == theirs.keys[0]
    assert not theirs.readings[0].local
    assert len({*ours.keys, *theirs.keys}) == 4


def test_a_changed_abstract_changes_the_original(table, tmp_path):
    before = table(PAPER).readings[0].original
    (tmp_path / "T01.TXT").write_text("New")
    assert table(PAPER).readings[0].original != before


@pytest.mark.parametrize("file", ["../secret.txt", "secret.key"])
def test_an_abstract_is_only_a_text_file_inside_the_folder(table, tmp_path, file):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / file).write_text("secret")
    assert table(PAPER | {"ABSTRACTFL": file}, name="in/a.csv").records[0].abstract == ""


def test_a_folder_reports_its_papers_once_and_only_the_texts_that_nothing_uses(
    table, tmp_path, read_file
):
    (tmp_path / "cd").mkdir()
    for name in ("T01.TXT", "README.TXT", *(f"T{n:02}.PDF" for n in range(12))):
        (tmp_path / "cd" / name).write_text("Silica.")
    table(PAPER, name="cd/papers.csv")
    found = read_file("cd")
    assert found.records[0].abstract == "Silica."
    assert [each.partition(":")[0] for each in found.notices] == [
        "skipped",
        "skipped, with 11 more .pdf files",
    ]


def written(path, *records):
    warnings = []
    options = WriteOptions(grids=builtin(), site_url="", site_name="", warn=warnings.append)
    iga.write([entry_of(record, catno) for catno, record in enumerate(records, 1)], path, options)
    return warnings


def test_a_zip_holds_a_dbf_table_and_its_abstracts(table, tmp_path, read_file):
    [linked] = table(PAPER).records
    told = replace(linked, volpart="T02", year=None, abstract="Kísill, 250 °C.\n\nMore.")
    assert written(tmp_path / "out.zip", linked, told) == []
    first, second = read_file("out.zip").records
    assert first == linked
    assert second == replace(told, links=tuple(x for x in told.links if x.kind != "abstract"))
    frame = pyogrio.read_dataframe(f"/vsizip/{tmp_path}/out.zip/papers.dbf")
    assert set(frame.columns) == set(PAPER)
    assert (frame.AUTHORS[0], frame.YEAR[0]) == (PAPER["AUTHORS"], 2003)


def test_what_a_dbf_table_cannot_hold_is_named(table, tmp_path, read_file):
    [paper] = table(PAPER).records
    left_out, cut = written(tmp_path / "b.dbf", replace(paper, title="ð" * 200, abstract="Silica"))
    assert ("abstract was left out" in left_out, "TITLE in record 1" in cut) == (True, True)
    assert read_file("b.dbf").records[0].title == "ð" * 125 + "…"
    far = Link(f"http://example.org/{'a' * 255}.pdf")
    with pytest.raises(BadInputError, match="FILENAME in record 1"):
        written(tmp_path / "c.dbf", replace(paper, links=(far,)))
    written(tmp_path / "none.dbf")
    assert pyogrio.read_info(tmp_path / "none.dbf")["features"] == 0
