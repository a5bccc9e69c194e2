import csv
import datetime as dt
import io
import zipfile

import pytest
import shapefile
import xlsxwriter
import xlwt
from hypothesis import example, given
from hypothesis import strategies as st

from portal.core.errors import BadInputError
from portal.formats import spreadsheet
from portal.formats.reading import UnreadableError
from portal.formats.rows import read_rows, workbook
from portal.formats.source import Source


def rows(path, content=None):
    if content is not None:
        path.write_text(content)
    return list(read_rows(Source.of(path), lambda name: name.lower() in ("name", "year")))


def test_rows_know_their_lines_and_skip_what_is_not_data(tmp_path):
    text = 'Our maps, 1990\n\nname,year\n"a\nb",1\n,\n# checked\nname,year\nc,2\n---,---\nTotal,3\n'
    found = rows(tmp_path / "a.csv", text)
    assert [(row.place, row.cells) for row in found] == [
        ("line 4", {"name": "a\nb", "year": "1"}),
        ("line 9", {"name": "c", "year": "2"}),
    ]


def test_a_header_is_found_without_known_names(tmp_path):
    (tmp_path / "a.csv").write_text("Index of sheets\nx;y;z\n1,5;2;3\n")
    assert next(read_rows(Source.of(tmp_path / "a.csv"))).cells == {"x": "1,5", "y": "2", "z": "3"}


def test_a_lone_column_keeps_its_commas(tmp_path):
    assert rows(tmp_path / "a.csv", "name\nIsa, Qld\n")[0].cells == {"name": "Isa, Qld"}


def test_an_open_quote_spoils_only_its_own_row(tmp_path):
    found = rows(tmp_path / "a.csv", 'name,year\n"a,1\nb,2\n"c",3\n')
    assert "never closed" in found[0].fault
    assert [(row.cells["name"], row.fault) for row in found[1:]] == [("b", ""), ("c", "")]


def test_a_row_with_too_many_cells_is_not_trusted(tmp_path):
    assert "more cells" in rows(tmp_path / "a.csv", "name,year\nIsa, Qld,1990\n")[0].fault


def test_worksheets_give_cells_as_typed(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("Maps")
        sheet.write("B2", "Our maps")
        sheet.write_row("B4", ["name", "year", "day"])
        sheet.write_row("B5", [0.1 + 0.2, 1990.0])
        sheet.write("D5", dt.date(1998, 6, 3), book.add_format({"num_format": "d/m/yy"}))
        book.add_worksheet("Empty")
        hidden = book.add_worksheet("Old")
        hidden.write_column("A1", ["name", "gone"])
        hidden.hide()
    (row,) = rows(tmp_path / "a.xlsx")
    assert row.place == "worksheet 'Maps', row 5"
    assert row.cells == {"name": "0.3", "year": "1990", "day": "1998-06-03"}


def test_an_opendocument_sheet(tmp_path):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{cell.format(t)}</table:table-row>" for t in ("name", "Isa"))
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", kind)
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<r><table:table table:name="A">{body}</table:table></r>')
    assert [row.cells for row in rows(tmp_path / "a.ods")] == [{"name": "Isa"}]


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "name")
        sheet.write("XFD1000", "x")
    with pytest.raises(UnreadableError, match="column XFD and row 1,000"):
        rows(tmp_path / "a.xlsx")


def test_a_stray_cell_in_an_xls_is_refused(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Maps")
    sheet.write(0, 0, "name")
    sheet.write(60_000, 255, 1)
    book.save(tmp_path / "a.xls")
    with pytest.raises(UnreadableError, match="column IV and row 60,001"):
        rows(tmp_path / "a.xls")


def test_an_ods_may_be_padded_to_its_end_but_not_filled(tmp_path):
    def ods(last_cell):
        space = "urn:oasis:names:tc:opendocument:xmlns"
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        names = " ".join(f'xmlns:{n}="{space}:{n}:1.0"' for n in ("office", "table", "text"))
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"<office:document-content {names}><office:body><office:spreadsheet>"
                f'<table:table table:name="A"><table:table-row>{cell.format("name")}'
                f"</table:table-row><table:table-row>{cell.format('Isa')}</table:table-row>"
                '<table:table-row table:number-rows-repeated="1000000">'
                '<table:table-cell table:number-columns-repeated="25"/>'
                f"{last_cell and cell.format(last_cell)}</table:table-row></table:table>"
                "</office:spreadsheet></office:body></office:document-content>",
            )
        return rows(tmp_path / "a.ods")

    assert [row.cells for row in ods("")] == [{"name": "Isa"}]
    with pytest.raises(UnreadableError, match="column Z and row 1,000,002"):
        ods("x")


