from dataclasses import replace

import pytest
import shapely

from portal.formats.record import Author, Record
from sheets.grids import Grids, builtin
from spatial.footprint import Footprint, Part
from tests.support.records import usgs_citation as citation

SERIES = (
    "NUMBERED_SERIES|Placer gold near Nome|1984|ACTUAL|1985|2d| |44 p.|2 sheets|63360"
    "|Juneau library|Nome; Solomon|Müller, J.A.;Hale, Tom"
    "|http://example.org/a.pdf;http://example.org/b|1|OFR|84-12"
)
THESIS = (
    "ACADEMIC|Glaciers|1990|ESTIMATED| | | |210 p.| | | |Mt. Hayes|Ray, P.Q.| "
    "|Fairbanks|University of Alaska|Ph.D. dissertation"
)
OTHER = (
    "OTHER|A note|1950| | | |in Hale, T., ed., Notes|p. 3-9| | | |Healy|Ray, P.Q., comp.| "
    "|Gazette, v. 3"
)
CLEAN = f"{SERIES}\n{THESIS}\n{OTHER}\n"
TABLES = {
    "series": {"U.S. Geological Survey": ["Open-File Report"], "Bureau of Mines": ["Circular"]},
    "agency_ids": {"1": "U.S. Geological Survey"},
    "series_abbreviations": {("U.S. Geological Survey", "OFR"): "Open-File Report"},
}


def test_the_three_types_and_their_citations(read_file):
    found = read_file("a.txt", CLEAN, agency="DGGS", **TABLES)
    assert found.warnings + found.rejects + found.notices == []
    assert list(map(citation, found.records)) == [
        "Müller, J.A., and Hale, Tom, 1984 [1985], Placer gold near Nome (2d ed.): U.S. Geological "
        "Survey Open-File Report 84-12, 44 p., 2 sheets, scale 1:63,360. [Juneau library]",
        "Ray, P.Q., [1990?], Glaciers: Fairbanks, University of Alaska, Ph.D. dissertation, 210 p.",
        "Ray, P.Q., comp., 1950, A note, in Hale, T., ed., Notes: Gazette, v. 3, p. 3-9.",
    ]
    assert [[part.sheet for part in r.footprint.parts] for r in found.records] == [
        ["ak-qmq:nome", "ak-qmq:solomon"],
        ["ak-qmq:mount-hayes"],
        ["ak-qmq:healy"],
    ]
    assert [r.year_type for r in found.records] == ["actual", "estimated", "actual"]
    assert {r.owner_agency for r in found.records} == {"DGGS"}
    assert len(found.records[0].links) == 2


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("cp1252"),
        "Our references\nPublication_Type | Title\n" + CLEAN.replace("\n", "|\r\n\r\n"),
        CLEAN.replace("|", " | ").replace("NUMBERED_SERIES", "Numbered Series"),
        CLEAN.replace("| ", "|").replace("ESTIMATED", "estimated").replace("Healy", "HEALY"),
    ],
    ids=range(6),
)
def test_files_as_people_save_them(read_file, content):
    found, clean = read_file("b.txt", content), read_file("a.txt", CLEAN)
    assert (found.records, found.keys, found.rejects) == (clean.records, clean.keys, [])


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("|1|OFR", "|bureau of mines|OFR", "not a series of Bureau of Mines; it is one of U.S."),
        ("|1|OFR", "|1|Open File Reprt", "did you mean 'Open-File Report'?"),
        (
            "|1|",
            "|Bureau of Mine|",
            "not in the table of agencies; did you mean 'Bureau of Mines'?",
        ),
        ("Solomon", "Salomon", "Did you mean Solomon"),
        ("Solomon", "53", "DGGS number"),
        ("1984", "soon", "Year: 'soon' is not a year"),
        ("ACTUAL", "GUESSED", "year type 'GUESSED'"),
        ("Nome; Solomon", " ", "no quadrangles"),
    ],
)
def test_a_broken_rule_loads_with_a_warning(read_file, old, new, warning):
    (said,) = read_file("a.txt", SERIES.replace(old, new), **TABLES).warnings
    assert warning in said


def test_empty_tables_give_one_notice_and_the_same_keys(read_file):
    found = read_file("a.txt", CLEAN + SERIES.replace("84-12", "84-13"))
    assert (len(found.notices), found.warnings) == (1, [])
    assert found.keys[:3] == read_file("a.txt", CLEAN, **TABLES).keys


def test_a_dggs_number_names_its_quadrangle(read_file):
    healy = replace(builtin().get("ak-qmq:healy"), aliases=("67",))
    grids = Grids([builtin().series["ak-qmq"]], [healy])
    found = read_file("a.txt", OTHER.replace("Healy", "67"), grids=grids)
    assert found.records[0].footprint.parts == (healy.part(),)


def test_a_line_that_cannot_be_told_apart_is_rejected(read_file):
    lines = [
        OTHER,
        OTHER.replace("A note", "A|note"),
        THESIS[:60],
        "MAP|x",
        OTHER.replace("A note", ""),
    ]
    found = read_file("a.txt", "\n".join(lines))
    causes = ["line 2: OTHER has 15 elements, but this line has 16", "has 17", "'MAP'", "no title"]
    assert [cause in said for cause, said in zip(causes, found.rejects, strict=True)] == [True] * 4
    assert len(found.records) == 1


def test_any_entry_is_written_with_what_was_lost(read_file, write_file):
    borehole = Footprint.of(Part(shapely.Point(-148, 63.5)))
    records = [Record(title="A|B", year=1990, authors=(Author("Ng, T."),), footprint=borehole)]
    warnings = write_file("mdira", "a.txt", [*records, Record(title="Nowhere")])
    first, _ = read_file("a.txt").records
    assert (first.title, first.footprint.parts[0].sheet) == ("A/B", "ak-qmq:healy")
    assert [warning[-3:] for warning in warnings] == [": 1", ": 1"]
