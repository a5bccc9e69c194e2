import csv
import datetime as dt
import io
from decimal import Decimal

import pytest
import shapely

from portal.formats.columns.names import guess_target
from portal.formats.record import SINGLE_FIELDS, Author, Record, Related
from portal.formats.spreadsheet import write_xlsx
from spatial.rectangle import Rectangle

HEADER = ["Title", "Author(s)", "Year", "Price ($)", "West", "South", "East", "North"]
ROWS = [
    ["Mount Isa, Qld", "Müller, J.; O’Brien, K.", 1987, 12.5, 138.5, -21.25, 139.5, -20.5],
    ["Aleutians", "U.S. Geological Survey", 2001, 7, 172.25, 51.5, -170.75, 55.125],
]


def saved(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


CLEAN = saved()
COMMAS = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in ROWS]
VARIANTS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": saved(delimiter="\t").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "decimal commas": saved([HEADER, *COMMAS], delimiter=";"),
    "sep line": "sep=~\n" + saved(delimiter="~"),
    "title above": "Maps of the survey; all, so far\nTitle,Our maps\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "capitals": saved([[name.upper() for name in HEADER], *ROWS]),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "other order": saved([row[::-1] for row in (HEADER, *ROWS)]),
    "stray NUL": CLEAN.replace("Aleutians", "Aleutians\0"),
}


def test_a_clean_table(read_file):
    first, second = read_file("a.csv", CLEAN).records
    assert (first.title, first.year, first.price) == ("Mount Isa, Qld", 1987, Decimal("12.50"))
    assert first.authors == (Author("Müller, J."), Author("O’Brien, K."))
    assert second.authors == (Author("U.S. Geological Survey", corporate=True),)
    assert second.footprint.rectangle == Rectangle(172.25, 51.5, -170.75, 55.125)


@pytest.mark.parametrize("variant", [*VARIANTS, "Excel"])
def test_tables_as_people_save_them(read_file, tmp_path, variant):
    write_xlsx(tmp_path / "b.xlsx", HEADER, ROWS)
    found = read_file("b.xlsx") if variant == "Excel" else read_file("b.csv", VARIANTS[variant])
    clean = read_file("a.csv", CLEAN)
    assert (found.records, found.keys) == (clean.records, clean.keys)
    assert found.warnings + found.rejects + found.notices == []


def test_every_field_is_a_column_by_name_and_by_label():
    for name, field in SINGLE_FIELDS.items():
        assert guess_target(name)[0] == guess_target(field.label)[0] == name


def test_every_field_is_read(read_file):
    samples = {
        str: "Text",
        int: 1999,
        bool: True,
        Decimal: Decimal("1.50"),
        dt.date: dt.date(1999, 1, 2),
    }
    values = {name: samples[field.kind] for name, field in SINGLE_FIELDS.items()}
    values |= {name: next(iter(f.choices)) for name, f in SINGLE_FIELDS.items() if f.choices}
    assert read_file("a.csv", saved([values, values.values()])).records == [Record(**values)]


def test_lists(read_file):
    text = (
        "name;editor;author;author;themes;tags;url;Thumbnail image;related;catalogue number\n"
        'A;Ng, T.;Ann Hale;Wu, X.;Geology|Gold;"a, b";'
        '"www.a.org/x.pdf; javascript:x";none;part of 7;12\n'
    )
    found = read_file("a.csv", text)
    (record,) = found.records
    assert record.authors == (Author("Hale, Ann"), Author("Wu, X."), Author("Ng, T.", "editor"))
    assert (record.themes, record.keywords) == (("Geology", "Gold"), ("a", "b"))
    assert [(link.url, link.kind) for link in record.links] == [
        ("http://www.a.org/x.pdf", "download")
    ]
    assert (record.related, found.readings[0].catno) == ((Related(7, "part of"),), 12)
    assert found.warnings == ["column 'url': 'javascript:x' is not a web address; it was left out"]