def test_a_web_page_named_xls_is_called_so(tmp_path):
    with pytest.raises(UnreadableError, match="web page"):
        rows(tmp_path / "a.xls", "<table><tr><td>name</td></tr></table>")


@pytest.mark.parametrize("encoding", ["mac-roman", "cp1252"])
def test_old_macintosh_lines_in_either_encoding(tmp_path, encoding):
    name = "Müller\u2019s géologie"
    (tmp_path / "a.csv").write_bytes(f"name\r{name}\r".encode(encoding))
    (row,) = rows(tmp_path / "a.csv")
    assert row.cells == {"name": name}


def test_a_workbook_may_not_unpack_past_the_limit(tmp_path, monkeypatch):
    spreadsheet.write_xlsx(tmp_path / "a.xlsx", ["name"], [["a"]])
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1000)
    with pytest.raises(UnreadableError, match="unpacks to more"):
        rows(tmp_path / "a.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_dbase_skips_deleted_records_and_notices_a_cut(tmp_path, encoding):
    path = tmp_path / "a.dbf"
    with shapefile.DbfWriter(path, encoding=encoding) as table:
        table.field("NAME", "C", 20)
        table.field("YEAR", "N", 4)
        table.record("gone", 1)
        table.record("Peña", 1990)
    path.write_bytes(path.read_bytes().replace(b" gone", b"*gone"))
    assert [(r.place, r.cells) for r in rows(path)] == [
        ("record 2", {"NAME": "Peña", "YEAR": "1990"})
    ]
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(UnreadableError, match="cut short"):
        rows(path)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@given(st.lists(st.text("=+-@' \"a1,;\n<>é", max_size=6).map(str.strip), min_size=1, max_size=5))
@example(["=1+1", "'=1", '="a"', "<r>x</r>", "_x000D_", "{=A1}", "http://example.org"])
def test_written_cells_read_back_the_same(tmp_path, suffix, texts):
    path = tmp_path / f"a.{suffix}"
    getattr(spreadsheet, f"write_{suffix}")(path, ["year", "name"], [[1, text] for text in texts])
    assert [row.cells["name"] for row in rows(path)] == texts


def test_no_cell_becomes_a_formula(tmp_path):
    cells = ["=A1", "+1", "-1", "@x", " =A1", "\t=A1", -1.5]
    spreadsheet.write_csv(tmp_path / "a.csv", list("abcdefg"), [cells])
    _, written = csv.reader(io.StringIO((tmp_path / "a.csv").read_text()))
    assert written == ["'=A1", "'+1", "'-1", "'@x", "' =A1", "'\t=A1", "-1.5"]
    spreadsheet.write_xlsx(tmp_path / "a.xlsx", list("abcdefg"), [cells])
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    assert b"<t>=A1</t>" in sheet
    assert b"<f>" not in sheet


def test_xlsx_refuses_what_it_cannot_hold(tmp_path, monkeypatch):
    path = tmp_path / "a.xlsx"
    with pytest.raises(BadInputError, match=r"wkt in row 2 \(catno 7\) has 32,768 characters"):
        spreadsheet.write_xlsx(path, ["catno", "wkt"], [[7, "x" * 32_768]])
    monkeypatch.setattr(spreadsheet, "MAX_XLSX_ROWS", 3)
    with pytest.raises(BadInputError, match="at most 2 rows"):
        spreadsheet.write_xlsx(path, ["a"], [[1], [2], [3]])
    assert not path.exists()
