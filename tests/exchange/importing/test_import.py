"""The import rules, through the command."""

import json

import pytest
import shapely
from sqlalchemy import text

from portal.catalog.index import writer
from portal.catalog.index.verify import faults
from portal.catalog.own_fields.editing import save_field
from portal.core.errors import UnavailableError
from portal.exchange.importing import origins, pipeline
from portal.exchange.importing.origins import origin_of
from portal.exchange.importing.outcomes import ImportOptions
from portal.exchange.importing.service import import_records
from portal.formats.own_fields.model import OwnField
from portal.formats.reading import ParsedRecord
from portal.formats.record import Record
from portal.formats.source import Source

POINT = {"type": "Point", "coordinates": [139, -20.5]}


def feature(title, id="survey-record-1", geometry=POINT):
    properties = {"type": "Map", "title": title}
    return json.dumps({"type": "Feature", "id": id, "geometry": geometry, "properties": properties})


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(pipeline, "BATCH_RECORDS", 2)
    monkeypatch.setattr(pipeline, "_SMALL_RECORDS", 2)


@pytest.fixture
def load(graticule, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(lines, *options, name="records.geojsonl"):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return graticule("import", name, *options)

    return run


def everything(database):
    tables = ["entry", "revision", "origin", "change", "listing", "label", "tally"]
    with database.transaction() as db:
        return {t: sorted(db.scalars(text(f"SELECT CAST(t AS text) FROM {t} t"))) for t in tables}


def test_entries_arrive_as_drafts_until_they_are_released(load, catalog, db):
    assert "1 created" in load([feature("Map")]).stderr
    assert catalog.titles() == []
    assert "1 published" in load([feature("Map")], "--publish").stderr
    assert catalog.titles(sheet="SF54-01") == ["Map"]
    assert origin_of(db, 1).original.strip() == feature("Map")
    assert db.scalar(text("SELECT action FROM change ORDER BY id DESC")) == "imported and released"


def test_importing_again_changes_nothing(load, database):
    lines = [feature(f"Map {n}", id=n) for n in range(5)]
    load(lines, "--publish")
    before = everything(database)
    assert "5 unchanged" in load(lines, "--publish").stderr
    assert "5 unchanged" in load(lines, name="moved.geojsonl").stderr
    assert everything(database) == before


def test_a_changed_record_updates_its_entry_and_stays_public(load, catalog):
    load([feature("Old")], "--publish")
    for title in ("New", "Newer"):
        assert "1 updated" in load([feature(title)], name=f"{title}.geojsonl").stderr
        assert catalog.titles(staff=True) == catalog.titles() == [title]


def test_two_files_that_both_have_a_feature_1_keep_apart(load, catalog):
    load([feature("Survey area", id=1)], name="a.geojsonl")
    load([feature("Survey area", id=1, geometry=None)], name="b.geojsonl")
    load([feature("Corrected", id=1)], name="a.geojsonl")
    assert catalog.titles(staff=True) == ["Corrected", "Survey area"]


@pytest.mark.parametrize("again", ["Map", "Changed at the source"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"status": "deleted"}, "deleted"),
        ({"status": "withdrawn"}, "withdrawn"),
    ],
)
def test_an_import_never_undoes_what_staff_did(load, catalog, change, cause, again):
    load([feature("Map")], "--publish")
    changed = catalog.change(catalog.entry(1), **change)
    result = load([feature(again)], "--publish")
    assert "records.geojsonl, line 1: conflict: entry 1" in result.stderr
    assert cause in result.stderr
    assert catalog.entry(1) == changed


def test_a_reject_goes_to_a_file_and_a_bad_extent_only_warns(load, catalog, tmp_path):
    off_earth = {"type": "Point", "coordinates": [500000, 7700000]}
    lines = [
        feature("Good"),
        "{broken",
        feature("Unplaced", "survey-record-2", off_earth),
        feature("Twin"),
    ]
    result = load(lines, "--publish")
    [rejects] = tmp_path.glob("*.rejects.jsonl")
    rejected = [json.loads(line) for line in rejects.read_text().splitlines()]

    assert result.exit_code == 1
    assert [(each["place"], each["original"].strip()) for each in rejected] == [
        ("line 2", lines[1]),
        ("line 4", lines[3]),
    ]
    assert "same identifier" in rejected[1]["reason"]
    assert "line 3: warning" in result.stderr
    assert catalog.titles(located="no") == ["Unplaced"]


@pytest.mark.parametrize(
    ("option", "would_be"), [("--strict", "3 created"), ("--dry-run", "3 created")]
)
def test_a_strict_or_dry_import_loads_nothing(load, database, option, would_be):
    before = everything(database)
    lines = [feature(f"Map {n}", id=n) for n in (1, 2, 3, 1)] + ["{broken"]
    result = load(lines, option, "--publish")
    assert result.exit_code == 1
    assert f"{would_be}, 0 updated, 1 unchanged, 1 rejected" in result.stderr
    assert everything(database) == before


def reading(title, key):
    return ParsedRecord(record=Record(title=title), place="", original=title, key=key)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, UnavailableError])
def test_an_interrupted_import_leaves_the_catalogue_as_it_was(database, tmp_path, failure):
    source, options = Source.of(tmp_path), ImportOptions(by="test", publish=True)
    import_records([(source, reading("First", "0"))], options)
    before = everything(database)

    def findings():
        yield from ((source, reading("Second", str(n))) for n in range(7))
        raise failure

    with pytest.raises(failure):
        import_records(findings(), options)
    assert everything(database) == before