def test_a_mapping_wins_over_ordinary_names(read_file):
    text = "Titel,Name,Jahr,Notes,Farbe\nKarte,x,1900,y,rot\n"
    found = read_file("a.csv", text, columns={"titel": "title", "JAHR": "Year", "notes": "ignore"})
    assert [(r.title, r.year, r.comments) for r in found.records] == [("Karte", 1900, "")]
    assert "not read: Name, Farbe." in found.notices[0]
    assert "did you mean title" in read_file("a.csv", columns={"Titel": "titel"}).rejects[0]
    assert "--column NAME=title" in read_file("b.csv", "Titel,Jahr\nKarte,1900\n").rejects[0]


BOUNDS = "w_long,s_lat,e_long,n_lat"


@pytest.mark.parametrize(
    ("header", "cells", "bounds", "warning"),
    [
        ("minx,miny,maxx,maxy", "138,-21,139.5,-20", (138, -21, 139.5, -20), ""),
        (BOUNDS, "138°E,21°S,139°30'E,20 00 00 S", (138, -21, 139.5, -20), ""),
        (BOUNDS, "21°S,138°E,20°S,139°30'E", (138, -21, 139.5, -20), "swapped"),
        (BOUNDS, "-21,138,-20,139.5", (138, -21, 139.5, -20), "swapped"),
        (BOUNDS, "138,-20,139.5,-21", (138, -21, 139.5, -20), "exchanged"),
        (BOUNDS, "170,51,190,55", (170, 51, -170, 55), "past ±180°"),
        (BOUNDS, "38,-21,39,-120", None, "mistyped"),
        (BOUNDS, "138,-21,,-20", None, "east is missing"),
        ("bbox", '"138,-21,139.5,-20"', (138, -21, 139.5, -20), ""),
        ("Lat,Long", "20°30'S,139.5", (139.5, -20.5, 139.5, -20.5), ""),
        ("position", '"-20.5, 139.5"', (139.5, -20.5, 139.5, -20.5), ""),
        ("easting,northing", "500000,6000000", None, "--crs"),
        ("x,y,epsg", "500000,10000000,32755", (147, 0, 147, 0), ""),
        ("x,y,epsg", "147,-35,32755", None, "look like degrees"),
        ("wkt", "SRID=32755;POINT(500000 10000000)", (147, 0, 147, 0), ""),
        ("geometry", '"LINESTRING(1 2, 3 4)"', (1, 2, 3, 4), ""),
        ("geometry", "POLYGON((1 2", None, "not WKT"),
        ("sheets", '"SF54-01, sf 54-2"', (138, -21, 141, -20), ""),
        ("sheet,scale", "Canberra,100000", (149, -35.5, 149.5, -35), ""),
        ("sheet", '"Canberra 1:100,000"', (149, -35.5, 149.5, -35), ""),
        ("sheet", "Canberra", None, "names 2 sheets"),
        ("sheet", "Mount Isaa", None, "Did you mean"),
        ("sheet,lon,lat", "SF54-01,139,-20.5", (139, -20.5, 139, -20.5), ""),
    ],
)
def test_extents(read_file, header, cells, bounds, warning):
    found = read_file("a.csv", f"title,{header}\nA,{cells}\n")
    rectangle = found.records[0].footprint.rectangle
    assert (rectangle and rectangle.bounds) == (bounds and pytest.approx(bounds, abs=1e-6))
    assert [warning in each for each in found.warnings] == [True] * bool(warning)


def test_bounds_in_another_system_remember_it(read_file):
    text = "title,west,south,east,north\nA,149,-35.5,149.5,-35\n"
    (part,) = read_file("a.csv", text, crs="EPSG:4202").records[0].footprint.parts
    assert (part.kind, part.crs) == ("rectangle", "EPSG:4202")
    assert 0.001 < part.shape.west - 149 < 0.002  # AGD66 lies some 200 m off.


