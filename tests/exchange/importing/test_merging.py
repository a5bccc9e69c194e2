"""Repeated imports, exported tables that come back, rereading and undoing."""

import csv
import io
import json
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from sqlalchemy import text

from portal.core.accounts.users import add_user
from portal.curation.batches import service as batches
from portal.curation.batches.operations import BatchOperation
from portal.exchange.importing import conflicts
from portal.exchange.importing.likeness import is_related
from portal.formats.record import Author, Identifier, Link, Record
from portal.search.query import Query

TABLE = "id,title,year,licence\n1,Geology of Dobbyn,1990,CC0\n2,Soils of Camooweal,1991,CC0\n"
RICH = "TY  - JOUR\nTI  - Faults of Isa\nPY  - 1999\n"
RICH += "DO  - 10.1000/x\nAB  - Long.\nKW  - a\nKW  - b\nER  - \n"


@pytest.fixture
def load(graticule, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(content, *options, name="export.csv"):
        (tmp_path / name).write_text(content)
        result = graticule("import", name, *options)
        assert result.exit_code == 0, result.stderr
        return result.stderr

    return run


@pytest.fixture
def admin(db):
    user = add_user(db, "root", roles=["administrator"])
    db.commit()
    return user


def run_batch(db, admin, number):
    batches.confirm(db, admin, number)
    batches.process_chunk(db, number)
    db.commit()
    return batches.find_batch(db, number).counts


def undo_import(db, admin):
    newest = batches.latest_imports(db)[0].id
    return run_batch(db, admin, batches.create_undo(db, admin, "import", newest))


def test_another_table_with_the_same_name_and_ids_overwrites_nothing(load, catalog):
    assert "read as UTF-8" in load(TABLE, "--publish")
    other = "id,title,year\n1,Gravity survey,2005\n2,Bore logs,1991\n"
    said = load(other)
    assert "2 conflicts" in said
    assert "public entry 1" in said
    assert "title: Geology of Dobbyn -> Gravity survey" in said
    assert sorted(catalog.titles(staff=True)) == ["Geology of Dobbyn", "Soils of Camooweal"]
    assert "2 created" in load(other, "--if-unsure", "add")
    assert "2 unchanged" in load(other)
    assert "2 unchanged" in load(TABLE)
    assert "1 updated" in load("id,title\n1,Magnetics\n", "--if-unsure", "replace")
    assert catalog.entry(1).record.title == "Magnetics"


@pytest.mark.parametrize(
    ("old", "new", "related"),
    [
        ("Geologic map of the Kenai quadrangle", "Geologic map of the Healy quadrangle", False),
        ("Report 1", "Report 2", False),
        ("Geolgy of Dobbyn", "Geology of Dobbyn", True),
        ("Dobbyn", "Dobbyn, Queensland", True),
    ],
)
def test_titles_of_one_series_are_not_taken_for_corrections(old, new, related):
    assert is_related(Record(title=old, year=1990), Record(title=new, year=1990)) == related


def test_mended_rows_find_their_entries_in_a_copy_of_the_file(load, catalog):
    load(TABLE)
    assert "0 created, 1 updated" in load(TABLE.replace("1990", "1989"), name="export (1).csv")
    rows = (
        "title,year\nGeolgy of Isa,1990\nBores,1991\nSoils,1992\nRivers,1993\nReefs,1\nDunes,1994\n"
    )
    rows = rows.replace(",1\n", ",1995\n")
    load(rows, name="b.csv")
    mended = (
        rows.replace("Geolgy", "Geology").replace("1991", "1981").replace("Soils", "Soils of Isa")
    )
    said = load(mended, name="b (1).csv")
    assert "0 created, 2 updated, 3 unchanged, 0 rejected, 1 conflict" in said
    assert "may be a correction of entry 5" in said
    assert (catalog.entry(3).record.title, catalog.entry(4).record.year) == ("Geology of Isa", 1981)


def test_only_a_field_changed_on_both_sides_is_a_conflict(load, catalog, db, admin):
    load(TABLE)
    for catno in (1, 2):
        catalog.change(catalog.entry(catno), licence="CC BY")
    assert "2 unchanged" in load(TABLE)
    assert "1 updated" in load(TABLE.replace("1990", "1989"))
    assert "2 conflicts" in load(TABLE.replace("CC0", "PD"))
    record = catalog.entry(1).record
    assert (record.year, record.licence) == (1990, "CC BY")
    first, second = conflicts.open_conflicts(db, 10)
    assert conflicts.settle(db, admin, first.id, first.id, take=False) == (1, [])
    assert conflicts.settle(db, admin, 0, second.id, take=True) == (1, [])
    db.commit()
    assert [catalog.entry(n).record.licence for n in (1, 2)] == ["CC BY", "PD"]
    assert "2 unchanged" in load(TABLE.replace("CC0", "PD"))


def test_a_poorer_record_blanks_nothing_but_an_emptied_cell_does(load, catalog, graticule):
    load(RICH, name="scopus.ris")
    poor = RICH.replace("AB  - Long.\nKW  - a\n", "PB  - Press\n")
    assert "1 updated" in load(poor, name="pubmed.ris")
    graticule("originals", "reread")
    record = catalog.entry(1).record
    assert (record.abstract, record.keywords, record.publisher) == ("Long.", ("a", "b"), "Press")
    load(TABLE)
    load("id,title,year\n1,Geology of Dobbyn,\n")
    assert (catalog.entry(2).record.year, catalog.entry(2).record.licence) == (None, "CC0")


def test_rereading_takes_what_readers_learnt_and_keeps_edits(load, catalog, graticule, monkeypatch):
    from portal.formats import ris

    def as_before(source, options, read=ris.read):
        for found in read(source, options):
            found.record = replace(found.record, abstract="", year=1899, title="Falts")
            yield found

    with monkeypatch.context() as patch:
        patch.setattr(ris, "read", as_before)
        load(RICH, "--agency", "Survey", name="a.ris")
    load("title,notes\nMap,secret\n", "--column", "notes=ignore")
    catalog.change(catalog.entry(1), title="By staff")
    assert "1 updated, 1 unchanged" in graticule("originals", "reread").stderr
    record = catalog.entry(1).record
    assert (record.title, record.abstract, record.year) == ("By staff", "Long.", 1999)
    assert (record.owner_agency, catalog.entry(2).record.comments) == ("Survey", "")
    assert "0 updated" in graticule("originals", "reread").stderr
    assert "1 unchanged" in load(RICH, "--agency", "Survey", name="a.ris")


@pytest.mark.parametrize("options", [[], ["--all-fields"]])
def test_an_exported_table_changes_only_the_cells_that_changed(load, catalog, graticule, options):
    people = (Author("Rio Tinto", corporate=True), Author("Lee, A.", "editor"))
    links = (Link("https://example.org/a", "A label", "download"),)
    more = {"price": Decimal("5.50"), "identifiers": (Identifier("OF1", "report"),)}
    entry = catalog.publish("Map, 1970", sheet="SF54-01", authors=people, links=links, **more)
    graticule("export", "out.csv", *options)
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as file:
        [row] = csv.DictReader(file)
    assert row.get("links") == (links[0].url if options else None)
    later = catalog.change(entry, year=1971, staff_notes="Ours").record

    def send(**cells):
        csv.writer(out := io.StringIO()).writerows([row | cells, (row | cells).values()])
        return load(out.getvalue())

    assert "1 unchanged" in send()
    assert "1 updated" in send(abstract="New.", authors=f"{row['authors']}; Ng, B.")
    expected = replace(later, abstract="New.", authors=(*people, Author("Ng, B.")))
    assert catalog.entry(1).record == expected
    assert "keeps its year" in send(year="1960")
    assert "1 created" in send(title="Elsewhere", wkt="", authors="", export_stamp="r1-00000000")


def test_an_import_is_undone_and_can_be_made_again(load, catalog, db, admin):
    load(TABLE, "--publish")
    newer = TABLE.replace("CC0", "PD") + "3,Bores,1992,\n"
    load(newer)
    catalog.change(catalog.entry(1), year=1800)
    catalog.change(catalog.entry(2), licence="Ours")
    assert undo_import(db, admin) == {"done": 2, "refused": 1}
    record = catalog.entry(1).record
    assert (record.licence, record.year, catalog.entry(3).status) == ("CC0", 1800, "deleted")
    assert "1 created, 1 updated, 1 unchanged" in load(newer)


def test_each_kind_of_batch_is_undone(catalog, db, admin):
    links = (Link("http://old.example/a", "A"),)
    before = catalog.publish("Map", authors=(Author("Lee, A."),), keywords=("x",), links=links)
    for operation, name, expected in [
        (("replace", "links", "old.", "new."), "links", (Link("http://new.example/a", "A"),)),
        (("replace", "title", "Map", "Plan"), "title", "Plan"),
        (("add-keyword", "", "y"), "keywords", ("x", "y")),
        (("remove-author", "", "A. Lee"), "authors", ()),
        (("remove-link", "", "http://old.example/a"), "links", ()),
        (("withdraw", "", "By mistake"), "title", "Map"),
    ]:
        number = batches.create_batch(db, admin, Query(), BatchOperation(*operation))
        assert run_batch(db, admin, number) == {"done": 1}
        assert getattr(catalog.entry(1).record, name) == expected
        assert run_batch(db, admin, batches.create_undo(db, admin, "batch", number)) == {"done": 1}
        assert (catalog.entry(1).record, catalog.entry(1).status) == (before.record, "published")


def test_the_report_counts_unread_parts_of_each_kind_of_file(load):
    feature = {"type": "Feature", "id": "a", "geometry": None, "time": None, "links": []}
    feature["properties"] = {"type": "Map", "title": "Map", "depth": 12}
    fgdc = "<metadata><idinfo><citation><citeinfo><title>T</title><pubdate>1990</pubdate>"
    fgdc += "</citeinfo></citation><rig>Big</rig></idinfo></metadata>"
    for name, content, expected in [
        ("a.ris", RICH.replace("ER ", "ZZ  - odd\nER "), "ZZ (ris): 1 record"),
        ("a.bib", "@book{k,\n title={T},\n shelf={A1},\n year=1990\n}", "shelf (bibtex): 1 record"),
        ("a.csv", "title,rig\nA,x\nB,y\nC,\n", "rig (table): 2 records"),
        ("a.geojsonl", json.dumps(feature), "properties.depth (ogc-records): 1 record"),
        ("a.xml", fgdc, "idinfo/rig (fgdc): 1 record"),
    ]:
        assert re.findall(r"^  (.*)", load(content, name=name), re.MULTILINE) == [expected]


def test_originals_are_public_only_on_request_and_never_rows(load, graticule, client, db):
    load(RICH, "--publish", name="a.ris")
    load(TABLE, "--publish")
    load(RICH.replace("Isa", "draft").replace("/x", "/y"), name="b.ris")
    assert client.get("/entries/1/original").status_code == 404
    assert graticule("originals", "publish", "export.csv").exit_code == 2
    assert "2 originals" in graticule("originals", "publish", ".").stderr
    assert [client.get(f"/entries/{n}/original").status_code for n in (1, 2, 4)] == [200, 404, 404]
    assert "/entries/1/original" in client.get("/entries/1").text
    graticule("originals", "hide", ".")
    assert db.scalar(text("SELECT count(*) FROM open_source")) == 0


def test_a_table_of_values_is_read_in_the_chosen_encoding(graticule, tmp_path, db):
    (tmp_path / "a.csv").write_bytes("name\nŁ\n".encode("cp1250"))
    graticule("authority", "load", "themes", tmp_path / "a.csv", "--encoding", "windows-1250")
    graticule("authority", "save", "themes", tmp_path / "b.csv")
    assert "Ł" in (tmp_path / "b.csv").read_text()


def test_rows_keep_their_entries_when_a_column_of_ids_is_mapped_later(load, catalog):
    table = "Pub,title,year,lat,lon\nOF-1,Ely,1981,1,1\nOF-2,Ely,1981,2,2\nOF-3,Elko,1982,3,3\n"
    load(table)
    assert "1 created, 3 updated" in load(table + "OF-4,Ely,1981,4,4\n", "--column", "Pub=id")
    ids = [catalog.entry(catno).record.identifiers[0].value for catno in (1, 2, 3, 4)]
    assert ids == ["OF-1", "OF-2", "OF-3", "OF-4"]
    # Once rows have ids, another id is another record.
    assert "1 created" in load(table.replace("OF-3", "OF-5"), "--column", "Pub=id")


def test_an_export_saved_as_excels_plain_csv_loses_no_letters(load, graticule, catalog):
    load("id,title,type\nOF-1,Soils of Mānoa,Map\n", "--publish")
    assert graticule("export", "all.csv", "--all-fields").exit_code == 0
    saved = Path("all.csv").read_text("utf-8-sig").replace("ā", "?").replace(",Map,", ",map,")
    said = load(saved.replace("OF-1", "OF-2"), "--dry-run", name="all.csv")
    assert re.findall(r"^    (.*)", said, re.M) == ["identifiers: OF-1 -> OF-2"]