def test_staff_save_during_an_import_and_their_edit_wins(catalog, tmp_path):
    source, options = Source.of(tmp_path), ImportOptions(by="test", publish=True)
    import_records([(source, reading("First", "0"))], options)

    def edit_meanwhile(outcome):
        if outcome.title == "Last":
            catalog.change(catalog.entry(1), title="Edited")
            assert catalog.titles() == ["Edited"]

    later = [reading("Second", "0"), reading("Other", "1"), reading("Last", "2")]
    summary = import_records([(source, each) for each in later], options, edit_meanwhile)
    assert summary.counts == {"created": 2, "conflict": 1}
    assert catalog.titles() == ["Edited", "Other", "Last"]


def test_old_numbers_are_kept_and_never_taken_twice(load, catalog):
    catalog.draft("Here first", catno=9)
    rows = ["catno,title", ",Unnumbered", ",Also unnumbered", "10,Ten", "9,Nine"]
    result = load(rows, "--keep-numbers", name="old.csv")
    assert "another entry has the catalogue number 9" in result.stderr
    numbered = {e.catno: e.record.title for e in catalog.search(staff=True).entries}
    assert numbered == {9: "Here first", 10: "Ten", 11: "Unnumbered", 12: "Also unnumbered"}


def test_a_confidential_record_stays_a_draft(load, catalog):
    result = load(["title,confidential", "Secret,yes", "Open,no"], "--publish", name="a.csv")
    assert "stays a draft: it is marked confidential" in result.stderr
    assert catalog.titles() == ["Open"]


def test_a_sheet_in_the_title_is_suggested_and_applied_on_request(load, catalog):
    rows = ["id,title", "a,Geology of the Canberra 1:100 000 sheet"]
    assert "names Canberra (au-100k:8727)" in load(rows, name="a.csv").stderr
    assert not catalog.entry(1).record.footprint
    load(rows, "--infer-sheets", name="a.csv")
    [part] = catalog.entry(1).record.footprint.parts
    assert (part.sheet, part.how) == ("au-100k:8727", "inferred")


def test_shapes_join_existing_entries_once(load, catalog):
    catalog.publish("Survey", sheet="SF54-02")
    shapes = [{"type": "Feature", "geometry": POINT, "properties": {"no": n}} for n in (1, 77)]
    file = [json.dumps({"type": "FeatureCollection", "features": shapes})]

    first = load(file, "--join", "no", name="a.geojson").stderr
    assert "1 updated" in first
    assert "no entry with the catalogue number 77" in first
    assert "1 unchanged" in load(file, "--join", "no", name="a.geojson").stderr
    assert catalog.titles(sheet="SF54-01") == catalog.titles(sheet="SF54-02") == ["Survey"]
    load(file, "--join", "no", "--replace-shapes", name="a.geojson")
    assert catalog.entry(1).record.footprint.geometry == shapely.Point(139, -20.5)


def test_a_corrected_title_without_an_id_names_the_entry_left_behind(load):
    table = ["title,year", "Geology of Dobbyn,1990", "Sols,1991"]
    assert "warning" not in load(table, name="a.csv").stderr
    assert "warning" not in load([*table, "Bores,1992"], "--dry-run", name="a.csv").stderr
    said = load([*table[:2], "Soils of Camooweal,1991"], "--dry-run", name="a.csv").stderr
    assert "a.csv: warning: it has new records, and none now for entry 2," in said


@pytest.mark.parametrize("options", [["--replace-shapes"], ["--rejects", "nowhere/r.jsonl"]])
def test_options_that_cannot_work_are_refused_before_anything_is_read(load, options):
    result = load([feature("Map")], *options)
    assert result.exit_code == 2
    assert options[0] in result.stderr


def test_the_owning_agency_may_be_given_by_its_id(load, graticule, tmp_path, db):
    (tmp_path / "agencies.csv").write_text("AGENCY_ID,NAME\nTS,Test Survey\n")
    graticule("authority", "load", "agencies", "agencies.csv")
    load(["title,year", "Soils,1991"], "--agency", "ts", name="a.csv")
    assert db.scalar(text("SELECT record ->> 'owner_agency' FROM entry")) == "Test Survey"


def test_entries_that_a_child_process_analyses_are_indexed_alike(
    load, catalog, db, monkeypatch, caplog
):
    monkeypatch.setattr(writer, "ANALYSED_HERE", 2)
    monkeypatch.setattr("portal.catalog.index.postings.writer._SORTED_AT_A_TIME", 20)
    save_field(db, OwnField("mineral", "Mineral", "text", public=True))
    db.commit()
    rows = [f"record-number-{n},Müller's map {n},Map,139,-20.5,opal{n}" for n in range(11)]
    header = "id,title,type,longitude,latitude,mineral"
    assert "9 created" in load([header, *rows[:9]], "--publish", name="maps.csv").stderr
    rows = [row.replace("opal", "zinc") for row in rows]
    assert "2 created, 9 updated" in load([header, *rows], "--publish", name="maps.csv").stderr
    assert catalog.titles(q="zinc8") == ["Müller's map 8"]
    assert catalog.titles(q="opal8", mode="words") == []
    monkeypatch.setattr("portal.catalog.index.postings.writer._SORTED_AT_A_TIME", 10**6)
    assert list(faults(db)) == []
    assert "child process failed" not in caplog.text


def test_earlier_imports_are_looked_up_by_key_in_a_table_that_seems_empty(db):
    db.execute(text("ANALYZE origin; SET LOCAL enable_seqscan = off"))
    lookups = {"lookups": str(set(range(2000)))}
    plan = "\n".join(db.scalars(text(f"EXPLAIN {origins._KNOWN.text}"), lookups))
    assert "ix_origin_lookup" in plan