def test_bounds_that_are_a_named_sheet_are_that_sheet(read_file):
    text = f"title,sheet,{BOUNDS}\nA,SF54-01,138,-21,139.5,-20\n"
    assert [p.sheet for p in read_file("a.csv", text).records[0].footprint.parts] == [
        "au-250k:SF54-01"
    ]


def test_an_export_reads_back(read_file):
    text = (
        "catno,title,authors,year,type,scale,sheets,address,extent_how,wkt\n"
        '7,\'=A,"Ng, T.; Wu, X.",1990,Map,5000,many,'
        "https://example.org/entries/7,inferred,POINT (1 2)\n"
    )
    found = read_file("a.csv", text)
    (reading,) = found.readings
    assert (reading.key, reading.local, reading.catno) == (
        "https://example.org/entries/7",
        False,
        7,
    )
    assert (reading.record.title, found.warnings + found.notices) == ("=A", [])
    assert [(p.shape, p.how) for p in reading.record.footprint.parts] == [
        (shapely.Point(1, 2), "inferred")
    ]


def test_other_dates_settle_whether_the_day_is_first(read_file):
    def released(*days, **options):
        found = read_file(
            "a.csv", "title,released\n" + "".join(f"A,{d}\n" for d in days), **options
        )
        return found.records[0].released, found.records[0].year, len(found.warnings)

    assert released("3/6/1998", "30/6/1998") == (dt.date(1998, 6, 3), 1998, 0)
    assert released("3/6/1998", "6/30/1998") == (dt.date(1998, 3, 6), 1998, 0)
    assert released("3/6/1998") == (None, 1998, 1)
    assert released("3/6/1998", day_first=True) == (dt.date(1998, 6, 3), 1998, 0)


def test_an_unreadable_embargo_keeps_the_entry_confidential(read_file):
    text = "title,classified until,confidential\nA,next year,no\n"
    assert read_file("a.csv", text).records[0].confidential


def test_keys(read_file):
    keys = read_file("a.csv", "title,year,price\nA,1990,1\nA,1990,2\nA,1990,1\nA,1991,1\n").keys
    assert (len(set(keys)), keys[0]) == (3, keys[2])
    assert read_file("a.csv", "title,year,price\nA,1990,9\n").keys == keys[:1]
    found = read_file("a.csv", "id,title\n1,A\n1,B\n2,\n")
    assert (len(set(found.keys)), found.readings[0].local) == (2, True)
    assert "same id '1'" in found.warnings[0]
    assert found.rejects == ["line 4: it has no title"]


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        (
            "ga-airborne-surveys.csv",
            ["title", *(f"geospatial_{e}" for e in ("lon_min", "lat_min", "lon_max", "lat_max"))],
        ),
        ("usgs-alaska-quarter-quads.csv", ["Map Name", "W Long", "S Lat", "E Long", "N Lat"]),
    ],
)
def test_the_real_tables_need_no_mapping(read_file, shared, name, columns):
    path = shared / "records/tables" / name
    found = read_file(path)
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(set(found.keys)) == len(rows)
    for row, record in zip(rows, found.records, strict=True):
        title, *bounds = (row[column] for column in columns)
        assert record.title == " ".join(title.split())
        assert record.footprint.rectangle.bounds == tuple(map(float, bounds))
        if "Scale" in row:
            expected = ("Map", int(row["Date On Map"]), int(row["Scale"]))
            assert (record.type, record.year, record.scale) == expected
        elif row["acquisition_start_date"] == "1900-01-00":
            assert str(record.year) in title
        else:
            assert f"{record.period_start:%d/%m/%Y}" == row["acquisition_start_date"].zfill(10)
            assert (record.type, record.year) == ("Dataset", record.period_start.year)


def test_bounds_from_min_and_max_across_180_are_kept_with_a_warning(read_file):
    table = "title,west,south,east,north\nAlaska,-179,51,179,71\nWorld,-179,-60,179,80"
    found = read_file("a.csv", table)
    assert found.records[0].footprint.rectangle == Rectangle(-179, 51, 179, 71)
    assert [each[:23] for each in found.warnings] == ["the extent is 358° wide"]
