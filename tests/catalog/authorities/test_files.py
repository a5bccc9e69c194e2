import io

import pytest

from portal.catalog.authorities import choices
from portal.catalog.authorities.lookup import find_value
from portal.catalog.authorities.tables import TABLES

AGENCIES = "AGENCY_ID,NAME\n1.0,Alaska Division of Geological & Geophysical Surveys\n2,USGS\n"
SERIES = "AGENCY_ID;SERIES_ABBRV;NAME\n1;RI;Report of Investigations\nusgs;B;Bulletin\n"


@pytest.fixture
def load(graticule, tmp_path):
    def run(table, text, encoding="utf-8"):
        (tmp_path / "in.csv").write_text(text, encoding)
        return graticule("authority", "load", table, str(tmp_path / "in.csv"))

    return run


def test_mdira_files_are_read_with_the_loaded_agencies_and_series(
    load, graticule, catalog, tmp_path
):
    assert "2 added" in load("agencies", AGENCIES).stderr
    assert "2 added" in load("series", SERIES).stderr
    (tmp_path / "a.txt").write_text(
        "NUMBERED_SERIES|Geology|1998| | | | | | | | |Anchorage|Smith, J.| |1|RI|98-1\n"
    )
    assert graticule("import", str(tmp_path / "a.txt"), "--publish").exit_code == 0
    [entry] = catalog.search().entries
    assert (entry.record.publisher[:15], entry.record.source) == (
        "Alaska Division",
        "Report of Investigations",
    )


def test_one_bad_row_loads_nothing_and_each_is_named(load, db):
    done = load(
        "projects",
        "Project ID,Project name,Start date,End date,Web visible\n"
        "1,Good,1999,2001,Y\n1,Same code,,,\n3,Backwards,2001,1999,\n4,Unclear,3/6/1998,,\n"
        "5,Unsure,,,perhaps\n6,good,,,\n",
    )
    assert done.exit_code == 1
    assert [line[:14] for line in done.stderr.splitlines()[:5]] == [
        f"in.csv, line {number}" for number in range(3, 8)
    ]
    assert choices(db, "projects") == []


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("themes", "Karst\nCaves\n", "its header needs Name"),
        ("themes", "", "empty"),
        ("subtypes", "Name\nBulletin\n", "needs Type and Name"),
        ("subtypes", "Type,Name\nPoster,Large\n", "“Poster” is not in the table of types"),
        ("colours", "Name\nRed\n", "There is no table 'colours'"),
    ],
)
def test_a_file_that_cannot_be_loaded_says_why(load, table, text, cause):
    done = load(table, text)
    assert (done.exit_code > 0, cause in done.stderr) == (True, True)


def test_a_load_changes_only_the_columns_that_it_has(load, db):
    load("suppliers", "acronym;name;address\nBRGM;Bureau géologique;Orléans\n", "cp1252")
    assert "1 changed" in load("suppliers", "Name,Fax\nbureau geologique,123\n").stderr
    value = find_value(db, TABLES["suppliers"], "brgm")
    assert (value.name, value.details) == (
        "Bureau géologique",
        {"address": "Orléans", "fax": "123"},
    )


def test_every_table_downloads_as_a_file_that_loads_unchanged(load, client_as):
    load("agencies", AGENCIES)
    load("series", SERIES)
    load("suppliers", "Name,Telephone,Retired\n=cmd(),+61 2 6249,yes\n")
    load("projects", "Name,End,Web visible\nOld,1999,no\n")
    load("financial-codes", "Name\nA1\n")
    load("venues", "Journal,Class,Weight\nGeology,Journal,1.50\n")
    load("types", "Name,Required fields,Citation format\nThesis,year; degree,Thesis\n")
    admin = client_as("administrator")
    for name in TABLES:
        content = admin.get(f"/staff/tables/{name}/values.csv").data
        assert b"\n=" not in content
        sent = {"file": (io.BytesIO(content), "again.csv")}
        page = admin.post(f"/staff/tables/{name}/load", data=sent, follow_redirects=True)
        assert "0 added, 0 changed" in page.text, name
